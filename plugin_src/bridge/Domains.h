// HOOMD's domain decomposition, with particles that migrate seldom.
//
// HOOMD migrates particles before every build of a list, and that copies all of a rank's arrays.
// While this object lives, the ghost layer has some slack instead. Any list can then be built
// without a migration, until the particles have used the slack up.
#pragma once

#include <hoomd/ForceCompute.h>

#include "Access.h"
#include "engine/Decomposition.h"
#include "engine/Network.h"

namespace spinvel {

/// All ranks must call its functions together.
class Domains {
  public:
    /// There is one for each simulation. It is null in one process.
    static std::shared_ptr<Domains> of(const Definition& sysdef);

    virtual ~Domains() = default;

    virtual Network& network() = 0;

    /// Whether HOOMD's ghosts still include all that any of its lists would need.
    virtual bool ghosts_suffice() = 0;

    /// Lets the ghosts follow their particles.
    virtual void update_ghosts(uint64_t step) = 0;

    /// Brings each particle to its rank, however far that is, and chooses new ghosts.
    virtual void migrate(uint64_t step) = 0;
};

/// As it now stands, which a load balancer may change.
Decomposition decomposition_of(hoomd::ParticleData& data);

/// Whether a force acts on ghosts too, so that the ranks must send those parts back.
bool acts_on_ghosts(hoomd::ForceCompute& force);

} // namespace spinvel

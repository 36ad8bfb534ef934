// A copy of the whole system on the host of every rank, in the order of the tags.
#pragma once

#include "Access.h"
#include "engine/Moves.h"

namespace spinvel {

class Gathered {
  public:
    Frozen frozen;
    double mass = 0;    ///< of those that move
    Vector mass_flow{}; ///< likewise

    /// Takes the particles, and finds their couplings under `frozen.setup`. Those that are in none
    /// of the groups are pinned. All ranks must call it.
    void read(hoomd::SystemDefinition& sysdef, const std::vector<Group>& groups);

    /// Stores the spins that have changed, keeps each L, and adds a velocity to those that move.
    void write(hoomd::ParticleData& data, const Vector& velocity_shift) const;

  private:
    struct Row {
        double x, y, cosine, sine, vx, vy, mass, type, moves;
    };
    std::vector<Row> m_rows;
};

} // namespace spinvel

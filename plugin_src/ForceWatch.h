// Notices when the net forces of the last step are lost before the next one begins.
//
// HOOMD zeroes them whenever a rank's arrays grow, as they may in load balancing, and leaves them
// in the old order when an updater sets a snapshot. The first kick would then be wrong.
#pragma once

#include "Access.h"

namespace spinvel {

class ForceWatch {
  public:
    explicit ForceWatch(System sysdef) : m_sysdef(sysdef), m_data(*sysdef->getParticleData()) {
        m_data.getParticleSortSignal().connect<ForceWatch, &ForceWatch::moved>(this);
        m_data.getMaxParticleNumberChangeSignal().connect<ForceWatch, &ForceWatch::lose>(this);
        m_data.getGlobalParticleNumberChangeSignal().connect<ForceWatch, &ForceWatch::lose>(this);
    }

    ForceWatch(const ForceWatch&) = delete;

    ~ForceWatch() {
        m_data.getParticleSortSignal().disconnect<ForceWatch, &ForceWatch::moved>(this);
        m_data.getMaxParticleNumberChangeSignal().disconnect<ForceWatch, &ForceWatch::lose>(this);
        m_data.getGlobalParticleNumberChangeSignal().disconnect<ForceWatch, &ForceWatch::lose>(
            this);
    }

    void forces_are_fresh() { m_moved = m_lost = false; }

    /// On any rank. All ranks see particles move at once, so only then need they confer.
    bool forces_are_lost() const {
        return m_moved && across_ranks(*m_sysdef, std::array{double(m_lost)})[0] > 0;
    }

  private:
    void moved() { m_moved = true; }
    void lose() { m_lost = true; }

    System m_sysdef;
    hoomd::ParticleData& m_data;
    bool m_moved = false, m_lost = false;
};

} // namespace spinvel

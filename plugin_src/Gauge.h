// Measures sums over all ranks, for the compute and the updaters.
#pragma once

#include <hoomd/ForceCompute.h>

#include "Access.h"

namespace spinvel {

using Forces = std::vector<std::shared_ptr<hoomd::ForceCompute>>;

template <class Runner> class Gauge {
  public:
    explicit Gauge(System sysdef)
        : m_sysdef(sysdef), m_data(*sysdef->getParticleData()), m_run(m_data.getExecConf()) {}

    Sums<SumMoments> moments() { return moments(local_particles(m_data)); }

    Sums<SumMoments> moments(hoomd::ParticleGroup& group) {
        return moments(GroupAccess(group, m_data, where).members());
    }

    /// Each force is asked. HOOMD's sum of them lags behind changes of parameters, and is lost
    /// when a rank's arrays grow.
    double potential_energy(const Forces& forces, uint64_t timestep) {
#ifdef ENABLE_MPI
        if (m_sysdef->isDomainDecomposed()) // a state that was just set has no ghosts yet
            m_sysdef->getCommunicator().lock()->communicate(timestep);
#endif
        double total = 0;
        for (const auto& force : forces) {
            force->compute(timestep);
            const ArrayHandle<Scalar4> array(force->getForceArray(), where, access_mode::read);
            total += m_run(SumEnergies{array.data}, local_particles(m_data))[0];
            total += force->getExternalEnergy();
        }
        return across_ranks(*m_sysdef, std::array{total})[0];
    }

  private:
    static constexpr access_location::Enum where = Runner::location;

    Sums<SumMoments> moments(Members members) {
        const ParticleAccess particles(m_data, where, access_mode::read);
        const SumMoments kernel{particles.arrays(), Torus(m_data.getGlobalBox())};
        return across_ranks(*m_sysdef, m_run(kernel, members));
    }

    System m_sysdef;
    hoomd::ParticleData& m_data;
    Runner m_run;
};

inline double kinetic_energy(const Sums<SumMoments>& sums) {
    return sums[SumMoments::translational_energy] + sums[SumMoments::rotational_energy];
}

} // namespace spinvel

// Measures sums over all ranks, for the compute and the updaters.
#pragma once

#include "Access.h"

namespace spinvel {

template <class Runner> class Gauge {
  public:
    explicit Gauge(System sysdef)
        : m_sysdef(sysdef), m_data(*sysdef->getParticleData()), m_run(m_data.getExecConf()) {}

    Sums<SumMoments> moments() { return moments(local_particles(m_data)); }

    Sums<SumMoments> moments(hoomd::ParticleGroup& group) {
        return moments(GroupAccess(group, m_data, where).members());
    }

    /// The energy of a force, given its array and this rank's external energy.
    double potential_energy(const hoomd::GPUArray<Scalar4>& array, double external) {
        const ArrayHandle<Scalar4> force(array, where, access_mode::read);
        Sums<SumEnergies> sums = m_run(SumEnergies{force.data}, local_particles(m_data));
        sums[0] += external;
        return across_ranks(*m_sysdef, sums)[0];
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

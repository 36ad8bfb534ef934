// The sums over all ranks from which observables follow, for the compute and the updaters.
#pragma once

#include <hoomd/md/IntegratorTwoStep.h>

#include "StateWatch.h"

namespace spinvel {

using Moments = Sums<SumMoments>;

struct Observed {
    Moments moments; ///< of a group
    double energy;   ///< of the whole system
};

template <class Runner> class Totals {
  public:
    explicit Totals(Definition sysdef)
        : m_sysdef(sysdef), m_data(*sysdef->getParticleData()), m_watch(StateWatch::of(sysdef)),
          m_run(m_data.getExecConf()) {}

    Moments moments(hoomd::ParticleGroup& group) {
        return across_ranks(*m_sysdef, local_moments(&group));
    }

    /// The moments of a group, or of everyone if it is null, and the energy: in one reduction.
    Observed observe(hoomd::ParticleGroup* group) {
        const auto all = m_watch->measure([&] {
            std::array<double, SumMoments::n_sums + 1> local{};
            local.back() = local_potential_energy();
            const Moments own = local_moments(group);
            const bool is_part = group && group->getNumMembersGlobal() != m_data.getNGlobal();
            const Moments whole = is_part ? local_moments(nullptr) : own;
            std::copy(own.begin(), own.end(), local.begin());
            local.back()
                += whole[SumMoments::translational_energy] + whole[SumMoments::rotational_energy];
            return local;
        });
        Observed observed{{}, all.back()};
        std::copy_n(all.begin(), SumMoments::n_sums, observed.moments.begin());
        return observed;
    }

  private:
    static constexpr access_location::Enum where = Runner::location;

    Moments local_moments(hoomd::ParticleGroup* group) {
        const auto sum_over = [&](Members members) {
            const ParticleAccess particles(m_data, where, access_mode::read);
            return m_run(SumMoments{particles.arrays(), torus_of(m_data.getGlobalBox())}, members);
        };
        return group ? sum_over(GroupAccess(*group, m_data, where).members())
                     : sum_over(local_particles(m_data));
    }

    /// Each force is asked, since HOOMD's sum of them is renewed only before the next step.
    double local_potential_energy() {
        const auto integrator = m_watch->schedule.integrator();
        const Forces forces = integrator ? integrator->getForces() : Forces();
        double total = 0;
        for (const auto& force : forces) {
            force->compute(m_watch->schedule.now());
            const ArrayHandle<Scalar4> array(force->getForceArray(), where, access_mode::read);
            total += m_run(SumEnergies{array.data}, local_particles(m_data))[0];
            total += force->getExternalEnergy();
        }
        return total;
    }

    Definition m_sysdef;
    hoomd::ParticleData& m_data;
    std::shared_ptr<StateWatch> m_watch;
    Runner m_run;
};

} // namespace spinvel

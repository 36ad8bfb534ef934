// The sums over all ranks from which observables follow, for the compute and the updaters.
#pragma once

#include <hoomd/md/IntegratorTwoStep.h>

#include "OrderOfSums.h"
#include "StateWatch.h"

namespace spinvel {

using Moments = Sums<SumMoments>;

/// How much is measured. Each includes the one before it.
enum class Detail { moments, energy, pressure };

struct Observed {
    Moments moments; ///< of a group
    Moments whole;   ///< this and the rest are of the whole system
    double potential_energy;
    Sums<SumVirials> virial;

    double energy() const {
        return potential_energy + whole[SumMoments::translational_energy]
               + whole[SumMoments::rotational_energy];
    }
};

template <class Runner> class Totals {
  public:
    explicit Totals(Definition sysdef)
        : m_sysdef(sysdef), m_data(*sysdef->getParticleData()), m_watch(StateWatch::of(sysdef)),
          m_run(m_data.getExecConf()) {}

    Moments moments(hoomd::ParticleGroup& group) {
        return across_ranks(*m_sysdef, local_moments(&group));
    }

    /// The group may be null, for everyone. It takes one reduction.
    Observed observe(hoomd::ParticleGroup* group, Detail detail) {
        if (detail == Detail::moments)
            return {moments(*group), {}, 0, {}};
        using Numbers = std::array<double, sizeof(Observed) / sizeof(double)>;
        const Numbers all = m_watch->measure([&] {
            Observed local{};
            add_forces(local, detail == Detail::pressure);
            local.moments = local_moments(group);
            const bool is_part = group && group->getNumMembersGlobal() != m_data.getNGlobal();
            local.whole = is_part ? local_moments(nullptr) : local.moments;
            return __builtin_bit_cast(Numbers, local);
        });
        return __builtin_bit_cast(Observed, all);
    }

  private:
    static constexpr access_location::Enum where = Runner::location;

    Moments local_moments(hoomd::ParticleGroup* group) {
        const OrderOfSums<Runner> order(*m_sysdef, group);
        const ParticleAccess particles(m_data, where, access_mode::read);
        const SumMoments kernel{particles.arrays(), torus_of(m_data.getGlobalBox())};
        return m_run(kernel, order.members());
    }

    /// Each force is asked, since HOOMD's sum of them is renewed only before the next step.
    void add_forces(Observed& local, bool with_virial) {
        const auto integrator = m_watch->schedule.integrator();
        const VirialRequest request(m_data, with_virial);
        m_watch->supply_forces();
        for (const auto& force : integrator ? integrator->getForces() : Forces()) {
            force->compute(m_watch->schedule.now());
            const OrderOfSums<Runner> everyone(*m_sysdef, nullptr);
            const Members all = everyone.members();
            const ArrayHandle<Scalar4> array(force->getForceArray(), where, access_mode::read);
            local.potential_energy
                += m_run(SumEnergies{array.data}, all)[0] + force->getExternalEnergy();
            if (with_virial && !is_external(*force)) {
                const ArrayHandle<double> virial(force->getVirialArray(), where, access_mode::read);
                const auto sums
                    = m_run(SumVirials{virial.data, force->getVirialArray().getPitch()}, all);
                for (unsigned s = 0; s < SumVirials::n_sums; ++s)
                    local.virial[s] += sums[s] + force->getExternalVirial(SumVirials::row(s));
            }
        }
    }

    /// HOOMD gives a wall the virial r F, which cancels the pressure that it holds.
    static bool is_external(const hoomd::ForceCompute& force) {
        return std::strstr(typeid(force).name(), "PotentialExternal");
    }

    /// Has forces compute their virials meanwhile. HOOMD's own pressure goes by the same flag.
    struct VirialRequest {
        hoomd::ParticleData& data;
        const hoomd::PDataFlags before;

        VirialRequest(hoomd::ParticleData& particles, bool wanted)
            : data(particles), before(data.getFlags()) {
            if (wanted)
                data.setFlags(hoomd::PDataFlags(before).set(hoomd::pdata_flag::pressure_tensor));
        }
        ~VirialRequest() { data.setFlags(before); }
    };

    Definition m_sysdef;
    hoomd::ParticleData& m_data;
    std::shared_ptr<StateWatch> m_watch;
    Runner m_run;
};

} // namespace spinvel

// The integration method: kick, glide, turn, glide, new forces, kick.
#pragma once

#include <optional>

#include <hoomd/Integrator.h>
#include <hoomd/md/IntegrationMethodTwoStep.h>

#include "Diagnosis.h"
#include "ForceWatch.h"
#include "kernels/Step.h"

namespace spinvel {

/// What the other operations need to know of a method.
class Coupling : public hoomd::md::IntegrationMethodTwoStep {
  public:
    using IntegrationMethodTwoStep::IntegrationMethodTwoStep;

    double K = 0, eta = 0;

    /// P, from the sums over the group.
    Vector momentum(const Sums<SumMoments>& sums) const {
        return vector_at(sums, SumMoments::mass_flow)
               + K * (1 - eta) * vector_at(sums, SumMoments::spin);
    }
};

/// The bath during one step.
struct BathContact {
    Bath bath;
    bool keeps_momentum;
};

template <class Runner> class SpinVelocity : public Coupling {
  public:
    /// `checked_integrator` returns the integrator, or throws if this method cannot work in it.
    SpinVelocity(System sysdef, Group group, py::function checked_integrator)
        : Coupling(sysdef, group), m_checked_integrator(checked_integrator), m_watch(sysdef),
          m_first_pass(m_exec_conf, "spinvel_first_pass", m_autotuners),
          m_later_pass(m_exec_conf, "spinvel_later_pass", m_autotuners, Runs::perhaps),
          m_final_kick(m_exec_conf, "spinvel_final_kick", m_autotuners) {}

    void integrateStepOne(uint64_t timestep) override { advance(timestep, std::nullopt); }

    void integrateStepTwo(uint64_t) override {
        const GroupAccess group(*m_group, *m_pdata, where);
        const ParticleAccess particles(*m_pdata, where, access_mode::readwrite);
        const ArrayHandle<Scalar4> force(m_pdata->getNetForce(), where, access_mode::read);
        const ArrayHandle<Scalar4> torque(m_pdata->getNetTorqueArray(), where, access_mode::read);
        const ArrayHandle<Scalar3> accel(
            m_pdata->getAccelerations(), where, access_mode::readwrite);
        m_final_kick(FinalKick{particles.arrays(), force.data, torque.data, accel.data, m_deltaT},
                     group.members());
        m_just_stepped = true;
    }

    /// HOOMD calls this after every step, and at the start of every run. It is the only call that
    /// a method gets there, so the checks that even run(0) should make live here.
    void includeRATTLEForce(uint64_t timestep) override {
        m_watch.forces_are_fresh();
        if (std::exchange(m_just_stepped, false))
            return;
        require_two_dimensions(*m_sysdef);
        m_checked_integrator();
        diagnose(*m_sysdef, *m_group, m_deltaT, timestep);
    }

    hoomd::PDataFlags getRequestedPDataFlags() override {
        return hoomd::PDataFlags().set(hoomd::pdata_flag::rotational_kinetic_energy);
    }

  protected:
    /// The half step before the forces. Returns the energy taken from the bath.
    double advance(uint64_t timestep, const std::optional<BathContact>& contact) {
        if (m_watch.forces_are_lost())
            m_checked_integrator().template cast<hoomd::Integrator*>()->prepRun(timestep);
        double heat = 0;
        if (!run_passes(timestep, contact, heat)) {
            diagnose(*m_sysdef, *m_group, m_deltaT, timestep);
            throw std::runtime_error("SpinVelocity: the run has blown up. Reduce dt.");
        }
        return heat;
    }

  private:
    static constexpr access_location::Enum where = Runner::location;

    /// The stages after which a sum over all particles is needed, and the last one.
    unsigned pass_ends(const std::optional<BathContact>& contact) const {
        return second_glide | (eta != 0 ? first_kick | first_turn | second_turn : 0u)
               | (contact && contact->keeps_momentum ? bath_contact : 0u);
    }

    /// Returns false, on all ranks, if some particle is unsound.
    bool run_passes(uint64_t timestep, const std::optional<BathContact>& contact, double& heat) {
        const double n = std::max(1u, m_group->getNumMembersGlobal());
        const GroupAccess group(*m_group, *m_pdata, where);
        const ParticleAccess particles(*m_pdata, where, access_mode::readwrite);
        const ArrayHandle<Scalar4> force(m_pdata->getNetForce(), where, access_mode::read);
        const ArrayHandle<Scalar4> torque(m_pdata->getNetTorqueArray(), where, access_mode::read);
        const ArrayHandle<unsigned> tag(m_pdata->getTags(), where, access_mode::read);

        Advance pass{particles.arrays(),
                     force.data,
                     torque.data,
                     tag.data,
                     Wrapper(m_pdata->getBox()),
                     m_deltaT,
                     K,
                     speed_limit(*m_pdata, m_deltaT),
                     hoomd::Seed(random_stream, timestep, m_sysdef->getSeed())};
        pass.coupled = eta != 0;
        pass.turn_time = contact ? m_deltaT / 2 : m_deltaT;
        pass.bath = contact ? contact->bath : Bath{};
        const unsigned skipped = contact ? 0 : bath_contact | second_turn;

        for (unsigned stage = first_kick; stage <= second_glide; stage <<= 1) {
            pass.stages |= stage & ~skipped;
            if (!(stage & ~skipped & pass_ends(contact)))
                continue;

            const bool first = pass.stages & first_kick;
            if (!first && stage == second_glide) {
                m_later_pass.apply(pass, group.members());
                break;
            }
            Runner& run = first ? m_first_pass : m_later_pass;
            const Sums<Advance> sums = across_ranks(*m_sysdef, run(pass, group.members()));
            if (sums[Advance::faults] > 0)
                return false;
            heat += sums[Advance::heat];

            pass.boost = {0, 0};
            if (stage == bath_contact && sums[Advance::mass] > 0) {
                // Handing the impulse back to the bath makes it co-moving.
                const double mass = sums[Advance::mass];
                pass.boost = (-1 / mass) * vector_at(sums, Advance::bath_impulse);
                heat += dot(pass.boost,
                            vector_at(sums, Advance::mass_flow) + 0.5 * mass * pass.boost);
            }
            pass.impulse = (K * eta / n) * vector_at(sums, Advance::spin_change);
            pass.frame = (eta / n)
                         * (vector_at(sums, Advance::velocity)
                            + sums[Advance::inverse_mass] * pass.impulse);
            pass.stages = 0;
        }
        return true;
    }

    py::function m_checked_integrator;
    ForceWatch m_watch;
    Runner m_first_pass, m_later_pass, m_final_kick;
    bool m_just_stepped = false;
};

inline void export_Coupling(py::module& m) {
    py::class_<Coupling, hoomd::md::IntegrationMethodTwoStep, std::shared_ptr<Coupling>>(m,
                                                                                         "Coupling")
        .def_readwrite("K", &Coupling::K)
        .def_readwrite("eta", &Coupling::eta);
}

template <class Runner> void export_SpinVelocity(py::module& m, const std::string& suffix) {
    using T = SpinVelocity<Runner>;
    py::class_<T, Coupling, std::shared_ptr<T>>(m, ("SpinVelocity" + suffix).c_str())
        .def(py::init<System, Group, py::function>());
}

} // namespace spinvel

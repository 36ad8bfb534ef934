// The integration method in HOOMD's own loop. physics/Step.h holds the step.
#pragma once

#include "SpinMethod.h"

namespace spinvel {

template <class Runner> class SpinVelocity : public SpinMethod {
  public:
    /// `check_integrator` throws if this method cannot work in the simulation's integrator.
    SpinVelocity(Definition sysdef,
                 Group group,
                 py::function check_integrator,
                 py::function check_time_step)
        : SpinMethod(sysdef, group, check_time_step), m_check_integrator(check_integrator),
          m_check(m_exec_conf), m_first_pass(m_exec_conf, "spinvel_first_pass", m_autotuners),
          m_later_pass(m_exec_conf, "spinvel_later_pass", m_autotuners, Tuning{}.if_run()),
          m_final_kick(m_exec_conf, "spinvel_final_kick", m_autotuners) {}

    void integrateStepOne(uint64_t timestep) override {
        step_from(timestep).for_each_pass([&](const Step& pass) {
            pass.is_plain() ? take_pass<true>(pass, timestep) : take_pass<false>(pass, timestep);
            if constexpr (!Runner::on_grid)
                report_any_fault();
            return true;
        });
    }

    void integrateStepTwo(uint64_t timestep) override {
        m_watch->step_was_taken(timestep + 1);
        final_kick();
        m_just_stepped = true;
        // After a fault a GPU idles, until the host has a reason to wait for it.
        constexpr unsigned longest_idling = 1000;
        if (Runner::on_grid
            && (timestep % longest_idling == 0 || m_watch->schedule.is_read_at(timestep + 1))) {
            ++counts.waits;
            report_any_fault();
        }
    }

    /// HOOMD calls this after every step, and at the start of every run. It is the only call that
    /// a method gets there, so the checks that even run(0) should make live here.
    void includeRATTLEForce(uint64_t timestep) override {
        if (std::exchange(m_just_stepped, false))
            return;
        require_two_dimensions(*m_sysdef);
        m_check_integrator();
        report_any_fault();
        m_watch->before_step(this);
        if (across_ranks(*m_sysdef, count_faults(true))[0] > 0)
            report_fault(timestep);
        judge_parameters();
    }

    bool has_sound_particles() override { return count_faults(false)[0] == 0; }

    const char* why_not_fused() const override {
        if (runs_python(K))
            return "K is a variant that is written in Python, which runs at every step.";
        if (Runner::on_grid && m_sysdef->isDomainDecomposed())
            return "The simulation is split over the GPUs of several MPI ranks.";
        return nullptr;
    }

    bool is_on_grid() const override { return Runner::on_grid; }
    access_location::Enum location() const override { return where; }

  private:
    static constexpr access_location::Enum where = Runner::location;

    template <bool plain> void take_pass(const Step& pass, uint64_t timestep) {
        const GroupAccess group(*m_group, *m_pdata, where);
        const ParticleAccess particles(*m_pdata, where, access_mode::readwrite);
        const NetForceAccess net(*m_pdata, where);
        const ArrayHandle<unsigned> tag(m_pdata->getTags(), where, access_mode::read);
        const ArrayHandle<MethodState> method_state(m_method_state, where, access_mode::readwrite);
        const Advance<plain> kernel{particles.arrays(),
                                    net.arrays(),
                                    tag.data,
                                    Wrapper(m_pdata->getBox()),
                                    pass,
                                    method_state.data};

        Runner& run = pass.runs(Flow::kick) ? m_first_pass : m_later_pass;
        if (pass.runs(Flow::kick) || pass.has_sums())
            finalize_across_ranks(*m_sysdef,
                                  run,
                                  kernel,
                                  group.members(),
                                  UpdateMethodState<plain>{pass, timestep, method_state.data});
        else
            run.apply(kernel, group.members());
    }

    void final_kick() {
        const GroupAccess group(*m_group, *m_pdata, where);
        const ParticleAccess particles(*m_pdata, where, access_mode::readwrite);
        const NetForceAccess net(*m_pdata, where);
        const ArrayHandle<Scalar3> a(m_pdata->getAccelerations(), where, access_mode::readwrite);
        const ArrayHandle<MethodState> method_state(m_method_state, where, access_mode::read);
        m_final_kick.apply(
            FinalKick{
                particles.arrays(), net.arrays(), a.data, last_kick_time(), method_state.data},
            group.members());
    }

    Sums<CountFaults> count_faults(bool after_kick) {
        const GroupAccess group(*m_group, *m_pdata, where);
        const ParticleAccess particles(*m_pdata, where, access_mode::read);
        const NetForceAccess net(*m_pdata, where);
        const ArrayHandle<unsigned> body(m_pdata->getBodies(), where, access_mode::read);
        // Without inertia, the stored velocities move no particle.
        const double limit = overdamping() ? 1e75 : speed_limit(*m_pdata, m_deltaT);
        const NetForces forces = after_kick ? net.arrays() : NetForces{};
        return m_check(
            CountFaults{particles.arrays(), forces, body.data, hoomd::MIN_FLOPPY, m_deltaT, limit},
            group.members());
    }

    py::function m_check_integrator;
    Runner m_check, m_first_pass, m_later_pass, m_final_kick;
    bool m_just_stepped = false;
};

template <class Runner> void export_SpinVelocity(py::module& m, const std::string& suffix) {
    using T = SpinVelocity<Runner>;
    py::class_<T, SpinMethod, std::shared_ptr<T>>(m, ("SpinVelocity" + suffix).c_str())
        .def(py::init<Definition, Group, py::function, py::function>());
}

} // namespace spinvel

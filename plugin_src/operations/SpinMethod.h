// What the other operations need to know of an integration method, on any device.
#pragma once

#include <hoomd/md/IntegrationMethodTwoStep.h>

#include "bridge/Diagnosis.h"
#include "bridge/StateWatch.h"
#include "bridge/Stiffness.h"
#include "bridge/Varying.h"

namespace spinvel {

class SpinMethod : public hoomd::md::IntegrationMethodTwoStep, public StateWatch::Client {
  public:
    /// `check_time_step` takes the members of a Stiffness, and warns if dt is too long for them.
    SpinMethod(Definition sysdef, Group group, py::function check_time_step)
        : IntegrationMethodTwoStep(sysdef, group), Client(sysdef), m_method_state(1, m_exec_conf),
          m_check_time_step(check_time_step) {}

    Varying K = 0.0;
    double eta = 0;

    double present_K() const { return value_at(K, m_watch->schedule.now(), "K"); }

    /// P, from the sums over the group.
    Vector momentum(const Sums<SumMoments>& sums) const {
        return vector_at(sums, SumMoments::mass_flow)
               + present_K() * (1 - eta) * vector_at(sums, SumMoments::spin);
    }

    /// The step that begins at a time step.
    virtual Step step_from(uint64_t timestep) const {
        const double n = std::max(1u, m_group->getNumMembersGlobal());
        return {m_deltaT,
                value_at(K, timestep, "K"),
                eta,
                n,
                speed_limit(*m_pdata, m_deltaT),
                value_at(K, timestep + 1, "K")};
    }

    /// The same, for a Monte Carlo move.
    Step step_for_moves(uint64_t timestep) const {
        const Step step = step_from(timestep);
        if (step.bath.kT == 0)
            throw std::runtime_error(
                "A Monte Carlo move needs a bath with kT > 0, but kT is 0 at step "
                + std::to_string(timestep) + ". End its trigger sooner.");
        return step;
    }

    /// The damping, if it has no inertia.
    virtual std::optional<double> overdamping() const { return std::nullopt; }

    /// As in Step.
    double last_kick_time() const { return overdamping() ? 0 : m_deltaT / 2; }

    /// What keeps it from being fused, or null.
    virtual const char* why_not_fused() const = 0;

    virtual bool is_on_grid() const = 0;

    /// Where its kernels read their arrays.
    virtual access_location::Enum location() const = 0;

    /// Whether all of this rank's particles can take a step, unless a force keeps them from it.
    virtual bool has_sound_particles() = 0;

    [[noreturn]] void report_fault(uint64_t timestep) {
        const char* const advice = " Without inertia, the paper's fluid needs a dt below 0.002 "
                                   "times the damping, and hard cores one below 0.0001 times.";
        diagnose(*m_sysdef, *m_group, m_deltaT, timestep, overdamping() ? advice : "");
    }

    /// The energy that was taken from the bath.
    double heat() const { return read_method_state().carry.heat; }

    /// The energy that changes of K have brought.
    double work() const { return read_method_state().carry.work; }

    void book(double heat, double work) {
        const ArrayHandle<MethodState> method_state(m_method_state, host, access_mode::readwrite);
        method_state.data->carry.heat += heat;
        method_state.data->carry.work += work;
    }

    /// After a new snapshot, all ranks must rebuild the group together. HOOMD would leave out a
    /// rank that has no member of the other group, and hang.
    double getTranslationalDOF(Group other) override {
        m_group->getNumMembersGlobal();
        return IntegrationMethodTwoStep::getTranslationalDOF(other);
    }

    /// HOOMD asks for these before each step, after the updaters and before any method.
    hoomd::PDataFlags getRequestedPDataFlags() override {
        m_watch->before_step(this);
        probe_stiffness(m_watch->schedule.now());
        return hoomd::PDataFlags().set(hoomd::pdata_flag::rotational_kinetic_energy);
    }

  protected:
    MethodState read_method_state() const {
        return *ArrayHandle<MethodState>(m_method_state, host, access_mode::read).data;
    }

    /// Throws if a step has met a fault. The run may go on once the user has mended it.
    void report_any_fault() {
        if (const MethodState method_state = read_method_state(); method_state.has_fault) {
            ArrayHandle<MethodState>(m_method_state, host, access_mode::readwrite).data->has_fault
                = false;
            m_watch->state_is_unknown();
            report_fault(method_state.fault_step);
        }
    }

    /// At the start of a run, it is not known whether the last stiffness still holds.
    void judge_parameters() {
        if (!m_stiffness) {
            m_stiffness = m_probe.measure(*m_sysdef, *m_group);
            m_watch->schedule.start_probes();
        }
        Stiffness without_forces = *m_stiffness;
        without_forces.translation = without_forces.rotation = 0;
        judge(without_forces);
    }

    hoomd::GPUArray<MethodState> m_method_state;

  private:
    /// HOOMD may ask more than once before a step, and first before it has computed any force.
    void probe_stiffness(uint64_t now) {
        if (!m_stiffness)
            return;
        if (m_watch->schedule.begins_probe(now)) {
            m_probe.note(*m_sysdef, *m_group);
            m_probe_end = now + 1;
        } else if (std::exchange(m_probe_end, UINT64_MAX) == now) {
            m_stiffness = m_probe.measure(*m_sysdef, *m_group);
            judge(*m_stiffness);
        }
    }

    void judge(const Stiffness& of) {
        m_check_time_step(
            of.translation, of.rotation, of.inverse_inertia, of.inverse_mass_and_inertia);
    }

    py::function m_check_time_step;
    StiffnessProbe m_probe;
    std::optional<Stiffness> m_stiffness; ///< as it was last measured
    uint64_t m_probe_end = UINT64_MAX;
};

inline void export_SpinMethod(py::module& m) {
    using T = SpinMethod;
    py::class_<T, hoomd::md::IntegrationMethodTwoStep, std::shared_ptr<T>>(m, "SpinMethod")
        .def_readwrite("K", &T::K)
        .def_readwrite("eta", &T::eta)
        .def_property_readonly("present_K", &T::present_K)
        .def_property_readonly("work", &T::work);
}

} // namespace spinvel

// What the other operations need to know of an integration method, on any device.
#pragma once

#include <hoomd/md/IntegrationMethodTwoStep.h>

#include "bridge/Diagnosis.h"
#include "bridge/StateWatch.h"
#include "bridge/Varying.h"

namespace spinvel {

class SpinMethod : public hoomd::md::IntegrationMethodTwoStep, public StateWatch::Client {
  public:
    SpinMethod(Definition sysdef, Group group)
        : IntegrationMethodTwoStep(sysdef, group), Client(sysdef), m_ledger(1, m_exec_conf) {}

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

    /// What keeps it from being fused, or null.
    virtual const char* why_not_fused() const = 0;

    virtual bool is_on_grid() const = 0;

    /// Where its kernels read their arrays.
    virtual access_location::Enum location() const = 0;

    /// Whether all of this rank's particles can take a step, unless a force keeps them from it.
    virtual bool has_sound_particles() = 0;

    [[noreturn]] void report_fault(uint64_t timestep) {
        diagnose(*m_sysdef, *m_group, m_deltaT, timestep);
    }

    /// The energy that was taken from the bath.
    double heat() const { return read_ledger().carry.heat; }

    /// The energy that changes of K have brought.
    double work() const { return read_ledger().carry.work; }

    void book(double heat, double work) {
        const ArrayHandle<Ledger> ledger(m_ledger, host, access_mode::readwrite);
        ledger.data->carry.heat += heat;
        ledger.data->carry.work += work;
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
        return hoomd::PDataFlags().set(hoomd::pdata_flag::rotational_kinetic_energy);
    }

  protected:
    Ledger read_ledger() const {
        return *ArrayHandle<Ledger>(m_ledger, host, access_mode::read).data;
    }

    /// Throws if a step has met a fault. The run may go on once the user has mended it.
    void report_any_fault() {
        if (const Ledger ledger = read_ledger(); ledger.has_fault) {
            ArrayHandle<Ledger>(m_ledger, host, access_mode::readwrite).data->has_fault = false;
            m_watch->state_is_unknown();
            report_fault(ledger.fault_step);
        }
    }

    hoomd::GPUArray<Ledger> m_ledger;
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

#include "Integrator.h"

#include "ForceCache.h"
#include "mpi/HeldSignals.h"

namespace spinvel {

namespace {

// Both belong to whichever thread holds Python's lock.
Integrator* ahead_of_hoomd = nullptr;
bool call_is_pending = false;

/// Sets a flag for as long as it lives.
class Raised {
  public:
    explicit Raised(bool& flag) : m_flag(flag), m_before(std::exchange(flag, true)) {}
    ~Raised() { m_flag = m_before; }

  private:
    bool& m_flag;
    bool m_before;
};

} // namespace

Integrator::Integrator(Definition sysdef, double dt, std::unique_ptr<Stepper> grid_stepper)
    : IntegratorTwoStep(sysdef, dt), m_watch(StateWatch::of(sysdef)),
      m_fused(*this, sysdef, std::move(grid_stepper)) {
    m_autotuners = m_fused.autotuners();
}

Integrator::~Integrator() {
    if (ahead_of_hoomd == this)
        ahead_of_hoomd = nullptr;
}

void Integrator::setThreads(unsigned threads) {
    if (threads > 1 && !Team::has_threads)
        throw std::invalid_argument(
            "hoomd_spinvel was built without oneTBB, so it has no threads. Set threads=1, or "
            "install it again after `conda install -c conda-forge tbb-devel`.");
    m_threads = threads;
}

void Integrator::prepRun(uint64_t timestep) {
    held_signals::release(); // of a run that an error has ended
    m_run_is_starting = true;
    IntegratorTwoStep::prepRun(timestep);
    if (is_fusing())
        m_watch->accelerate(*m_methods[0]->getGroup());
}

void Integrator::start_run(uint64_t timestep) {
    const Raised stepping(m_is_stepping);
    m_fused.ask_for_threads(m_threads);
    if (m_fused.resume())
        m_fused.supply_forces();
    else if (m_fused.is_restart(timestep) && sort_for_restart(*m_pdata, m_watch->schedule))
        m_pdata->notifyParticleSort();
}

/// As a run starts, HOOMD calls this after it has migrated the particles for the last time.
void Integrator::computeNetForce(uint64_t timestep) {
    if (std::exchange(m_run_is_starting, false))
        start_run(timestep);
    const bool is_in_hoomds_step = !is_fusing() && timestep != m_watch->schedule.now();
    if (!is_in_hoomds_step || !m_fused.is_restart(timestep))
        return IntegratorTwoStep::computeNetForce(timestep);

    sort_for_restart(*m_pdata, m_watch->schedule);
    m_pdata->notifyParticleSort();
    IntegratorTwoStep::computeNetForce(timestep);
    for (const auto& force : m_forces)
        ForceCache::mark_computed(*force, timestep, m_pdata->getFlags());
}

#ifdef ENABLE_HIP
void Integrator::computeNetForceGPU(uint64_t timestep) {
    if (std::exchange(m_run_is_starting, false))
        start_run(timestep);
    IntegratorTwoStep::computeNetForceGPU(timestep);
}
#endif

/// A script may run until this is true, so it must not wait for kernels that the step does not use.
bool Integrator::isAutotuningComplete() {
    if (is_fusing())
        return Updater::isAutotuningComplete() && m_fused.are_forces_tuned();
    m_autotuners.clear();
    const bool is_complete = IntegratorTwoStep::isAutotuningComplete();
    m_autotuners = m_fused.autotuners();
    return is_complete;
}

void Integrator::supply_forces() {
    if (m_is_stepping)
        return;
    const Raised stepping(m_is_stepping);
    m_fused.supply_forces();
}

void Integrator::update(uint64_t timestep) {
    const Raised stepping(m_is_stepping);
    try {
        if (m_fused.must_resume() && !resume_fusing()) {
            held_signals::release();
            return IntegratorTwoStep::update(timestep);
        }
        if (m_sysdef->isDomainDecomposed())
            held_signals::hold();
        take_fused_step();
    } catch (...) {
        held_signals::release(m_fused.signals());
        throw;
    }
    if (m_fused.signals() || timestep + 1 == m_watch->schedule.end())
        held_signals::release(m_fused.signals());
}

void Integrator::take_fused_step() {
    try {
        m_fused.step();
    } catch (...) {
        m_fused.hand_over();
        throw;
    }
    ++fused_steps;
    if (m_fused.is_wanted())
        m_fused.hand_over();
    else if (!catch_up_before_python_runs())
        catch_up();
}

/// If it returns false, all is ready for HOOMD's loop.
bool Integrator::resume_fusing() {
    const bool was_fusing = is_fusing();
    const unsigned usable = m_fused.ask_for_threads(m_threads);
    if (m_fused.resume()) {
        if (usable < m_threads && m_fused.is_on_grid())
            warn_of_threads("has no use for them on a GPU.");
        else if (usable < m_threads)
            warn_of_threads("runs on " + std::to_string(usable)
                            + ". The process has no more cores, or freud has limited its threads.");
        return true;
    }
    if (was_fusing)
        m_watch->renew_net_forces();
    if (m_threads > 1 && !m_has_warned && !why_not_fused().empty())
        warn_of_threads("runs on one, because its step is not fused. " + why_not_fused());
    return false;
}

void Integrator::warn_of_threads(const std::string& outcome) {
    if (std::exchange(m_has_warned, true) || !m_exec_conf->isRoot())
        return;
    const std::string message
        = "sv.Integrator was given " + std::to_string(m_threads) + " threads, but " + outcome;
    if (PyErr_WarnEx(PyExc_UserWarning, message.c_str(), 2) != 0)
        throw py::error_already_set();
}

void Integrator::catch_up() {
    if (ahead_of_hoomd == this)
        ahead_of_hoomd = nullptr;
    const Raised stepping(m_is_stepping);
    m_fused.catch_up();
}

/// HOOMD handles signals between two steps, so Ctrl-C or a handler can start Python code that no
/// trigger foretold. The interpreter makes its pending calls before it runs any such code. Within a
/// step, that code belongs to a force, for which the state has been published.
bool Integrator::catch_up_before_python_runs() {
    const auto call = [](void*) {
        call_is_pending = false;
        try {
            if (ahead_of_hoomd && !ahead_of_hoomd->m_is_stepping)
                ahead_of_hoomd->catch_up();
            return 0;
        } catch (const std::exception& error) {
            PyErr_SetString(PyExc_RuntimeError, error.what());
            return -1;
        }
    };
    ahead_of_hoomd = this;
    call_is_pending = call_is_pending || Py_AddPendingCall(call, nullptr) == 0;
    return call_is_pending;
}

void export_Integrator(py::module& m) {
    using T = Integrator;
    py::class_<T, hoomd::md::IntegratorTwoStep, std::shared_ptr<T>>(
        m, "Integrator", py::multiple_inheritance())
        .def(py::init<Definition, double>())
        .def("why_not_fused", &T::why_not_fused)
        .def_property("threads", &T::getThreads, &T::setThreads)
        .def_property("precision", &T::getPrecision, &T::setPrecision)
        .def_readonly("fused_steps", &T::fused_steps);
    m.attr("has_threads") = Team::has_threads;
    m.attr("restart_period") = restart_period;
}

} // namespace spinvel

#include "Integrator.h"

#include "SpinForce.h"
#include "bridge/Transfer.h"

namespace spinvel {

namespace {

/// After a fault, the steps since the last write-back are taken again. This bounds their number.
constexpr uint64_t longest_without_write_back = 4096;

// Both belong to whichever thread holds Python's lock.
Integrator* ahead_of_hoomd = nullptr;
bool call_is_pending = false;

} // namespace

Integrator::Integrator(Definition sysdef, double dt)
    : IntegratorTwoStep(sysdef, dt), m_watch(StateWatch::of(sysdef)) {}

Integrator::~Integrator() {
    if (ahead_of_hoomd == this)
        ahead_of_hoomd = nullptr;
}

void Integrator::setThreads(unsigned threads) {
    if (threads > 1 && !Team::has_threads)
        throw std::invalid_argument(
            "hoomd_spinvel was built without oneTBB, so it has no threads. Set threads=1, or "
            "install it again after `conda install -c conda-forge tbb-devel`.");
    if (std::exchange(m_threads, threads) != threads)
        m_engine.reset();
}

std::string Integrator::why_not_fused() {
    Setup unused;
    return plan(unused);
}

/// Returns why the step cannot be fused, or else fills in the setup.
std::string Integrator::plan(Setup& setup) {
    if (m_sysdef->isDomainDecomposed())
        return "The simulation is split over MPI ranks.";
    if (m_methods.size() != 1 || !dynamic_cast<SpinMethod*>(m_methods[0].get()))
        return "The methods are not a single SpinVelocity or SpinVelocityLangevin.";
    if (const char* reason = method().why_not_fused())
        return reason;
    if (m_pdata->getN() == 0 || method().getGroup()->getNumMembersGlobal() != m_pdata->getN())
        return "The method does not move all particles.";
    if (m_half_step_hook || m_rigid_bodies || !m_constraint_forces.empty())
        return "The integrator has a half_step_hook, rigid bodies or constraints.";
    if (m_watch->schedule.has_python_trigger())
        return "An operation has a trigger that is written in Python, which runs at every step.";

    setup = {};
    for (size_t k = 0; k < m_forces.size(); ++k) {
        const auto force = std::dynamic_pointer_cast<SpinForce>(m_forces[k]);
        if (const char* reason
            = force ? force->fuse_into(setup) : "is not a force of hoomd_spinvel.")
            return "forces[" + std::to_string(k) + "] " + reason;
    }
    setup.box = torus_of(m_pdata->getGlobalBox());
    setup.n_types = m_pdata->getNTypes();
    setup.mixed = precision == "mixed";
    if (setup.box.width() <= 2 * (setup.cutoff + setup.buffer))
        return "The box is not wider than twice the largest cutoff and buffer.";
    return "";
}

void Integrator::update(uint64_t timestep) {
    if (!m_is_loaded && !begin_fusing(timestep))
        return IntegratorTwoStep::update(timestep);
    try {
        take_fused_step();
    } catch (...) {
        write_back();
        throw;
    }
    if (m_watch->schedule.anyone_looks_at(m_engine_step)
        || m_engine_step % longest_without_write_back == 0 || !write_back_before_python_runs())
        write_back();
}

bool Integrator::begin_fusing(uint64_t timestep) {
    if (!plan(m_setup).empty())
        return false;
    for (unsigned ahead = 1; ahead < fewest_fused_steps; ++ahead)
        if (m_watch->schedule.anyone_looks_at(timestep + ahead))
            return false;

    method().setDeltaT(m_deltaT);
    method().check_particles(timestep);
    if (!m_engine)
        m_engine = std::make_unique<Engine>(m_threads);
    load(*m_engine, m_setup, *m_pdata);
    m_loaded_at = m_engine_step = timestep;
    return m_is_loaded = true;
}

void Integrator::take_fused_step() {
    const Step step = method().step_from(m_engine_step);
    const Vector next_field = field_at(m_engine_step + 1);
    m_is_loaded = false; // until the step is known to be whole
    if (m_engine->advance(step, next_field)) {
        m_is_loaded = true;
        ++m_engine_step, ++fused_steps;
        for (const auto& force : m_forces)
            static_cast<SpinForce&>(*force).follow(m_engine_step, m_engine->total_spin());
        return;
    }

    // The engine repeats itself to the bit, so the state before the fault can be had again.
    load(*m_engine, m_setup, *m_pdata);
    for (uint64_t timestep = m_loaded_at; timestep < m_engine_step; ++timestep)
        m_engine->advance(method().step_from(timestep), field_at(timestep + 1));
    m_is_loaded = true;
    write_back();
    method().report_fault(m_engine_step);
}

Vector Integrator::field_at(uint64_t timestep) const {
    Vector sum{0, 0};
    for (const auto& force : m_forces)
        sum = sum + static_cast<const SpinForce&>(*force).field_at(timestep);
    return sum;
}

void Integrator::write_back() {
    ahead_of_hoomd = nullptr;
    if (!std::exchange(m_is_loaded, false) || m_engine_step == m_loaded_at)
        return;
    unload(*m_engine, *m_pdata);
    const Engine::Statistics statistics = m_engine->statistics();
    method().book(statistics.heat, statistics.work);
    for (const auto& force : m_forces)
        static_cast<SpinForce&>(*force).catch_up(statistics.builds, statistics.shortest_rebuild);
    m_watch->remember(m_engine_step);
    m_watch->sum_forces(m_engine_step);
    m_watch->accelerate(*method().getGroup());
}

/// HOOMD handles signals between two steps, so Ctrl-C or a handler can start Python code that no
/// trigger foretold. The interpreter makes its pending calls before it runs any such code.
bool Integrator::write_back_before_python_runs() {
    const auto call = [](void*) {
        call_is_pending = false;
        try {
            if (ahead_of_hoomd)
                ahead_of_hoomd->write_back();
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
    py::class_<T, hoomd::md::IntegratorTwoStep, std::shared_ptr<T>>(m, "Integrator")
        .def(py::init<Definition, double>())
        .def("why_not_fused", &T::why_not_fused)
        .def_property("threads", &T::getThreads, &T::setThreads)
        .def_readwrite("precision", &T::precision)
        .def_readwrite("fewest_fused_steps", &T::fewest_fused_steps)
        .def_readonly("fused_steps", &T::fused_steps);
    m.attr("has_threads") = Team::has_threads;
}

} // namespace spinvel

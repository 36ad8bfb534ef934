#include "FusedRun.h"

#include "ForceCache.h"
#include "NetForces.h"
#include "operations/Cell2D.h"

namespace spinvel {

FusedRun::FusedRun(hoomd::md::IntegratorTwoStep& integrator, Definition sysdef)
    : m_integrator(integrator), m_sysdef(sysdef), m_data(*sysdef->getParticleData()),
      m_watch(StateWatch::of(sysdef)), m_stepper(make_host_stepper(m_data)) {}

std::string FusedRun::why_not_fused() const {
    const std::string obstacle = obstacle_to_fusing(m_integrator, *m_sysdef, m_watch->schedule);
    if (obstacle.empty() && !make_plan())
        return "The box is not wider than twice the largest cutoff and buffer.";
    return obstacle;
}

/// Returns null if the step cannot be fused.
std::unique_ptr<Plan> FusedRun::make_plan() const {
    if (!obstacle_to_fusing(m_integrator, *m_sysdef, m_watch->schedule).empty())
        return nullptr;
    auto plan = std::make_unique<Plan>(m_integrator, m_data, mixed);
    return plan->fits_into_box() ? std::move(plan) : nullptr;
}

bool FusedRun::resume() {
    std::unique_ptr<Plan> plan = make_plan();
    if (plan)
        m_watch->refresh();
    return adopt(std::move(plan));
}

/// Loads the stepper, unless it is loaded already for such a plan and for the state as the watch
/// knows it. Returns whether it is then loaded.
bool FusedRun::adopt(std::unique_ptr<Plan> plan) {
    if (!plan) {
        unload();
        return false;
    }
    const uint64_t now = m_watch->schedule.now();
    if (is_loaded() && m_step == now && m_revision == m_watch->revision()
        && plan->continues(*m_plan))
        return true;

    // A force of HOOMD's does not notice that its parameters have changed.
    if (is_loaded() && !plan->continues(*m_plan)) {
        for (const Plan::Pair& pair : plan->pairs)
            ForceCache::forget(*pair.force);
        for (const auto& force : plan->walls)
            ForceCache::forget(*force);
    }
    unload();
    m_step = m_written_at = m_reported_at = now;
    plan->method->setDeltaT(plan->dt);
    if (!plan->method->has_sound_particles())
        return false; // HOOMD's loop will name the fault

    if (!plan->others.empty())
        restore_order(*m_sysdef, m_watch->schedule);
    load(std::move(plan));
    return is_loaded();
}

/// HOOMD's arrays must hold the present step.
void FusedRun::load(std::unique_ptr<Plan> plan) {
    m_plan = std::move(plan);
    m_revision = m_watch->revision();
    try {
        if (!m_stepper->load(m_plan->setup, m_plan->dt, m_plan->field_at(m_step)))
            return unload();
        add_other_forces();
    } catch (...) {
        unload();
        throw;
    }
    tell_fields();
}

void FusedRun::unload() {
    if (const std::unique_ptr<Plan> plan = std::move(m_plan))
        for (NeighborList* list : plan->lists())
            ListSecrets::expire_unless_computed(*list, m_step);
}

void FusedRun::tell_fields() {
    for (const auto& force : m_plan->fields)
        force->follow(m_step, m_stepper->total_spin());
}

/// One that HOOMD has computed for this step is kept, since it may depend on the velocities before
/// the last kick.
void FusedRun::add_other_forces() {
    for (const auto& force : m_plan->others) {
        if (!ForceCache::holds(*force, m_step)) {
            force->setDeltaT(m_plan->dt);
            force->compute(m_step);
            ForceCache::mark_computed(*force, m_step, m_data.getFlags());
        }
    }
    m_stepper->add_forces(m_plan->others);
}

void FusedRun::step() {
    SpinMethod& method = *m_plan->method;
    method.setDeltaT(m_plan->dt);
    const std::optional<EnergyFlow> flow
        = m_stepper->advance(method.step_from(m_step), m_plan->field_at(m_step + 1));
    if (!flow)
        recover_and_report_fault();
    method.book(flow->heat, flow->work);
    ++m_step;
    tell_fields();
    if (!m_plan->others.empty())
        compute_other_forces();

    if (was_replanned())
        restart(make_plan());
    else if (m_step % restart_period == 0)
        restart(std::move(m_plan));
}

void FusedRun::compute_other_forces() {
    m_stepper->publish();
    forget_past(*m_sysdef, m_watch->schedule, m_step);
    try {
        add_other_forces();
    } catch (...) {
        unload();
        m_watch->state_is_unknown();
        throw;
    }
}

/// The user's own force can change any parameter in the middle of a step.
bool FusedRun::was_replanned() const {
    if (m_revision != m_watch->revision())
        return true;
    if (!m_plan->has_custom_force)
        return false;
    const std::unique_ptr<Plan> plan = make_plan();
    return !plan || !plan->continues(*m_plan);
}

void FusedRun::restart(std::unique_ptr<Plan> plan) {
    write_back();
    const std::shared_ptr<SpinMethod> method = (plan ? plan : m_plan)->method;
    if (plan)
        load(std::move(plan));
    else
        unload();
    if (!is_loaded()) {
        m_watch->remember(m_step);
        m_watch->sum_forces(m_step);
        m_watch->accelerate(*method->getGroup());
    }
}

void FusedRun::write_back() {
    if (std::exchange(m_written_at, m_step) != m_step)
        m_stepper->write_back();
}

void FusedRun::catch_up() {
    if (!is_ahead())
        return;
    write_back();
    m_reported_at = m_step;
    m_watch->remember(m_step);
    store_pair_forces();
    sum_net_forces(m_integrator, m_data, m_step);
    m_watch->accelerate(*m_plan->method->getGroup());
    tell_fields(); // which have summed the spins in another order

    const BuildCounts built = m_stepper->take_build_counts();
    for (NeighborList* list : m_plan->lists()) {
        ListSecrets::expire_unless_computed(*list, m_step);
        if (Cell2D* const ours = dynamic_cast<Cell2D*>(list))
            ours->count_builds(built.builds, built.shortest_rebuild);
    }
}

bool FusedRun::is_supplied(const Plan::Pair& pair) const {
    return ForceCache::holds(*pair.force, m_step)
           && ForceCache::flags(*pair.force) == m_data.getFlags();
}

void FusedRun::supply_forces() {
    const auto is_current = [&](const Plan::Pair& pair) { return is_supplied(pair); };
    if (is_loaded() && m_step == m_watch->schedule.now()
        && std::all_of(m_plan->pairs.begin(), m_plan->pairs.end(), is_current))
        return; // without a glance at HOOMD's arrays, which the user may hold
    if (adopt(make_plan()))
        store_pair_forces();
}

void FusedRun::store_pair_forces() {
    constexpr auto virial = hoomd::pdata_flag::pressure_tensor;
    const hoomd::PDataFlags flags = m_data.getFlags();
    for (const Plan::Pair& pair : m_plan->pairs) {
        if (is_supplied(pair))
            continue;
        hoomd::ForceCompute& force = *pair.force;
        if (ForceCache::flags(force)[virial] && !flags[virial]) {
            const ArrayHandle<double> held(
                force.getVirialArray(), access_location::host, access_mode::overwrite);
            force.getVirialArray().zeroFill();
        }
        m_stepper->store_pair_force(pair.index, force, flags[virial]);
        add_tail_correction(force);
        ForceCache::mark_computed(force, m_step, flags);
    }
}

/// The stepper has lost the state before the fault, from which the diagnosis is made.
void FusedRun::recover_and_report_fault() {
    const std::unique_ptr<Plan> plan = std::move(m_plan);
    SpinMethod& method = *plan->method;
    const bool was_published = !plan->others.empty() && m_written_at != m_step;
    if (plan->others.empty() && m_written_at != m_step) {
        bool is_whole = m_stepper->load(plan->setup, plan->dt, plan->field_at(m_written_at));
        for (uint64_t t = m_written_at; is_whole && t < m_step; ++t)
            is_whole = bool(m_stepper->advance(method.step_from(t), plan->field_at(t + 1)));
        if (is_whole)
            m_stepper->write_back();
    }
    m_watch->remember(m_step);
    m_data.notifyParticleSort(); // which renews all lists
    m_watch->sum_forces(m_step);
    if (was_published) {
        method.integrateStepTwo(m_step - 1);
        method.includeRATTLEForce(m_step);
    }
    m_watch->accelerate(*method.getGroup());
    method.report_fault(m_step);
}

} // namespace spinvel

// Loads the stepper and takes its steps. Readout.cc hands its results to HOOMD, and Migration.cc
// adds what several ranks need.

#include "FusedRun.h"

#include "ForceCache.h"

namespace spinvel {

namespace {

/// Has HOOMD compute the stock forces that the engine evaluates too, when they are next read.
void forget_stock_forces(const Plan& plan) {
    for (const Plan::Pair& pair : plan.pairs)
        ForceCache::forget(*pair.force);
    for (const auto& force : plan.walls)
        ForceCache::forget(*force);
}

} // namespace

FusedRun::FusedRun(hoomd::md::IntegratorTwoStep& integrator,
                   Definition sysdef,
                   std::unique_ptr<Stepper> grid_stepper)
    : m_integrator(integrator), m_sysdef(sysdef), m_data(*sysdef->getParticleData()),
      m_watch(StateWatch::of(sysdef)), m_is_on_grid(grid_stepper != nullptr),
      m_domains(m_is_on_grid ? nullptr : Domains::of(sysdef)), m_roster(sysdef),
      m_stepper(std::move(grid_stepper)) {
    if (!m_is_on_grid)
        m_stepper
            = make_host_stepper(m_data, m_roster, m_domains ? &m_domains->network() : nullptr);
}

bool FusedRun::are_forces_tuned() const {
    const auto is_tuned = [](const auto& operation) { return operation->isAutotuningComplete(); };
    const std::vector<NeighborList*> lists = m_plan->lists();
    return std::all_of(lists.begin(), lists.end(), is_tuned)
           && std::all_of(m_plan->others.begin(), m_plan->others.end(), is_tuned);
}

std::string FusedRun::why_not_fused() const {
    const std::string obstacle = obstacle_to_fusing(m_integrator, *m_sysdef, m_watch->schedule);
    if (obstacle.empty() && !Plan(m_integrator, m_data, mixed).fits_into_box())
        return std::string(m_domains ? "Some rank's domain" : "The box")
               + " is not wider than twice the largest cutoff and buffer.";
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
    if (m_domains && !plan->others.empty() && !m_domains->ghosts_suffice())
        m_domains->migrate(now);
    const bool has_new_particles = m_roster.update();
    plan->read_particles(m_data, m_roster);
    const bool has_same_plan = is_loaded() && !has_new_particles && plan->continues(*m_plan);
    const bool has_same_forces = !on_any_rank(
        *m_sysdef, !has_same_plan || m_step != now || m_revision != m_watch->revision());
    const bool has_same_motion = m_revision_of_motion == m_watch->revision_of_motion();
    if (has_same_forces && has_same_motion && !m_is_due_for_load)
        return true;

    // They do not notice that their parameters have changed.
    if (is_loaded() && on_any_rank(*m_sysdef, !has_same_plan))
        forget_stock_forces(*plan);
    unload();
    m_step = m_particles_step = m_caught_up_step = now;
    plan->method->setDeltaT(plan->dt);
    if (on_any_rank(*m_sysdef, !plan->method->has_sound_particles()))
        return false; // HOOMD's loop will name the fault

    if (!has_same_forces && !plan->others.empty() && is_restart(now)
        && sort_for_restart(m_data, m_watch->schedule))
        m_data.notifyParticleSort();
    load(std::move(plan), has_same_forces);
    return is_loaded();
}

/// HOOMD's arrays must hold the present step. Its forces may depend on the velocities before the
/// last kick, so they are not computed again if only the velocities have been edited.
void FusedRun::load(std::unique_ptr<Plan> plan, bool keeps_other_forces) {
    m_plan = std::move(plan);
    m_is_due_for_load = false;
    m_revision = m_watch->revision();
    m_revision_of_motion = m_watch->revision_of_motion();
    try {
        if (!load_stepper(keeps_other_forces))
            return unload();
    } catch (...) {
        unload();
        throw;
    }
    tell_fields();
}

bool FusedRun::load_stepper(bool keeps_other_forces) {
    const auto load_once = [&](bool keeps) {
        if (!keeps) {
            compute_other_forces();
            follow_migration();
            m_stepper->keep_forces(m_plan->others);
        }
        return m_stepper->load(*m_plan, m_step);
    };
    if (!load_once(keeps_other_forces))
        return false;
    if (m_stepper->needs_migration()) {
        m_domains->migrate(m_step);
        if (!load_once(false) || m_stepper->needs_migration())
            return false;
    }
    m_stepper->add_kept_forces();
    return true;
}

void FusedRun::unload() {
    m_is_handed_over = true;
    if (const std::unique_ptr<Plan> plan = std::move(m_plan))
        for (NeighborList* list : plan->lists())
            ListSecrets::expire_unless_computed(*list, m_step);
}

void FusedRun::write_back() {
    if (std::exchange(m_particles_step, m_step) != m_step)
        m_stepper->write_back();
}

void FusedRun::begin_replays_here() {
    write_back();
    m_stepper->keep_forces(m_plan->others);
}

void FusedRun::tell_fields() {
    for (const auto& force : m_plan->fields)
        force->follow(m_step, m_stepper->total_spin());
}

void FusedRun::step() {
    const std::shared_ptr<SpinMethod> method = m_plan->method;
    method->setDeltaT(m_plan->dt);
    m_is_wanted = false, m_signals = 0;
    if (m_domains)
        tell_other_ranks();
    m_is_handed_over = false;
    const std::optional<EnergyFlow> flow = m_stepper->advance(method->step_from(m_step));
    if (m_domains)
        hear_from_other_ranks();
    if (!flow)
        recover_and_report_fault();
    method->book(flow->heat, flow->work);
    ++m_step;
    tell_fields();

    if (!m_domains)
        m_is_wanted = m_watch->schedule.is_read_at(m_step);
    else if (leaves_migration_to_sorter())
        return;
    if (!complete_forces())
        return finish_step_in_hoomd(*method);
    if (is_restart(m_step)) {
        write_back();
        load(std::move(m_plan), false);
        if (!is_loaded())
            method->report_fault(m_step);
    } else if (m_is_on_grid && m_step % restart_period == 0) {
        begin_replays_here();
    }
    if (m_plan->has_custom_force) // which may read them in the next step
        store_net_forces();
}

void FusedRun::compute_other_forces() {
    for (const auto& force : m_plan->others) {
        if (!ForceCache::holds(*force, m_step)) {
            force->setDeltaT(m_plan->dt);
            force->compute(m_step);
            ForceCache::mark_computed(*force, m_step, m_data.getFlags());
        }
    }
}

/// Follows the stepper's part of a step. Returns false, and leaves the stepper unloaded, if the
/// user's code in a force has changed the state or a parameter.
bool FusedRun::complete_forces() {
    const bool has_others = !m_plan->others.empty();
    const bool migrates = m_domains && must_migrate();
    if (migrates)
        migrate_within_step();
    else if (has_others && m_domains)
        m_domains->update_ghosts(m_step);
    else if (has_others)
        publish_for_other_forces();
    if (has_others && !add_other_forces())
        return false;

    if (migrates) // a replay could not start from the state before the migration
        begin_replays_here();
    return true;
}

void FusedRun::publish_for_other_forces() {
    m_plan->others_read_positions_alone ? m_stepper->publish_positions() : m_stepper->publish();
}

bool FusedRun::add_other_forces() {
    const bool restarts = is_restart(m_step);
    if (restarts)
        sort_for_restart(m_data, m_watch->schedule);
    // After a sort, HOOMD's lists are built here, even if a reader has had them built already.
    if (restarts || (repeats_exactly() && m_watch->schedule.sorts_at(m_watch->schedule.now())))
        m_data.notifyParticleSort();

    const bool may_edit = m_plan->has_custom_force;
    const auto state = [&] {
        const Sums<Fingerprint> particles = may_edit ? m_watch->fingerprint() : Sums<Fingerprint>{};
        return std::tuple(particles, m_data.getGlobalBox(), m_watch->revision());
    };
    const auto before = state();
    if (may_edit)
        forget_stock_forces(*m_plan);
    try {
        compute_other_forces();
    } catch (...) {
        if (m_plan->others_read_positions_alone)
            m_stepper->publish();
        unload();
        m_watch->state_is_unknown();
        throw;
    }
    if (may_edit && on_any_rank(*m_sysdef, state() != before)) {
        unload();
        return false;
    }
    m_stepper->add_forces(m_plan->others);
    return true;
}

/// From the state before the last kick, which has been published.
void FusedRun::finish_step_in_hoomd(SpinMethod& method) {
    renew_ghosts();
    m_watch->remember(m_step);
    m_integrator.IntegratorTwoStep::computeNetForce(m_step);
    method.integrateStepTwo(m_step - 1);
    method.includeRATTLEForce(m_step);
}

/// The stepper has lost the state before the fault, from which the diagnosis is made.
void FusedRun::recover_and_report_fault() {
    const std::shared_ptr<SpinMethod> method = m_plan->method;
    // If a signal has had some ranks catch up just now, the others have no way to follow them.
    const bool is_behind = !on_any_rank(*m_sysdef, m_particles_step == m_step);
    const bool was_published = is_behind && !m_plan->others_read_positions_alone;
    if (is_behind && !was_published)
        replay();
    for (NeighborList* list : m_plan->lists())
        list->forceUpdate();
    unload();

    if (was_published) {
        finish_step_in_hoomd(*method);
    } else {
        renew_ghosts();
        m_watch->remember(m_step);
        m_watch->sum_forces(m_step);
        m_watch->accelerate(*method->getGroup());
    }
    method->report_fault(m_step);
}

/// Takes the steps since the last write-back again, and writes them back.
void FusedRun::replay() {
    const auto go_back = [&] {
        m_stepper->take_back_positions();
        m_data.notifyParticleSort(); // so that HOOMD's lists and forces start afresh
    };
    go_back();
    const uint64_t end = std::exchange(m_step, m_particles_step);
    m_is_wanted = false;
    bool is_whole = load_stepper(true);
    while (is_whole && m_step < end) {
        const Step step = m_plan->method->step_from(m_step++);
        is_whole = m_stepper->advance(step) && complete_forces();
    }
    m_step = end;
    is_whole ? m_stepper->write_back() : go_back();
}

} // namespace spinvel

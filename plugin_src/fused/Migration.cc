// What the fused step does beside its engine on several ranks.
//
// The engine exchanges what it needs by itself. HOOMD's ghosts matter only to HOOMD's own forces,
// and to whoever reads the state. So they are brought up to date for those alone, and the particles
// migrate when those ghosts, or the engine, can no longer do without it.

#include "FusedRun.h"

#include "mpi/HeldSignals.h"

namespace spinvel {

namespace {

/// A migration costs about ten steps. But the ranks' particles mix until then, which widens the
/// halo, and the engine keeps its buffer.
constexpr uint64_t migration_period = 500;

/// Beside the signals, the flag with which one rank asks all to hand their state to HOOMD.
constexpr unsigned wants_hand_over = held_signals::all_flags + 1;
static_assert(wants_hand_over < 1u << Network::n_flags);

bool has_particle_outside_box(const hoomd::ParticleData& data) {
    const Torus box = torus_of(data.getGlobalBox());
    const ArrayHandle<Scalar4> position(data.getPositions(), host, access_mode::read);
    return std::any_of(position.data, position.data + data.getN(), [&](const Scalar4& r) {
        const Vector edges = box.edges_outside(Vector{r.x, r.y});
        return edges.x != 0 || edges.y != 0;
    });
}

} // namespace

/// Python may have run on this rank alone since the last step, as the handler of some signal.
void FusedRun::tell_other_ranks() {
    const bool python_ran_here = !is_ahead() && !m_is_handed_over;
    if (python_ran_here && (m_revision != m_watch->revision() || m_watch->was_edited_here())) {
        unload();
        throw std::runtime_error(
            "A signal's handler has changed the state or a force in the middle of a run on several "
            "MPI ranks, which may each be at another step. Let it set a flag, and make the change "
            "between two runs.");
    }
    // A script may also give a writer to one rank alone.
    const bool wants = python_ran_here || m_watch->schedule.anyone_but_sorter_looks_at(m_step + 1);
    m_domains->network().raise_flags(held_signals::noted() | (wants ? wants_hand_over : 0));
}

void FusedRun::hear_from_other_ranks() {
    const unsigned flags = m_domains->network().take_flags();
    m_signals = flags & held_signals::all_flags;
    m_is_wanted = flags != 0;
}

/// The sorter migrates the particles before it sorts them. That will do if nothing needs it sooner,
/// and the next step then loads the stepper again.
bool FusedRun::leaves_migration_to_sorter() {
    if (!m_watch->schedule.sorts_at(m_step))
        return false;
    if (m_is_wanted || !m_plan->others.empty() || m_stepper->needs_migration()) {
        m_is_wanted = true;
        return false;
    }
    catch_up();
    m_is_handed_over = m_is_due_for_load = true;
    return true;
}

/// It may publish the state for HOOMD's forces, and does so if there are any and it returns false.
bool FusedRun::must_migrate() {
    // The sorter would migrate the particles anyway, but only after the kick.
    if (m_stepper->needs_migration() || m_step % migration_period == 0
        || m_watch->schedule.sorts_at(m_step))
        return true;
    if (!m_is_wanted && m_plan->others.empty())
        return false;

    publish_for_other_forces();
    if (!m_domains->ghosts_suffice())
        return true;
    // A particle is wrapped only as it migrates. Neither HOOMD's walls, which a reader has it
    // compute, nor a script that changes the box would allow for that.
    const bool needs_wrapping
        = !m_plan->walls.empty() || m_watch->schedule.script_may_edit_at(m_step);
    return m_is_wanted
           && on_any_rank(*m_sysdef, needs_wrapping && has_particle_outside_box(m_data));
}

/// Between the drift and the kick, as in HOOMD's loop. So its forces see the same velocities.
void FusedRun::migrate_within_step() {
    m_stepper->publish();
    try {
        m_domains->migrate(m_step);
        follow_migration();
        if (!m_stepper->load(*m_plan, m_step) || m_stepper->needs_migration())
            m_plan->method->report_fault(m_step);
    } catch (...) {
        unload();
        m_watch->state_is_unknown();
        throw;
    }
    m_stepper->owe_kick(m_plan->method->last_kick_time());
}

/// For a state that HOOMD's arrays hold whole.
void FusedRun::renew_ghosts() {
    if (m_domains)
        m_domains->ghosts_suffice() ? m_domains->update_ghosts(m_step) : m_domains->migrate(m_step);
}

void FusedRun::follow_migration() {
    if (m_roster.update())
        m_plan->read_particles(m_data, m_roster);
}

} // namespace spinvel

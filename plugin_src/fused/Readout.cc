// Hands the stepper's state and forces to HOOMD, without any effect on the steps that follow.

#include "FusedRun.h"

#include "ForceCache.h"
#include "NetForces.h"
#include "operations/Cell2D.h"

namespace spinvel {

static constexpr auto wants_virial = hoomd::pdata_flag::pressure_tensor;

void FusedRun::catch_up() {
    if (!is_ahead())
        return;
    write_back();
    m_caught_up_step = m_step;
    m_watch->remember(m_step);
    m_stepper->keep_forces(m_plan->others);
    store_net_forces();

    const BuildCounts built = m_stepper->take_build_counts();
    for (NeighborList* list : m_plan->lists())
        if (Cell2D* const ours = dynamic_cast<Cell2D*>(list))
            ours->count_builds(built.builds, built.shortest_rebuild);
}

/// After an error, no rank has made sure of the ghosts.
void FusedRun::hand_over() {
    catch_up();
    m_is_handed_over = true;
    if (m_domains && is_loaded())
        m_is_wanted ? m_domains->update_ghosts(m_step) : renew_ghosts();
}

void FusedRun::store_net_forces() {
    store_pair_forces();
    m_is_on_grid ? m_watch->sum_forces(m_step) : sum_net_forces_on_host();
    m_watch->accelerate(*m_plan->method->getGroup());
    tell_fields(); // which have summed the spins in another order
    for (NeighborList* list : m_plan->lists())
        ListSecrets::expire_unless_computed(*list, m_step);
}

void FusedRun::sum_net_forces_on_host() {
    if (m_domains)
        for (const auto& force : m_plan->fields)
            force->compute_alone(m_step, m_stepper->total_spin());
    // Virials that are no longer asked for are summed once more, which clears them.
    const bool with_virials = m_data.getFlags()[wants_virial];
    const bool had_virials = std::exchange(m_net_has_virials, with_virials);
    sum_net_forces(m_integrator, m_data, m_step, with_virials || had_virials);
}

bool FusedRun::is_supplied(const Plan::Pair& pair) const {
    return ForceCache::holds(*pair.force, m_step)
           && ForceCache::flags(*pair.force) == m_data.getFlags();
}

void FusedRun::supply_forces() {
    if (!is_loaded())
        return;
    const auto is_current = [&](const Plan::Pair& pair) { return is_supplied(pair); };
    if (std::all_of(m_plan->pairs.begin(), m_plan->pairs.end(), is_current))
        return; // without a glance at HOOMD's arrays, which the user may hold
    if (adopt(make_plan()))
        store_pair_forces();
}

void FusedRun::store_pair_forces() {
    const hoomd::PDataFlags flags = m_data.getFlags();
    for (const Plan::Pair& pair : m_plan->pairs) {
        if (is_supplied(pair))
            continue;
        hoomd::ForceCompute& force = *pair.force;
        if (ForceCache::flags(force)[wants_virial] && !flags[wants_virial]) {
            const ArrayHandle<double> held(
                force.getVirialArray(), m_plan->method->location(), access_mode::overwrite);
            force.getVirialArray().zeroFill();
        }
        m_stepper->store_pair_force(pair.index, force, flags[wants_virial]);
        add_tail_correction(force);
        ForceCache::mark_computed(force, m_step, flags);
    }
}

} // namespace spinvel

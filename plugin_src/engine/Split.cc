// The end of a step on several ranks.
//
// A pair that joins two ranks is summed on both, so no force has to be sent back. A rank sums its
// own pairs while the sites of the others travel, and so does the one sum over all ranks that a
// plain step needs. That tells of faults, and of lists that have been outrun, only after the forces
// have been summed. But nothing has been kicked by then, so they can simply be summed again.
//
// All ranks build their lists in the same step. If each chose its own, some rank would always be
// building, and the rest would wait for it.

#include "Engine.h"

namespace spinvel {

/// The ranks agree on a buffer, in which each has as much say as it has particles.
bool Engine::start_on_ranks(bool is_finite, double own_buffer) {
    std::array<double, 3> sums{double(!is_finite), own_buffer * m_n, double(m_n)};
    network->sum(sums.data(), sums.size());
    if (sums[0] > 0)
        return false;
    set_buffer(sums[1] / sums[2]);
    compute_forces_on_ranks({}, Build::first);
    return true;
}

/// Takes this rank's sums over the last pass, and returns those of all ranks.
Engine::Totals Engine::finish_step_on_ranks(const Totals& own) {
    const Totals all = compute_forces_on_ranks(own, m_build_is_due ? Build::again : Build::none);
    const bool has_old_lists = m_list_age > 0;
    if (has_old_lists && all[BandSums::displaced] > 0 && all[BandSums::faults] == 0)
        return compute_forces_on_ranks(own, Build::again);
    return all;
}

Engine::Totals Engine::compute_forces_on_ranks(Totals sums, Build kind) {
    const bool has_fault = sums[BandSums::faults] > 0;
    const Extent extent = kind == Build::none || has_fault ? Extent{} : survey(sums);
    const bool stands_aside = has_fault || sums[RankSums::strayed] > 0;
    network->start_sum(sums.data(), sums.size());

    if (kind == Build::none) {
        if (!stands_aside)
            m_halo.pack(m_particles.site.data());
        m_halo.start_exchange(*network, m_particles.site.data() + sites_of(m_foreign).end);
        if (!stands_aside)
            compute_forces([](Band&) { return true; });
        network->finish_messages();
    } else {
        choose_halo(stands_aside ? Extent{} : extent, stands_aside ? 0 : m_n);
        if (!stands_aside)
            build(kind);
    }
    if (!stands_aside)
        add_foreign_forces();
    network->finish_sum();

    m_total_spin = vector_at(sums, BandSums::spin);
    m_needs_migration = sums[RankSums::strayed] > 0;
    m_build_is_due = kind == Build::none && sums[BandSums::nearly_displaced] > 0;
    if (kind != Build::none) {
        m_mean_velocity = (1 / max(1.0, sums[RankSums::moving])) * vector_at(sums, RankSums::flow);
        m_list_age = 0;
    }
    return sums;
}

/// Returns the region that this rank's particles cover, and sets the sums that a build needs.
///
/// Ranks that are not neighbours must stay out of each other's reach, and HOOMD can migrate a
/// particle across half a domain. Both hold with room to spare until this finds one that strayed.
Extent Engine::survey(Totals& sums) const {
    const Setup& setup = *m_setup;
    const Torus box = setup.box;
    const Particles& all = m_particles;
    Extent extent;
    Vector spin{0, 0}, flow{0, 0};
    unsigned moving = 0;
    for (unsigned i = 0; i < m_n; ++i) {
        const auto [across, up] = fractions(box, all.site[i].position());
        extent[0].include(across), extent[1].include(up);
        spin = spin + all.site[i].spin();
        if (!setup.is_pinned(all.id[i]))
            flow = flow + Vector{all.vx[i], all.vy[i]}, ++moving;
    }
    sums[BandSums::spin] = spin.x, sums[BandSums::spin + 1] = spin.y;
    sums[RankSums::flow] = flow.x, sums[RankSums::flow + 1] = flow.y;
    sums[RankSums::moving] = moving;

    const double allowed = (setup.narrowest_domain() - setup.cutoff - m_buffer) / 4;
    for (const unsigned axis : {0, 1}) {
        const Cuts& cuts = setup.decomposition[axis];
        const double outside
            = max(cuts.own().low - extent[axis].low, extent[axis].high - cuts.own().high);
        sums[RankSums::strayed] += cuts.is_split() && outside * widths(box)[axis] > allowed;
    }
    return extent;
}

/// A point is sent as the build will wrap it, so that it keeps its shift until the next.
void Engine::choose_halo(const Extent& extent, unsigned n) {
    const Setup& setup = *m_setup;
    const CellGrid::Domain own = domain();
    const Site* const sites = m_particles.site.data();
    m_halo.choose(*network, setup, setup.cutoff + m_buffer, extent, sites, n, [&](unsigned i) {
        const unsigned id = m_particles.id[i];
        return Halo::Point{own.wrapped(sites[i].position()),
                           sites[i].spin(),
                           m_particles.tag[i],
                           m_traits[id].type,
                           setup.body_of(id)};
    });
}

} // namespace spinvel

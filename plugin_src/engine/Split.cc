// The end of a step on several ranks.
//
// A pair that joins two ranks is summed on both, so no force has to be sent back. A rank holds
// some of its own pairs back, and sums them while the sites of the others travel. So does the one
// sum over all ranks that a plain step needs. That tells of faults, and of lists that have been
// outrun, only after the forces have been summed. But nothing has been kicked by then, so they can
// simply be summed again.
//
// All ranks build their lists in the same step. If each chose its own, some rank would always be
// building, and the rest would wait for it.

#include "Engine.h"

namespace spinvel {

/// The ranks agree on a buffer, in which each has as much say as it has particles.
bool Engine::start_on_ranks(bool is_finite, double own_buffer) {
    std::array<double, 3> agreed{double(!is_finite), own_buffer * m_n, double(m_n)};
    network->sum(agreed.data(), agreed.size());
    if (agreed[0] > 0)
        return false;
    set_buffer(agreed[1] / agreed[2]);

    Totals sums{};
    for (unsigned i = 0; i < m_n; ++i) {
        add_to(sums.data() + BandSums::spin, m_particles.site[i].spin());
        if (!m_setup->is_pinned(m_particles.id[i])) {
            add_to(sums.data() + RankSums::flow, Vector{m_particles.vx[i], m_particles.vy[i]});
            ++sums[RankSums::moving];
        }
    }
    compute_forces_on_ranks(sums, Build::first);
    return true;
}

/// Takes this rank's sums over the last pass, and returns those of all ranks.
Engine::Totals Engine::finish_step_on_ranks(Totals own) {
    // Any drift will do that all ranks share, so this is that of the last build.
    for (const Band& band : m_bands) {
        add_to(own.data() + RankSums::flow, band.velocity);
        own[RankSums::moving] += band.moving.size();
    }
    const Totals all = compute_forces_on_ranks(own, m_build_is_due ? Build::again : Build::none);
    const bool has_old_lists = m_list_age > 0;
    if (has_old_lists && all[BandSums::displaced] > 0 && all[BandSums::faults] == 0)
        return compute_forces_on_ranks(own, Build::again);
    return all;
}

Engine::Totals Engine::compute_forces_on_ranks(Totals sums, Build kind) {
    const bool has_fault = sums[BandSums::faults] > 0;
    const auto survey
        = [&](unsigned n) { return m_halo.survey(m_setup->box, m_particles.site.data(), n, team); };
    if (kind != Build::none && !has_fault)
        sums[RankSums::strayed] = has_strayed(survey(m_n));
    const bool stands_aside = has_fault || sums[RankSums::strayed] > 0;
    network->start_sum(sums.data(), sums.size());

    if (kind == Build::none) {
        exchange_and_sum_the_rest(stands_aside);
    } else {
        if (stands_aside)
            survey(0);
        choose_halo();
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

/// Whether its pairs are summed only once the messages have been started. A small system stays in
/// the cache anyway, and has all of them held back.
bool Engine::is_held_back(const Band& band) const {
    const size_t one_in = std::clamp<size_t>(m_bands.size() / 5, 1, 4);
    return network && size_t(&band - m_bands.data()) % one_in == 0;
}

/// A rank with a fault sends the sites of the step before, since its own may be NaN.
void Engine::exchange_and_sum_the_rest(bool stands_aside) {
    if (!stands_aside)
        m_halo.pack(m_particles.site.data());
    m_halo.start_exchange(*network, m_particles.site.data() + sites_of(m_foreign).end);
    in_order_of_sums([&](Band&) { return !stands_aside; },
                     [&](const Band& band) {
                         if (is_held_back(band))
                             sum_forces(band);
                     });
    network->finish_messages();
}

/// Ranks that are not neighbours must stay out of each other's reach, and HOOMD can migrate a
/// particle across half a domain. Both hold with room to spare until this is so.
bool Engine::has_strayed(const Extent& extent) const {
    const Setup& setup = *m_setup;
    const double allowed = (setup.narrowest_domain() - setup.cutoff - m_buffer) / 4;
    for (const unsigned axis : {0, 1}) {
        const Cuts& cuts = setup.decomposition[axis];
        const double outside
            = max(cuts.own().low - extent[axis].low, extent[axis].high - cuts.own().high);
        if (cuts.is_split() && outside * widths(setup.box)[axis] > allowed)
            return true;
    }
    return false;
}

/// A point is sent as the build will wrap it, so that it keeps its shift until the next.
void Engine::choose_halo() {
    const Setup& setup = *m_setup;
    const CellGrid::Domain own = domain();
    const Site* const sites = m_particles.site.data();
    m_halo.choose(*network, setup, setup.cutoff + m_buffer, [&](unsigned i) {
        const unsigned id = m_particles.id[i];
        return Halo::Point{own.wrapped(sites[i].position()),
                           sites[i].spin(),
                           m_particles.tag[i],
                           setup.n_types > 1 ? m_traits[id].type : 0,
                           setup.body_of(id)};
    });
}

} // namespace spinvel

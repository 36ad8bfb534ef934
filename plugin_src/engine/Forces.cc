// Sums the engine's forces, band by band.

#include "Engine.h"

#include <algorithm>
#include <atomic>

#include "PairLoop.h"
#include "simd/Dispatch.h"

namespace spinvel {

/// Calls ready(band) for each band, and sum(band) soon after, while its sites are still in the
/// cache. If any call of the first returns false, the sums are left incomplete.
///
/// A band adds to the sums of its own sites and of the row above it, so it waits until the next is
/// ready. Each odd band also follows both its even neighbours, which fixes the order of all sums. A
/// thread takes a stretch that begins with an even band, and its last has to wait for the others.
void Engine::in_order_of_sums(const std::function<bool(Band&)>& ready,
                              const std::function<void(const Band&)>& sum) {
    const size_t n = m_bands.size(), stretches = std::clamp<size_t>(n / 2, 1, team.size());
    const auto begin = [&](size_t s) { return s == stretches ? n : s * (n / 2) / stretches * 2; };
    std::atomic<bool> wanted{true};
    const auto sum_up_to = [&](size_t b, size_t stretch) {
        if (wanted)
            sum(m_bands[b]);
        if (wanted && b % 2 == 0 && b > begin(stretch))
            sum(m_bands[b - 1]);
    };
    team.each(stretches, [&](size_t s) {
        for (size_t b = begin(s); b < begin(s + 1); ++b) {
            if (!ready(m_bands[b]))
                wanted = false;
            if (b % 2 == 1)
                sum_up_to(b - 1, s);
        }
    });
    team.each(stretches, [&](size_t s) { sum_up_to(begin(s + 1) - 1, s); });
}

void Engine::compute_forces(const std::function<bool(Band&)>& ready) {
    in_order_of_sums(ready, [&](const Band& band) { sum_forces(band); });
}

void Engine::sum_forces(const Band& band) {
    sum_pairs(band.lists);
    if (m_setup->mixed)
        add_own_forces(m_single_force.data(), band);
    else
        add_own_forces(m_force.data(), band);
    if (network)
        network->make_progress();
}

/// Those that depend on one particle alone.
template <class Row> void Engine::add_own_forces(Row* forces, const Band& band) {
    const Setup& setup = *m_setup;
    const Site* const site = m_particles.site.data();
    for (const auto& [i, walls] : band.near_walls) {
        const Site inside = Site::of(setup.box.wrapped(site[i].position()), site[i].spin());
        const auto [force, torque] = walls->push(inside, m_type[i]);
        add_to_rows(forces, Consecutive{i}, Force{force.x, force.y, torque, 0});
    }

    const unsigned* const tag = m_particles.tag.data();
    for (const SiteLaw& law : setup.site_laws)
        if (const auto* const local = std::get_if<LocalFieldLaw>(&law))
            for (unsigned i = band.moving.begin; i < band.moving.end; ++i)
                forces[i].torque += local->on(site[i], tag[i]).torque;
}

void Engine::sum_pairs(const std::vector<PairList>& lists) {
    const Setup& setup = *m_setup;
    const EngineArrays a = arrays();
    for (size_t g = 0; g < lists.size(); ++g) {
        const Laws laws{setup.pairs[g].laws.data(), setup.pairs[g].laws.size()};
        const PairBlocks list = lists[g].blocks();
        if (setup.mixed)
            dispatch(PairLoop<FixedPointSites, Report::nothing>{
                laws, a.fixed_point, list, a.single_force});
        else
            dispatch(PairLoop<PlainSites, Report::nothing>{laws, {a.site}, list, a.force});
    }
}

/// For the pairs with other ranks' particles. The loop also adds to the sums of those, which no one
/// reads. They lie up to a row above or below a band, so bands that run at once are three apart.
void Engine::each_band_apart(const std::function<void(const Band&)>& sum) {
    const size_t n = m_foreign.size() > 0 ? m_bands.size() : 0;
    for (size_t first = 0; first < 3; ++first)
        team.each((n + 2 - first) / 3, [&](size_t k) { sum(m_bands[first + 3 * k]); });
}

void Engine::add_foreign_forces() {
    const EngineArrays a = arrays();
    const Span sites = sites_of(m_foreign);
    if (m_setup->mixed) {
        a.place<true>(m_foreign);
        std::fill_n(a.single_force + sites.begin, sites.size(), ForceOf<float>{});
    } else {
        a.place<false>(m_foreign);
        std::fill_n(a.force + sites.begin, sites.size(), Force{});
    }
    each_band_apart([&](const Band& band) { sum_pairs(band.foreign_lists); });
}

void Engine::sum_one_law(LawIndex index, bool with_virial) {
    const EngineArrays a = arrays();
    renew(m_measured, sites_of(m_foreign).end);
    renew(m_virials, with_virial ? m_measured.size() : 0);
    const auto clear = [&](Span particles, Span ghosts) {
        if (m_setup->mixed)
            a.place<false>(ghosts);
        for (const Span& span : {particles, sites_of(ghosts)}) {
            std::fill_n(m_measured.data() + span.begin, span.size(), Force{});
            if (with_virial)
                std::fill_n(m_virials.data() + span.begin, span.size(), Virial{});
        }
    };
    const Laws law{&m_setup->pairs[index.group].laws[index.law], 1};
    const auto sum = [&](const std::vector<PairList>& lists) {
        if (lists.empty())
            return;
        const PairBlocks list = lists[index.group].blocks();
        if (with_virial)
            dispatch(PairLoop<PlainSites, Report::virial>{
                law, {a.site}, list, m_measured.data(), m_virials.data()});
        else
            dispatch(PairLoop<PlainSites, Report::energy>{law, {a.site}, list, m_measured.data()});
    };

    const auto clear_band = [&](Band& band) {
        clear(band.particles, band.ghosts);
        return true;
    };
    in_order_of_sums(clear_band, [&](const Band& band) { sum(band.lists); });
    clear({0, 0}, m_foreign);
    each_band_apart([&](const Band& band) { sum(band.foreign_lists); });
}

} // namespace spinvel

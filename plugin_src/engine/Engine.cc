// The steps of the engine. Build.cc sorts its particles and lists their pairs, and Forces.cc sums
// the forces.

#include "Engine.h"

#include <algorithm>

#include "BestBuffer.h"
#include "DrawNoise.h"
#include "simd/Dispatch.h"

namespace spinvel {

void Engine::Particles::renew_all(size_t n, size_t n_ghosts) {
    for (Buffer<double>* column : {&vx, &vy, &L, &rotation})
        renew(*column, n);
    renew(site, n + n_ghosts);
    renew(tag, n + n_ghosts);
}

void Engine::prepare(const Setup& setup, unsigned n, unsigned n_tags) {
    m_setup = &setup;
    m_n = n;
    m_particles.renew_all(n, 0);
    renew(m_traits, n_tags);
    renew(m_crossings, n_tags);
}

bool Engine::start(double dt, const Vector& field) {
    const Setup& setup = *m_setup;
    const Particles& all = m_particles;
    const Traits* first = nullptr;
    Range vx, vy;
    m_uniform = true;
    for (unsigned i = 0; i < m_n; ++i) {
        if (const Site& site = all.site[i]; !std::isfinite(site.x + site.y + site.cosine))
            return false;
        if (setup.is_pinned(all.tag[i]))
            continue;
        const Traits& own = m_traits[all.tag[i]];
        first = first ? first : &own;
        m_uniform &= own.mass == first->mass && own.inertia == first->inertia;
        vx.include(all.vx[i]), vy.include(all.vy[i]);
    }
    m_inverse_mass.assign(m_uniform ? Column::copies : m_n, 1 / first->mass);
    m_inverse_inertia.assign(m_inverse_mass.size(), 1 / first->inertia);

    m_buffer = setup.buffer ? *setup.buffer : best_buffer(setup, all.site, vx, vy, dt);
    // Listed pairs move apart by the buffer at most.
    m_unit = FixedPointSites::unit_for(1.01 * (setup.cutoff + 2 * m_buffer),
                                       2 * (setup.box.Lx + setup.box.Ly));
    m_field = field;
    m_carry = {};
    m_kick_time = 0;
    build(true);
    return true;
}

std::optional<EnergyFlow> Engine::advance(Step step, const Vector& next_field) {
    step.kick_time += m_kick_time;
    m_carry.heat = m_carry.work = 0;
    m_drift = m_drift + step.dt * m_mean_velocity;
    ++m_list_age;
    if (!step.for_each_pass([&](const Step& pass) { return take_pass(pass); }))
        return std::nullopt;
    m_kick_time = step.dt / 2;
    m_field = next_field;

    if (m_list_is_stale) {
        m_counts.shortest_rebuild = std::min(m_counts.shortest_rebuild, m_list_age);
        m_last_list_age = m_list_age;
        build(false);
    }
    return EnergyFlow{m_carry.heat, m_carry.work};
}

/// The last pass of a step also computes the new forces, unless it finds that the list is stale.
bool Engine::take_pass(const Step& pass) {
    const bool has_lists = m_setup->cutoff > 0 || !m_setup->walls.empty();
    const double free = has_lists ? m_buffer / 2 : HUGE_VAL;
    const BandPass shared{arrays(), pass, m_carry, total_field(), m_drift, free * free};
    const auto advance = [&](Band& band) { return advance_band(band, shared); };

    // Pairs are summed fastest just after their band has moved, but in vain if a later band finds
    // the list stale. That is likely once it is about as old as the last one became.
    const bool is_last = pass.runs(Flow::second_glide);
    const bool sums_at_once = is_last && m_list_age + 1 < m_last_list_age;
    if (sums_at_once)
        compute_forces(advance);
    else
        team.each(m_bands.size(), [&](size_t b) { advance(m_bands[b]); });

    std::array<double, BandSums::size> sums{};
    Vector pinned_spin{0, 0};
    for (const Band& band : m_bands) {
        for (unsigned s = 0; s < BandSums::size; ++s)
            sums[s] += band.sums[s];
        pinned_spin = pinned_spin + band.pinned_spin;
    }
    if (sums[BandSums::faults] > 0)
        return false;
    pass.carry_over(sums.data() + BandSums::step, m_carry);
    if (is_last) {
        m_total_spin = vector_at(sums, BandSums::spin) + pinned_spin;
        m_list_is_stale = sums[BandSums::displaced] > 0 || (has_lists && has_drifted_too_far());
        if (!m_list_is_stale && !sums_at_once)
            compute_forces([](Band&) { return true; });
    }
    return true;
}

/// Returns whether all of the band's particles took the pass, and are still within its lists.
bool Engine::advance_band(Band& band, const BandPass& pass) {
    band.sums = {};
    static thread_local Buffer<double> noise[4];
    if (pass.step.runs(Flow::bath)) {
        DrawNoise draw{pass.arrays, pass.step.bath.noise_key, band.moving, {}};
        for (unsigned c = 0; c < 4; ++c) {
            renew(noise[c], band.moving.size());
            draw.columns[c] = noise[c].data();
        }
        dispatch(draw);
    }
    const auto run = [&](auto job) {
        dispatch(decltype(job){pass,
                               band.moving,
                               band.pinned(),
                               band.ghosts,
                               band.sums.data(),
                               {noise[0].data(), noise[1].data(), noise[2].data()}});
    };
    if (pass.step.is_plain())
        m_setup->mixed ? run(AdvanceBand<true, true>{}) : run(AdvanceBand<true, false>{});
    else
        m_setup->mixed ? run(AdvanceBand<false, true>{}) : run(AdvanceBand<false, false>{});
    return band.sums[BandSums::faults] == 0 && band.sums[BandSums::displaced] == 0;
}

/// A flock's drift brings no two of its particles nearer, but it does count against whatever stands
/// still.
bool Engine::has_drifted_too_far() const {
    const bool something_stands_still = !m_setup->pinned.empty() || !m_setup->walls.empty();
    return something_stands_still && !(dot(m_drift, m_drift) < m_buffer * m_buffer / 4);
}

void Engine::read(bool with_forces, const std::function<void(const EngineState&, Span)>& visit) {
    const EngineState state{arrays(), m_setup->mixed, total_field(), m_kick_time};
    team.each(m_bands.size(), [&](size_t b) {
        const Band& band = m_bands[b];
        if (with_forces && state.mixed)
            state.arrays.collect(m_single_force.data(), band.ghosts);
        else if (with_forces)
            state.arrays.collect(m_force.data(), band.ghosts);
        visit(state, band.moving);
    });
}

EngineArrays Engine::arrays() {
    const size_t mask = m_uniform ? 0 : ~size_t(0);
    return {m_particles.site.data(),
            m_particles.vx.data(),
            m_particles.vy.data(),
            m_particles.L.data(),
            m_particles.rotation.data(),
            m_listed_x.data(),
            m_listed_y.data(),
            {m_inverse_mass.data(), mask},
            {m_inverse_inertia.data(), mask},
            m_particles.tag.data(),
            m_crossings.data(),
            m_ghosts.data(),
            m_n,
            m_force.data(),
            m_single_force.data(),
            {m_fixed_site.data(), m_unit}};
}

} // namespace spinvel

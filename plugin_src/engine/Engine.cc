// The steps of the engine. Build.cc sorts its particles and lists their pairs, Forces.cc sums
// the forces, and Split.cc ends a step on several ranks.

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
    renew(id, n);
}

void Engine::prepare(const Setup& setup, unsigned n, unsigned n_ids) {
    m_setup = &setup;
    m_n = n;
    m_particles.renew_all(n, 0);
    renew(m_traits, n_ids);
    renew(m_crossings, n_ids);
}

bool Engine::start(double dt, const Vector& field) {
    const Setup& setup = *m_setup;
    const Particles& all = m_particles;
    const Traits* first = nullptr;
    Range vx, vy;
    bool is_finite = true;
    m_uniform = true;
    for (unsigned i = 0; i < m_n; ++i) {
        is_finite &= std::isfinite(all.site[i].x + all.site[i].y + all.site[i].cosine);
        if (setup.is_pinned(all.id[i]))
            continue;
        const Traits& own = m_traits[all.id[i]];
        first = first ? first : &own;
        m_uniform &= own.mass == first->mass && own.inertia == first->inertia;
        vx.include(all.vx[i]), vy.include(all.vy[i]);
    }
    m_inverse_mass.assign(m_uniform ? Column::copies : m_n, first ? 1 / first->mass : 1);
    m_inverse_inertia.assign(m_inverse_mass.size(), first ? 1 / first->inertia : 1);
    m_field = field;
    m_carry = {};
    m_kick_time = 0;

    const bool chooses = !setup.buffer && is_finite && m_n > 0;
    const double best = chooses ? best_buffer(setup, all.site, vx, vy, dt) : 0;
    if (network)
        return start_on_ranks(is_finite, best);
    if (is_finite) {
        set_buffer(best);
        build_alone(Build::first);
    }
    return is_finite;
}

void Engine::set_buffer(double best) {
    const Setup& setup = *m_setup;
    m_buffer = setup.buffer.value_or(best);
    // Listed pairs move apart by the buffer at most.
    m_unit = FixedPointSites::unit_for(1.01 * (setup.cutoff + 2 * m_buffer),
                                       2 * (setup.box.Lx + setup.box.Ly));
}

std::optional<EnergyFlow> Engine::advance(Step step, const Vector& next_field) {
    step.kick_time += m_kick_time;
    m_carry.heat = m_carry.work = 0;
    m_drift = m_drift + step.dt * (step.is_overdamped ? step.bath.velocity : m_mean_velocity);
    const uint64_t age = ++m_list_age;
    if (!step.for_each_pass([&](const Step& pass) { return take_pass(pass); }))
        return std::nullopt;
    m_kick_time = step.last_kick_time();
    m_field = next_field;

    if (m_list_age == 0) {
        m_counts.shortest_rebuild = std::min(m_counts.shortest_rebuild, age);
        m_last_list_age = age;
    }
    return EnergyFlow{m_carry.heat, m_carry.work};
}

/// The last pass of a step also computes the new forces.
bool Engine::take_pass(const Step& pass) {
    // At the pace that they have kept so far, those that are near will not stay free for a step.
    const double free = has_lists() ? m_buffer / 2 : HUGE_VAL;
    const double pace = double(m_list_age) / (double(m_list_age) + 1.1), near = pace * free;
    const BandPass shared{
        arrays(), pass, m_carry, total_field(), m_drift, free * free, near * near};
    const auto advance = [&](Band& band) { return advance_band(band, shared); };

    // Pairs are summed fastest just after their band has moved, but in vain if a later band finds
    // the list stale. That is likely once it is about as old as the last one became.
    const bool is_last = pass.runs(Flow::second_glide);
    const bool keeps_list = network ? !m_build_is_due : m_list_age + 1 < m_last_list_age;
    const bool sums_at_once = is_last && keeps_list;
    if (sums_at_once)
        in_order_of_sums(advance, [&](const Band& band) {
            if (!is_held_back(band))
                sum_forces(band);
        });
    else
        team.each(m_bands.size(), [&](size_t b) { advance(m_bands[b]); });

    Totals sums = sum_bands();
    const double drift = std::hypot(m_drift.x, m_drift.y), allowed = allowed_drift();
    sums[BandSums::displaced] += !(drift < allowed);
    sums[BandSums::nearly_displaced] += !(drift < pace * allowed);
    if (network && is_last)
        sums = finish_step_on_ranks(sums);
    else if (network)
        network->sum(sums.data(), BandSums::size);
    if (sums[BandSums::faults] > 0)
        return false;

    pass.carry_over(sums.data() + BandSums::step, m_carry);
    if (is_last && !network)
        finish_step(sums, sums_at_once);
    return true;
}

Engine::Totals Engine::sum_bands() const {
    Totals sums{};
    Vector pinned_spin{0, 0};
    for (const Band& band : m_bands) {
        for (unsigned s = 0; s < BandSums::size; ++s)
            sums[s] += band.sums[s];
        pinned_spin = pinned_spin + band.pinned_spin;
    }
    add_to(sums.data() + BandSums::spin, pinned_spin);
    return sums;
}

/// In one process.
void Engine::finish_step(const Totals& sums, bool has_forces) {
    m_total_spin = vector_at(sums, BandSums::spin);
    if (sums[BandSums::displaced] > 0)
        build_alone(Build::again);
    else if (!has_forces)
        compute_forces([](Band&) { return true; });
}

/// Returns whether all of the band's particles took the pass, and are still within its lists.
bool Engine::advance_band(Band& band, const BandPass& pass) {
    band.sums = {};
    static thread_local Buffer<double> noise[2][4];
    for (unsigned d = 0; d < pass.step.draws_of_noise(); ++d) {
        DrawNoise draw{pass.arrays, pass.step.noise_key(d), band.moving, {}};
        for (unsigned c = 0; c < 4; ++c) {
            renew(noise[d][c], band.moving.size());
            draw.columns[c] = noise[d][c].data();
        }
        dispatch(draw);
    }
    const auto run = [&](auto job) {
        dispatch(decltype(job){pass,
                               band.moving,
                               band.pinned(),
                               band.ghosts,
                               band.sums.data(),
                               {{noise[0][0].data(), noise[0][1].data(), noise[0][2].data()},
                                {noise[1][0].data(), noise[1][1].data(), noise[1][2].data()}}});
    };
    if (pass.step.is_plain())
        m_setup->mixed ? run(AdvanceBand<true, true>{}) : run(AdvanceBand<true, false>{});
    else
        m_setup->mixed ? run(AdvanceBand<false, true>{}) : run(AdvanceBand<false, false>{});
    return band.sums[BandSums::faults] == 0 && band.sums[BandSums::displaced] == 0;
}

/// Between two builds. A flock's drift brings no two of its particles nearer, but it does count
/// against whatever stands still, and it takes them out of their domains.
double Engine::allowed_drift() const {
    const bool something_stands_still = !m_setup->pinned.empty() || !m_setup->walls.empty();
    const double by_lists = something_stands_still && has_lists() ? m_buffer / 2 : HUGE_VAL;
    return min(by_lists, m_setup->narrowest_domain() / 8);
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
            m_particles.id.data(),
            m_crossings.data(),
            m_ghosts.data(),
            m_n,
            m_force.data(),
            m_single_force.data(),
            {m_fixed_site.data(), m_unit}};
}

} // namespace spinvel

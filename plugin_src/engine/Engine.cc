// The steps of the engine. Build.cc sorts its particles and lists their pairs.

#include "Engine.h"

#include <algorithm>
#include <atomic>

#include "PairLoop.h"
#include "simd/Dispatch.h"

namespace spinvel {

void Engine::Motion::renew_all(size_t n) {
    for (Buffer<double>* column : {&vx, &vy, &L, &rotation})
        renew(*column, n);
    renew(tag, n);
}

void Engine::prepare(const Setup& setup, unsigned n, unsigned n_tags) {
    m_setup = setup;
    m_n = n;
    // Listed pairs move apart by the buffer at most.
    m_unit = FixedPointSites::unit_for(1.01 * (setup.cutoff + 2 * setup.buffer),
                                       2 * (setup.box.Lx + setup.box.Ly));
    renew(m_site, n);
    m_motion.renew_all(n);
    renew(m_traits, n_tags);
    renew(m_crossings, n_tags);
}

void Engine::start() {
    const Traits first = m_traits[m_motion.tag[0]];
    m_uniform = std::all_of(m_motion.tag.begin(), m_motion.tag.end(), [&](unsigned tag) {
        return m_traits[tag].mass == first.mass && m_traits[tag].inertia == first.inertia;
    });
    m_inverse_mass.assign(m_uniform ? Column::copies : m_n, 1 / first.mass);
    m_inverse_inertia.assign(m_inverse_mass.size(), 1 / first.inertia);
    m_carry = {};
    m_owes_kick = false;
    build(true);
    m_builds = 0;
    m_shortest_rebuild = UINT64_MAX;
}

bool Engine::advance(Step step, const Vector& next_field) {
    if (m_owes_kick)
        step.kick_time += m_last_step.dt / 2;
    m_drift = m_drift + step.dt * m_mean_velocity;
    if (!step.for_each_pass([&](const Step& pass) { return take_pass(pass); }))
        return false;
    m_last_step = step;
    m_setup.field = next_field;
    m_owes_kick = true;

    ++m_list_age;
    if (m_list_is_stale && !m_setup.laws.empty()) {
        m_shortest_rebuild = std::min(m_shortest_rebuild, m_list_age);
        build(false);
    }
    return true;
}

void Engine::finish() {
    if (!std::exchange(m_owes_kick, false))
        return;
    Step last_kick = m_last_step;
    last_kick.kick_time = last_kick.dt / 2;
    last_kick.last = Flow::kick;
    take_pass(last_kick); // a fault here is for the next step to report
}

/// The last pass of a step also computes the new forces, unless it finds that the list is stale.
bool Engine::take_pass(const Step& pass) {
    const double free = m_setup.buffer / 2;
    const BandPass shared{arrays(),
                          pass,
                          m_carry,
                          m_setup.field + m_setup.mean_field * m_total_spin,
                          m_drift,
                          free * free};
    const auto take = [&](Band& band) {
        band.sums = {};
        static thread_local Buffer<double> noise[4];
        if (pass.runs(Flow::bath)) {
            DrawNoise draw{shared.arrays, pass.bath.noise_key, band.particles, {}};
            for (unsigned c = 0; c < 4; ++c) {
                renew(noise[c], band.particles.end - band.particles.begin);
                draw.columns[c] = noise[c].data();
            }
            dispatch(draw);
        }
        const auto run = [&](auto job) {
            dispatch(decltype(job){shared,
                                   band.particles,
                                   band.ghosts,
                                   band.sums.data(),
                                   {noise[0].data(), noise[1].data(), noise[2].data()}});
        };
        if (pass.is_plain())
            m_setup.mixed ? run(AdvanceBand<true, true>{}) : run(AdvanceBand<true, false>{});
        else
            m_setup.mixed ? run(AdvanceBand<false, true>{}) : run(AdvanceBand<false, false>{});
        return band.sums[BandSums::faults] == 0 && band.sums[BandSums::displaced] == 0;
    };
    if (pass.runs(Flow::second_glide))
        compute_forces(take);
    else
        m_team.each(m_bands.size(), [&](size_t b) { take(m_bands[b]); });

    std::array<double, BandSums::size> sums{};
    for (const Band& band : m_bands)
        for (unsigned s = 0; s < BandSums::size; ++s)
            sums[s] += band.sums[s];
    pass.carry_over(sums.data() + BandSums::step, m_carry);
    if (pass.runs(Flow::second_glide)) {
        m_total_spin = vector_at(sums, BandSums::spin);
        m_list_is_stale = sums[BandSums::displaced] > 0;
    }
    return sums[BandSums::faults] == 0;
}

/// Calls ready(band) for each band, and sums its pairs soon after, while its sites are still in the
/// cache. If any call returns false, the forces are left incomplete.
///
/// A band adds to the forces of its own sites and of the row above it, so it waits until the next
/// is ready. Each odd band also follows both its even neighbours, which fixes the order of all
/// sums. A thread takes a stretch that begins with an even band, and its last has to wait for the
/// others.
void Engine::compute_forces(const std::function<bool(Band&)>& ready) {
    const size_t n = m_bands.size(), stretches = std::clamp<size_t>(n / 2, 1, m_team.size());
    const auto begin = [&](size_t s) { return s == stretches ? n : s * (n / 2) / stretches * 2; };
    std::atomic<bool> wanted{true};
    const auto sum = [&](size_t b, size_t stretch) {
        if (wanted)
            sum_pairs(m_bands[b]);
        if (wanted && b % 2 == 0 && b > begin(stretch))
            sum_pairs(m_bands[b - 1]);
    };
    m_team.each(stretches, [&](size_t s) {
        for (size_t b = begin(s); b < begin(s + 1); ++b) {
            if (!ready(m_bands[b]))
                wanted = false;
            if (b % 2 == 1)
                sum(b - 1, s);
        }
    });
    m_team.each(stretches, [&](size_t s) { sum(begin(s + 1) - 1, s); });
}

void Engine::sum_pairs(const Band& band) {
    const EngineArrays a = arrays();
    const SiteTypes types{m_type.data(), sizeof(unsigned), m_setup.n_types};
    const auto sum = [&](const auto& law) {
        using Law = std::decay_t<decltype(law)>;
        if (m_setup.mixed)
            dispatch(PairLoop<Law, FixedPointSites, Report::nothing>{
                law, a.fixed_point, types, band.list.blocks(), a.single_force});
        else
            dispatch(PairLoop<Law, PlainSites, Report::nothing>{
                law, {a.site}, types, band.list.blocks(), a.force});
    };
    for (const AnyLaw& law : m_setup.laws)
        std::visit(sum, law);
}

EngineArrays Engine::arrays() {
    const size_t mask = m_uniform ? 0 : ~size_t(0);
    return {m_site.data(),
            m_motion.vx.data(),
            m_motion.vy.data(),
            m_motion.L.data(),
            m_motion.rotation.data(),
            m_listed_x.data(),
            m_listed_y.data(),
            {m_inverse_mass.data(), mask},
            {m_inverse_inertia.data(), mask},
            m_motion.tag.data(),
            m_ghosts.data(),
            m_n,
            m_force.data(),
            m_single_force.data(),
            {m_fixed_site.data(), m_unit}};
}

} // namespace spinvel

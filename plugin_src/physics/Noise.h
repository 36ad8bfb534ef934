// Thermal noise that depends on the seed, the time step and the particle's tag alone.
#pragma once

#include <cstdint>

#include <hoomd/RandomNumbers.h>

#include "Flows.h"

namespace spinvel {

/// Separates this plugin's random stream from HOOMD's own (below 200) and azplugins' (200-203).
constexpr uint8_t random_stream = 217;

/// Four 32-bit numbers, each in the lower half of a Word. The upper halves mean nothing.
template <class Real> struct Words {
    typename Lanes<Real>::Word a, b, c, d;
};

/// Philox 4x32-10 (Salmon et al., 2011), which is HOOMD's generator too. HOOMD's class is scalar
/// and discards half of each draw.
template <class Real> SPINVEL_INLINE constexpr Words<Real> philox(Words<Real> x, uint64_t key) {
    using L = Lanes<Real>;
    using Word = typename L::Word;
    uint32_t k0 = uint32_t(key), k1 = uint32_t(key >> 32);
    for (int round = 0; round < 10; ++round, k0 += 0x9E3779B9, k1 += 0xBB67AE85) {
        const Word p = L::wide_product(x.a, 0xD2511F53), q = L::wide_product(x.c, 0xCD9E8D57);
        x = {(q >> 32) ^ x.b ^ Word(k0), q, (p >> 32) ^ x.d ^ Word(k1), p};
    }
    return x;
}
static_assert(uint32_t(philox<double>({}, 0).a) == 0x6627e8d5
                  && uint32_t(philox<double>({}, 0).d) == 0x9b00dbd8,
              "its known answer");

/// Two normal numbers from two uniform ones in (0, 1), by the Box-Muller transform. The angle is
/// right to 1e-11, which is finer than the uniform numbers are.
template <class Real>
SPINVEL_INLINE Vec2<Real> normal_pair(const Real& variance, const Real& a, const Real& b) {
    const Vec2<Real> eighth = small_unit_vector<Real>((M_PI / 4) * (b - 0.5));
    return sqrt(-2.0 * variance * log(a)) * doubled(doubled(doubled(eighth)));
}

/// The uniform numbers have 32 bits, so the tails end at 6.8 standard deviations.
template <class Real, class Index>
SPINVEL_INLINE Noise<Real>
draw_noise(const Particle<Real>& p, const hoomd::Seed& seed, const unsigned* tag, Index index) {
    using L = Lanes<Real>;
    const typename L::Word tags = L::words([&](unsigned l) { return tag[index[l]]; }), zero(0);
    const auto [a, b, c, d] = philox<Real>({tags, zero, zero, zero}, seed.getKey());
    const auto uniform = [](const auto& word) { return (L::lower_half(word) + 0.5) * 0x1p-32; };
    return {normal_pair<Real>(p.inverse_mass, uniform(a), uniform(b)),
            normal_pair<Real>(p.inertia, uniform(c), uniform(d)).x};
}

} // namespace spinvel

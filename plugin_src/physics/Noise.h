// Thermal noise that depends on the seed, the time step and the particle's tag alone.
#pragma once

#include <cstdint>

#include <hoomd/RandomNumbers.h>

#include "Flows.h"

namespace spinvel {

/// Separates this plugin's random stream from HOOMD's own (below 200) and azplugins' (200-203).
constexpr uint8_t random_stream = 217;

struct Words {
    uint32_t a, b, c, d;
};

/// Philox 4x32-10 (Salmon et al., 2011), which is HOOMD's generator too. HOOMD's class discards
/// half of each draw, and the call that would not is missing on the GPU.
SPINVEL_INLINE constexpr Words philox(Words x, uint64_t key) {
    uint32_t k0 = uint32_t(key), k1 = uint32_t(key >> 32);
    for (int round = 0; round < 10; ++round, k0 += 0x9E3779B9, k1 += 0xBB67AE85) {
        const uint64_t p = uint64_t(0xD2511F53) * x.a, q = uint64_t(0xCD9E8D57) * x.c;
        x = {uint32_t(q >> 32) ^ x.b ^ k0, uint32_t(q), uint32_t(p >> 32) ^ x.d ^ k1, uint32_t(p)};
    }
    return x;
}
static_assert(philox({}, 0).a == 0x6627e8d5 && philox({}, 0).d == 0x9b00dbd8, "its known answer");

/// Two standard normal numbers from two uniform ones in (0, 1), by the Box-Muller transform.
template <class Real> SPINVEL_INLINE Vec2<Real> normal_pair(const Real& a, const Real& b) {
    return sqrt(-2.0 * log(a)) * unit_vector<Real>((2 * M_PI) * (b - 0.5));
}

/// The uniform numbers have 32 bits, so the tails end at 6.8 standard deviations.
template <class Real, class Index>
SPINVEL_INLINE Noise<Real> draw_noise(const hoomd::Seed& seed, const unsigned* tag, Index index) {
    constexpr unsigned width = Lanes<Real>::width;
    double words[4][width];
    for (unsigned lane = 0; lane < width; ++lane) {
        const Words drawn = philox({tag[index[lane]], 0, 0, 0}, seed.getKey());
        words[0][lane] = drawn.a, words[1][lane] = drawn.b;
        words[2][lane] = drawn.c, words[3][lane] = drawn.d;
    }
    const auto uniform = [&](int k) { return (Lanes<Real>::load(words[k]) + 0.5) * 0x1p-32; };
    return {normal_pair<Real>(uniform(0), uniform(1)), normal_pair<Real>(uniform(2), uniform(3)).x};
}

} // namespace spinvel

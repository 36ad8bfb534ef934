// Thermal noise that depends on the seed, the time step and the particle's tag alone.
#pragma once

#include <cstdint>

#include <hoomd/RandomNumbers.h>

#include "Flows.h"

namespace spinvel {

/// Separates this plugin's random stream from HOOMD's own (below 200) and azplugins' (200-203).
constexpr uint8_t random_stream = 217;

/// Two standard normal numbers from two uniform ones in (0, 1), by the Box-Muller transform.
template <class Real> SPINVEL_INLINE Vec2<Real> normal_pair(const Real& a, const Real& b) {
    return sqrt(-2.0 * log(a)) * unit_vector<Real>((2 * M_PI) * (b - 0.5));
}

/// The uniform numbers have 32 bits, so the tails end at 6.8 standard deviations.
template <class Real, class Index>
SPINVEL_INLINE Noise<Real> draw_noise(const hoomd::Seed& seed, const unsigned* tag, Index index) {
    constexpr unsigned width = Lanes<Real>::width;
    // HOOMD's generator, used directly: RandomGenerator would throw half of each draw away.
    double words[4][width];
    for (unsigned lane = 0; lane < width; ++lane) {
        const auto drawn = openrand::Philox(seed.getKey(), tag[index[lane]]).draw_int4();
        words[0][lane] = drawn.x, words[1][lane] = drawn.y;
        words[2][lane] = drawn.z, words[3][lane] = drawn.w;
    }
    const auto uniform = [&](int k) { return (Lanes<Real>::load(words[k]) + 0.5) * 0x1p-32; };
    return {normal_pair<Real>(uniform(0), uniform(1)), normal_pair<Real>(uniform(2), uniform(3)).x};
}

} // namespace spinvel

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
    uint64_t first[width], second[width];
    for (unsigned lane = 0; lane < width; ++lane) {
        hoomd::RandomGenerator generator(seed, hoomd::Counter(tag[index[lane]]));
        generator.generate_2u64(first[lane], second[lane]);
    }
    const auto uniform = [](const uint64_t* words, int shift) {
        double values[width];
        for (unsigned lane = 0; lane < width; ++lane)
            values[lane] = uint32_t(words[lane] >> shift);
        return (Lanes<Real>::load(values) + 0.5) * 0x1p-32;
    };
    return {normal_pair<Real>(uniform(first, 0), uniform(first, 32)),
            normal_pair<Real>(uniform(second, 0), uniform(second, 32)).x};
}

} // namespace spinvel

// Thermal noise that depends on the seed, the time step and the particle's tag alone.
#pragma once

#include <cstdint>

#include "Flows.h"

namespace spinvel {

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

/// The logarithm of a positive number, to 3e-14. The library's spends as long again on the cases
/// that cannot arise here.
template <class Real> SPINVEL_INLINE Real logarithm(Real a) {
    const Real exponent = Lanes<Real>::take_exponent(a);
    const Real z = (a - 1.0) / (a + 1.0), b = z * z, c = b * b; // log a = 2 artanh z
    const Real low = (2.0 + b * (2.0 / 3)) + c * (2.0 / 5 + b * (2.0 / 7));
    const Real high = (2.0 / 9 + b * (2.0 / 11)) + c * (2.0 / 13 + b * (2.0 / 15));
    return M_LN2 * exponent + z * (low + (c * c) * high);
}

// Two uniform numbers give two normal ones, by the Box-Muller transform: one sets the radius, and
// the other the angle.

/// Four numbers in (0, 1). They have 32 bits, so the normal tails end at 6.8 standard deviations.
template <class Real, class Index>
SPINVEL_INLINE Record<Real> uniform_numbers(uint64_t key, const unsigned* tag, Index index) {
    using L = Lanes<Real>;
    const typename L::Word tags = L::words([&](unsigned l) { return tag[index[l]]; }), zero(0);
    const auto [a, b, c, d] = philox<Real>({tags, zero, zero, zero}, key);
    const auto uniform = [](const auto& word) { return L::lower_half(word) * 0x1p-32 + 0x1p-33; };
    return {uniform(a), uniform(b), uniform(c), uniform(d)};
}

template <class Real>
SPINVEL_INLINE Real squared_radius(const Real& variance, const Real& uniform) {
    return -2.0 * variance * logarithm(uniform);
}

/// Takes the squared radius and the uniform angle for v, and then those for L. An angle is right to
/// 1e-11, which is finer than the uniform numbers are.
template <class Real> SPINVEL_INLINE Noise<Real> noise_from(const Record<Real>& polar) {
    const auto normal_pair = [](const Real& squared, const Real& uniform) {
        const Vec2<Real> eighth = small_unit_vector<Real>((M_PI / 4) * (uniform - 0.5));
        return sqrt(squared) * doubled(doubled(doubled(eighth)));
    };
    return {normal_pair(polar.x, polar.y), normal_pair(polar.z, polar.w).x};
}

template <class Real, template <class> class Spin, class Index>
SPINVEL_INLINE Noise<Real>
draw_noise(const Particle<Real, Spin>& p, uint64_t key, const unsigned* tag, Index index) {
    const Record<Real> u = uniform_numbers<Real>(key, tag, index);
    return noise_from<Real>(
        {squared_radius(p.inverse_mass, u.x), u.y, squared_radius(p.inertia, u.z), u.w});
}

} // namespace spinvel

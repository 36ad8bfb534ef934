// The bath's noise for one band of the engine.
#pragma once

#include "EngineArrays.h"
#include "physics/Noise.h"

namespace spinvel {

/// The job that draws the noise of a band. It is one long chain of operations, which a processor
/// overlaps better as three short loops.
struct DrawNoise {
    EngineArrays arrays;
    uint64_t key;
    Span particles;
    double* columns[4]; ///< the first three become the noise of vx, vy and L

    template <class Real> SPINVEL_INLINE void run() const {
        const size_t n = particles.size(), whole = n - n % Lanes<Real>::width;
        const DrawNoise local = *this; // a copy that the stores cannot alias
        local.draw<Real>(0, whole);
        local.draw<double>(whole, n);
    }

  private:
    template <class Real> SPINVEL_INLINE void draw(size_t begin, size_t end) const {
        using L = Lanes<Real>;
        const auto [a, b, c, d] = columns;
        const size_t first = particles.begin;
        for (size_t k = begin; k < end; k += L::width) {
            const Record<Real> u = uniform_numbers<Real>(key, arrays.tag, Consecutive{first + k});
            L::store(a + k, u.x), L::store(b + k, u.y), L::store(c + k, u.z), L::store(d + k, u.w);
        }
        for (size_t k = begin; k < end; k += L::width) {
            const Real inertia = 1.0 / arrays.inverse_inertia.at<Real>(first + k);
            L::store(a + k,
                     squared_radius(arrays.inverse_mass.at<Real>(first + k), L::load(a + k)));
            L::store(c + k, squared_radius(inertia, L::load(c + k)));
        }
        for (size_t k = begin; k < end; k += L::width) {
            const Noise<Real> xi = noise_from<Real>(
                {L::load(a + k), L::load(b + k), L::load(c + k), L::load(d + k)});
            L::store(a + k, xi.translation.x), L::store(b + k, xi.translation.y);
            L::store(c + k, xi.rotation);
        }
    }
};

} // namespace spinvel

// The job that applies a kernel to HOOMD's arrays.
#pragma once

#include "kernels/Measure.h"
#include "simd/Sweep.h"

namespace spinvel {

/// Asks the processor for a particle that a kernel will soon read. Moments are summed in the order
/// of the tags, which it cannot foresee.
template <class Kernel> SPINVEL_INLINE void prefetch(const Kernel&, unsigned) {}

SPINVEL_INLINE void prefetch(const SumMoments& kernel, unsigned i) {
    const ParticleArrays& a = kernel.arrays;
    __builtin_prefetch(a.position + i), __builtin_prefetch(a.velocity + i);
    __builtin_prefetch(a.orientation + i), __builtin_prefetch(a.angmom + i);
    __builtin_prefetch(a.inertia + i), __builtin_prefetch(a.image + i);
}

template <class Kernel> struct ForEach {
    const Kernel& kernel;
    Members members;
    double* sums; ///< added to

    template <class Real> SPINVEL_INLINE void run() const {
        constexpr unsigned ahead = 16, width = Lanes<Real>::width;
        unsigned consecutive[width];
        // One loop serves both kinds of members, since compiling the kernels takes long.
        const auto at = [&](size_t k) __attribute__((always_inline)) {
            if (!members.index) {
                for (unsigned l = 0; l < width; ++l)
                    consecutive[l] = unsigned(k + l);
                return static_cast<const unsigned*>(consecutive);
            }
            for (unsigned l = 0; l < width && k + ahead + width <= members.size; ++l)
                prefetch(kernel, members.index[k + ahead + l]);
            return members.index + k;
        };
        sweep<Real>(kernel, 0, members.size, at, sums);
    }
};

} // namespace spinvel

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
        const auto listed = [this](size_t k) __attribute__((always_inline)) {
            for (unsigned l = 0; l < width && k + ahead + width <= members.size; ++l)
                prefetch(kernel, members.index[k + ahead + l]);
            return members.index + k;
        };
        if (members.index)
            sweep<Real>(kernel, 0, members.size, listed, sums);
        else
            sweep<Real>(kernel, 0, members.size, [](size_t k) { return Consecutive{k}; }, sums);
    }
};

} // namespace spinvel

// The job that applies a kernel to HOOMD's arrays.
#pragma once

#include "kernels/Kernel.h"
#include "simd/Sweep.h"

namespace spinvel {

template <class Kernel> struct ForEach {
    const Kernel& kernel;
    Members members;
    double* sums; ///< added to

    template <class Real> SPINVEL_INLINE void run() const {
        if (const unsigned* const index = members.index)
            sweep<Real>(kernel, 0, members.size, [=](size_t k) { return index + k; }, sums);
        else
            sweep<Real>(kernel, 0, members.size, [](size_t k) { return Consecutive{k}; }, sums);
    }
};

} // namespace spinvel

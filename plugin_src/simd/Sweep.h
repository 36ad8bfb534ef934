// The loop over particles, a batch at a time.
#pragma once

#include "Lanes.h"

namespace spinvel {

template <class Real, class Kernel, class IndexAt>
SPINVEL_INLINE void
sweep_whole_batches(const Kernel& kernel, size_t begin, size_t end, IndexAt at, double* sums) {
    const Kernel local = kernel; // a copy that the kernel's stores cannot alias
    Real partial[Kernel::n_sums + 1];
    for (Real& sum : partial)
        sum = Real(0.0);
    for (size_t k = begin; k < end; k += Lanes<Real>::width)
        local(at(k), partial);
    for (unsigned s = 0; s != Kernel::n_sums; ++s)
        sums[s] += Lanes<Real>::sum(partial[s]);
}

/// Calls kernel(at(k), sums) for k from begin to end. The last few are taken one by one.
template <class Real, class Kernel, class IndexAt>
SPINVEL_INLINE void
sweep(const Kernel& kernel, size_t begin, size_t end, IndexAt at, double* sums) {
    const size_t whole = end - (end - begin) % Lanes<Real>::width;
    sweep_whole_batches<Real>(kernel, begin, whole, at, sums);
    if constexpr (Lanes<Real>::width > 1)
        sweep_whole_batches<double>(kernel, whole, end, at, sums);
}

} // namespace spinvel

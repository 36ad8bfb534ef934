// The CPU loop over particles.
#pragma once

#include "physics/Lanes.h"

namespace spinvel {

template <class Kernel> struct ForEach {
    const Kernel& kernel;
    Members members;
    double* sums; ///< added to

    template <class Real> SPINVEL_INLINE void run() const {
        const unsigned whole = members.size - members.size % Lanes<Real>::width;
        visit<Real>(0, whole);
        if constexpr (Lanes<Real>::width > 1)
            visit<double>(whole, members.size);
    }

  private:
    template <class Real> SPINVEL_INLINE void visit(unsigned begin, unsigned end) const {
        const Kernel local = kernel; // a copy that the kernel's stores cannot alias
        Real partial[Kernel::n_sums + 1];
        for (Real& sum : partial)
            sum = Real(0.0);
        if (members.index) {
            for (unsigned k = begin; k < end; k += Lanes<Real>::width)
                local(members.index + k, partial);
        } else {
            for (unsigned k = begin; k < end; k += Lanes<Real>::width)
                local(Consecutive{k}, partial);
        }
        for (unsigned s = 0; s != Kernel::n_sums; ++s)
            sums[s] += Lanes<Real>::sum(partial[s]);
    }
};

} // namespace spinvel

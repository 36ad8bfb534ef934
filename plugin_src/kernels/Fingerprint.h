// Sums that change with any bit of what forces depend on, and not with the order of the particles.
#pragma once

#include "Kernel.h"

namespace spinvel {

struct Fingerprint {
    /// Each is a sum of 26-bit numbers, and so is exact. The first two cover the same things.
    enum Sum : unsigned { state_low, state_high, types };
    static constexpr unsigned n_sums = 3;

    const Scalar4* position;
    const Scalar4* orientation;
    const Scalar4* velocity; ///< for the masses
    const unsigned* tag;

    template <class Real, class Index>
    SPINVEL_INLINE void operator()(Index index, Real* sums) const {
        using L = Lanes<Real>;
        double parts[n_sums][L::width];
        for (unsigned l = 0; l < L::width; ++l) {
            const Scalar4 r = position[index[l]], q = orientation[index[l]];
            const uint64_t name = mixed(uint64_t(tag[index[l]]) + 1);
            const uint64_t place = with(with(with(name, r.x), r.y), velocity[index[l]].w);
            const uint64_t state = mixed(place + with(with(~name, q.x), q.w));
            const uint64_t type = mixed(name + unsigned(hoomd::__scalar_as_int(r.w)));
            parts[state_low][l] = int32_t(state & 0x3ffffff);
            parts[state_high][l] = int32_t(state >> 38);
            parts[types][l] = int32_t(type >> 38);
        }
        for (unsigned s = 0; s < n_sums; ++s)
            sums[s] += L::load(parts[s]);
    }

  private:
    static SPINVEL_INLINE uint64_t mixed(uint64_t a) {
        a = (a ^ a >> 32) * 0x9e3779b97f4a7c15;
        return a ^ a >> 29;
    }

    static SPINVEL_INLINE uint64_t with(uint64_t hash, double value) {
        uint64_t bits;
        memcpy(&bits, &value, sizeof(bits));
        return mixed(hash ^ bits);
    }
};

} // namespace spinvel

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
        int64_t parts[n_sums] = {};
        for (unsigned l = 0; l < L::width; ++l) {
            const Scalar4 r = position[index[l]], q = orientation[index[l]];
            const uint64_t name = mixed(uint64_t(tag[index[l]]) + 1);
            const uint64_t place
                = spread(r.x) * 0xbf58476d1ce4e5b9 + spread(r.y) * 0x94d049bb133111eb;
            const uint64_t spin
                = spread(q.x) * 0xff51afd7ed558ccd + spread(q.w) * 0xc4ceb9fe1a85ec53;
            const uint64_t state
                = mixed(mixed(name ^ (place + spin)) + spread(velocity[index[l]].w));
            const uint64_t type = mixed(name + unsigned(hoomd::__scalar_as_int(r.w)));
            parts[state_low] += state & 0x3ffffff;
            parts[state_high] += state >> 38;
            parts[types] += type >> 38;
        }
        for (unsigned s = 0; s < n_sums; ++s)
            sums[s] += double(parts[s]) / L::width; // in every lane
    }

  private:
    static SPINVEL_INLINE uint64_t mixed(uint64_t a) {
        a = (a ^ a >> 32) * 0x9e3779b97f4a7c15;
        return a ^ a >> 29;
    }

    /// A product carries bits upward only, so the upper ones are brought down first.
    static SPINVEL_INLINE uint64_t spread(double value) {
        uint64_t bits;
        memcpy(&bits, &value, sizeof(bits));
        return bits ^ bits >> 32;
    }
};

} // namespace spinvel

// Sums that change with any bit of the state, and not with the order of the particles.
#pragma once

#include "ParticleArrays.h"

namespace spinvel {

struct Fingerprint {
    /// Each is a sum of 26-bit numbers, and so is exact. The state is what forces and accelerations
    /// depend on, and the motion is the rest of what a step reads.
    enum Sum : unsigned { state_low, state_high, motion_low, motion_high, types };
    static constexpr unsigned n_sums = 5;

    ParticleArrays arrays;
    const unsigned* tag;

    template <class Real, class Index>
    SPINVEL_INLINE void operator()(Index index, Real* sums) const {
        using L = Lanes<Real>;
        using Word = typename L::Word;
        const Loaded<Real> stored(arrays, index);
        const Record<Real>&r = stored.position, &v = stored.velocity;
        const Record<Real>&q = stored.orientation, &a = stored.angmom;
        const Real off_plane = abs(r.z) + abs(v.z) + abs(q.y) + abs(q.z) + abs(a.y) + abs(a.z);

        const Word name = mixed(L::words([&](unsigned l) { return tag[index[l]] + uint64_t(1); }));
        const Word state = hash<Real>(name, r.x, r.y, q.x, q.w, v.w);
        const Word motion
            = hash<Real>(name, v.x, v.y, a.x, a.w, stored.particle.inertia, off_plane);
        const Word type = mixed(name + (L::as_word(r.w) & Word(0xffffffff)));
        sums[state_low] += L::lower_half(state & Word(0x3ffffff));
        sums[state_high] += L::lower_half(state >> 38);
        sums[motion_low] += L::lower_half(motion & Word(0x3ffffff));
        sums[motion_high] += L::lower_half(motion >> 38);
        sums[types] += L::lower_half(type >> 38);
    }

  private:
    /// A product carries bits upward only, so the upper ones are brought down before and after it.
    template <class Word> static SPINVEL_INLINE Word mixed(Word a) {
        a = (a ^ a >> 32) * Word(0x9e3779b97f4a7c15);
        return a ^ a >> 29;
    }

    template <class Real, class Word, class... Numbers>
    static SPINVEL_INLINE Word hash(Word sum, const Numbers&... numbers) {
        ((sum = mixed(sum + Lanes<Real>::as_word(numbers))), ...);
        return mixed(sum);
    }
};

} // namespace spinvel

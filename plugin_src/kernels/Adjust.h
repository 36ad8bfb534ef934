// What the updaters do to each particle.
#pragma once

#include "Advance.h"

namespace spinvel {

struct ScaleAngmom {
    static constexpr unsigned n_sums = 0;
    Scalar4* angmom;
    double factor;

    template <class Real, class Index> SPINVEL_INLINE void operator()(Index index, Real*) const {
        const Record<Real> a = Lanes<Real>::gather(angmom, index);
        Lanes<Real>::scatter(
            angmom, index, {factor * a.x, factor * a.y, factor * a.z, factor * a.w});
    }
};

struct Boost {
    static constexpr unsigned n_sums = 0;
    Scalar4* velocity;
    Vector change;

    template <class Real, class Index> SPINVEL_INLINE void operator()(Index index, Real*) const {
        const Record<Real> v = Lanes<Real>::gather(velocity, index);
        Lanes<Real>::scatter(velocity, index, {v.x + change.x, v.y + change.y, v.z, v.w});
    }
};

struct ScalePositions {
    static constexpr unsigned n_sums = 0;
    ParticleArrays arrays;
    Vector factors;
    Wrapper wrap; ///< into the new box, which round-off may have left

    template <class Real, class Index> SPINVEL_INLINE void operator()(Index index, Real*) const {
        const Record<Real> old = Lanes<Real>::gather(arrays.position, index);
        const Vec2<Real> r{factors.x * old.x, factors.y * old.y};
        Lanes<Real>::scatter(arrays.position, index, {r.x, r.y, old.z, old.w});
        wrap(arrays, index, r);
    }
};

} // namespace spinvel

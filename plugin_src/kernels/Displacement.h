// The neighbour list's distance check.
#pragma once

#include "ParticleArrays.h"

namespace spinvel {

/// Counts the particles that moved too far, not counting motion with a changing box.
struct CountDisplaced {
    enum Sum : unsigned { displaced, not_finite };
    static constexpr unsigned n_sums = 2;

    const Scalar4* position;
    const Scalar4* last_position;
    Torus box;
    double xx, xy, yy; ///< the map from the last box to this one
    double limit_squared;

    template <class Real, class Index>
    SPINVEL_INLINE void operator()(Index index, Real* sums) const {
        const Record<Real> r = Lanes<Real>::gather(position, index);
        const Record<Real> last = Lanes<Real>::gather(last_position, index);
        const Vec2<Real> d
            = box.minimum_image(Vec2<Real>{r.x - xx * last.x - xy * last.y, r.y - yy * last.y});
        sums[displaced] += one_unless<Real>(dot(d, d) < limit_squared);
        sums[not_finite] += one_unless<Real>(dot(d, d) >= 0.0);
    }
};

} // namespace spinvel

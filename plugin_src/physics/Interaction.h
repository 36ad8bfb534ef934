// What two particles do to each other, under any law.
#pragma once

#include "PairLaws.h"

namespace spinvel {

/// All that a pair force reads of a particle: x, y, cos theta and sin theta.
using Site = Record<double>;

/// How particle k lies as seen from particle i.
template <class Real> struct Separation {
    Vec2<Real> d;      ///< r_i - r_k
    Real cosine, sine; ///< of theta_k - theta_i

    static SPINVEL_INLINE Separation of(const Vec2<Real>& difference,
                                        const Vec2<Real>& s_i,
                                        const Vec2<Real>& s_k) {
        return {difference, dot(s_i, s_k), cross(s_i, s_k)};
    }

    static SPINVEL_INLINE Separation between(const Record<Real>& i, const Record<Real>& k) {
        return of({i.x - k.x, i.y - k.y}, {i.z, i.w}, {k.z, k.w});
    }

    SPINVEL_INLINE Separation nearest_in(const Torus& box) const {
        return {box.minimum_image(d), cosine, sine};
    }

    /// The offset keeps 1 / r finite for two particles at one point, where d makes the force zero.
    SPINVEL_INLINE Real r_squared() const {
        constexpr bool single = sizeof(typename Lanes<Real>::Scalar) == sizeof(float);
        return d.x * d.x + (d.y * d.y + Real(single ? 1e-24 : 1e-200));
    }

    /// r or 1 / r, whichever the processor finds sooner. It is slow, so loops ask for it early.
    SPINVEL_INLINE Real root() const {
        if constexpr (Lanes<Real>::has_fast_inverse_sqrt)
            return Lanes<Real>::inverse_sqrt(r_squared());
        else
            return sqrt(r_squared());
    }
};

/// The force x, force y and torque on i, and the energy of the pair. Particle k feels the opposite
/// force and torque. `root` is that of the separation.
template <class Law, class Real>
SPINVEL_INLINE Record<Real> interaction(const Law& law,
                                        const Separation<Real>& pair,
                                        const Real& root,
                                        const unsigned* type_pair) {
    constexpr bool inverted = Lanes<Real>::has_fast_inverse_sqrt;
    const Real r = inverted ? pair.r_squared() * root : root;
    const Profile<Real> f = law.template profile<Real>(r, type_pair);
    const Real common_over_r = inverted ? f.common * root : f.common / r;
    const Vec2<Real> force = (f.dj * pair.cosine - f.dU) * common_over_r * pair.d;
    return {force.x, force.y, f.j * pair.sine, f.U - f.j * pair.cosine};
}

/// xx, xy and yy of the pair's virial.
template <class Real>
SPINVEL_INLINE Record<Real> virial(const Separation<Real>& pair, const Record<Real>& force) {
    return {pair.d.x * force.x, pair.d.x * force.y, pair.d.y * force.y, Real(0.0)};
}

} // namespace spinvel

// The XY spin in its two forms, which both have `spin()` and `turned(angle)`.
#pragma once

#include "Vec2.h"

namespace spinvel {

/// (cos a, sin a) for |a| <= 1/8, where the series is exact to round-off.
template <class Real> SPINVEL_INLINE Vec2<Real> small_unit_vector(const Real& a) {
    const Real b = a * a, c = b * b; // grouped so that few products wait for each other
    const Real even = (1.0 / 24 + b * (-1.0 / 720)) + c * (1.0 / 40320 + b * (-1.0 / 3628800));
    const Real odd = (-1.0 / 6 + b * (1.0 / 120)) + c * (-1.0 / 5040 + b * (1.0 / 362880));
    return {(1.0 - 0.5 * b) + c * even, a + (a * b) * odd};
}

/// The vector at twice the angle, and of squared length.
template <class Real> SPINVEL_INLINE Vec2<Real> doubled(const Vec2<Real>& a) {
    return {(a.x - a.y) * (a.x + a.y), 2.0 * a.x * a.y};
}

/// (cos a, sin a). A larger angle is reduced to [-pi, pi], halved five times and doubled back,
/// which loses a few last digits. No spin in a resolved run turns that far in one step.
template <class Real> SPINVEL_INLINE Vec2<Real> unit_vector(const Real& a) {
    if (__builtin_expect(all_lanes<Real>(abs(a) <= 0.125), true))
        return small_unit_vector(a);
    const Real reduced = a - (2 * M_PI) * rint(a * (0.5 / M_PI));
    Vec2<Real> e = small_unit_vector<Real>(reduced * (1.0 / 32));
    for (int k = 0; k < 5; ++k)
        e = doubled(e);
    return Real(1.5 - 0.5 * dot(e, e)) * e;
}

/// 1 / sqrt(a). Next to 1, where a quaternion's norm is, the tangent is exact to round-off.
template <class Real> SPINVEL_INLINE Real inverse_sqrt_near_one(const Real& a) {
    const auto near = abs(a - 1.0) < 1e-9;
    const Real tangent = 1.5 - 0.5 * a;
    return all_lanes<Real>(near) ? tangent : select(near, tangent, Lanes<Real>::inverse_sqrt(a));
}

/// The product of two complex numbers: a, turned through the angle of b.
template <class Real> SPINVEL_INLINE Vec2<Real> rotated(const Vec2<Real>& a, const Vec2<Real>& b) {
    return {a.x * b.x - a.y * b.y, a.x * b.y + a.y * b.x};
}

/// The spin as the fused step keeps it.
template <class Real> struct UnitSpin {
    Vec2<Real> s;
    Real rotation; ///< the sum of its turns, which decides the sign of its quaternion

    SPINVEL_INLINE Vec2<Real> spin() const { return s; }

    /// Turning also renormalizes.
    SPINVEL_INLINE UnitSpin turned(const Real& angle) const {
        return {rotated(Real(1.5 - 0.5 * dot(s, s)) * s, unit_vector<Real>(angle)),
                rotation + angle};
    }
};

/// The spin as HOOMD stores it: the quaternion (q.x, 0, 0, q.y), which is proportional to
/// (cos theta/2, 0, 0, sin theta/2).
template <class Real> struct Rotor {
    Vec2<Real> q;
    Real inverse_norm;

    SPINVEL_INLINE explicit Rotor(const Vec2<Real>& components)
        : q(components), inverse_norm(inverse_sqrt_near_one<Real>(dot(q, q))) {}

    SPINVEL_INLINE explicit Rotor(const Record<Real>& orientation)
        : Rotor(Vec2<Real>{orientation.x, orientation.w}) {}

    /// s = (cos theta, sin theta). It depends on the stored numbers alone, so that the changes of
    /// s in successive steps add up without bias and P does not drift.
    SPINVEL_INLINE Vec2<Real> spin() const { return doubled(inverse_norm * q); }

    /// Turning also renormalizes.
    SPINVEL_INLINE Rotor turned(const Real& angle) const {
        return Rotor(rotated(inverse_norm * q, unit_vector<Real>(0.5 * angle)));
    }

    /// The rotor of the spin that this one has become. Of q and -q, it is the one reached by
    /// turning.
    SPINVEL_INLINE Rotor followed(const UnitSpin<Real>& later) const {
        const Vec2<Real> s = later.s, guess = rotated(q, unit_vector<Real>(0.5 * later.rotation));
        const auto right = s.x > 0.0;
        const Vec2<Real> half{select(right, 1.0 + s.x, s.y), select(right, s.y, 1.0 - s.x)};
        const Real scale = Lanes<Real>::inverse_sqrt(dot(half, half));
        return Rotor(select(dot(half, guess) < 0.0, -scale, scale) * half);
    }

    /// L = I omega, from HOOMD's angmom = 2 L (-q.y, 0, 0, q.x).
    SPINVEL_INLINE Real angular_momentum(const Record<Real>& angmom) const {
        return 0.5 * inverse_norm * inverse_norm * cross(q, Vec2<Real>{angmom.x, angmom.w});
    }

    SPINVEL_INLINE Record<Real> angmom(const Real& L) const {
        return {-2.0 * L * q.y, Real(0.0), Real(0.0), 2.0 * L * q.x};
    }

    SPINVEL_INLINE Record<Real> orientation() const { return {q.x, Real(0.0), Real(0.0), q.y}; }
};

} // namespace spinvel

// Spins in a uniform field.
#pragma once

#include "physics/Spin.h"

namespace spinvel {

/// The torque s x field, and the energy offset - share s . field.
struct FieldTorque {
    static constexpr unsigned n_sums = 0;
    const Scalar4* orientation;
    Scalar4* force;
    Scalar4* torque;
    Vector field;
    double share, offset;

    template <class Real, class Index> SPINVEL_INLINE void operator()(Index index, Real*) const {
        const Vec2<Real> s = Rotor<Real>(Lanes<Real>::gather(orientation, index)).spin();
        const Vec2<Real> h = broadcast<Real>(field);
        const Real zero(0.0);
        Lanes<Real>::scatter(force, index, {zero, zero, zero, offset - share * dot(s, h)});
        Lanes<Real>::scatter(torque, index, {zero, zero, cross(s, h), zero});
    }
};

} // namespace spinvel

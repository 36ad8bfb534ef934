// Spins in a uniform field.
#pragma once

#include "Kernel.h"
#include "physics/Flows.h"

namespace spinvel {

/// The torque s x field, and the energy offset - share s . field.
struct FieldTorque {
    static constexpr unsigned n_sums = 0;
    const Scalar4* orientation;
    Scalar4* force;
    Scalar4* torque;
    const Vector* field;
    double share, offset;

    template <class Real, class Index> SPINVEL_INLINE void operator()(Index index, Real*) const {
        const Vec2<Real> s = Rotor<Real>(Lanes<Real>::gather(orientation, index)).spin();
        const Vector h = *field;
        const Real zero(0.0);
        Lanes<Real>::scatter(
            force, index, {zero, zero, zero, offset - share * dot(s, broadcast<Real>(h))});
        Lanes<Real>::scatter(torque, index, {zero, zero, field_torque(s, h), zero});
    }
};

/// The finalizer of SumSpins.
struct SetMeanField {
    double j;
    Vector* field;

    SPINVEL_INLINE void operator()(const double* totals) const {
        *field = j * vector_at(totals, 0);
    }
};

/// A field that changes in time, and the work that it has done, by the trapezoidal rule.
struct FieldHistory {
    Vector field, total_spin;
    double work;

    SPINVEL_INLINE void move_on(const Vector& new_field, const Vector& new_spin, bool stepped) {
        if (stepped)
            work -= 0.5 * dot(new_field - field, total_spin + new_spin);
        field = new_field, total_spin = new_spin;
    }
};

/// Another finalizer of SumSpins.
struct SetDrivenField {
    Vector h;
    bool stepped;
    FieldHistory* history;
    Vector* field;

    SPINVEL_INLINE void operator()(const double* totals) const {
        history->move_on(*field = h, vector_at(totals, 0), stepped);
    }
};

} // namespace spinvel

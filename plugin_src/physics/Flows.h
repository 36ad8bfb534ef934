// The exact flows from which a time step is composed.
//
// The energy splits into potential, translational and rotational parts. Each part alone can be
// integrated in closed form: kick, glide and turn. So can the bath.
#pragma once

#include "Spin.h"

namespace spinvel {

template <class Real, template <class> class Spin> struct Particle {
    Vec2<Real> r, v;
    Spin<Real> orientation;
    Real L;
    Real mass, inertia, inverse_mass, inverse_inertia;

    SPINVEL_INLINE Real translational_energy() const { return 0.5 * mass * dot(v, v); }
    SPINVEL_INLINE Real rotational_energy() const { return 0.5 * inverse_inertia * L * L; }
    SPINVEL_INLINE Real kinetic_energy() const {
        return translational_energy() + rotational_energy();
    }
};

template <class Real> struct Push {
    Vec2<Real> force;
    Real torque;
};

/// The torque of a uniform field on a spin.
template <class Real> SPINVEL_INLINE Real field_torque(const Vec2<Real>& s, const Vector& field) {
    return cross(s, broadcast<Real>(field));
}

/// Potential energy, at fixed r and theta.
template <class Real, template <class> class Spin>
SPINVEL_INLINE void kick(Particle<Real, Spin>& p, double t, const Push<Real>& push) {
    p.v = p.v + t * p.inverse_mass * push.force;
    p.L += t * push.torque;
}

/// Translational energy, at fixed theta and momentum. `frame` is eta times the mean velocity.
template <class Real, template <class> class Spin>
SPINVEL_INLINE void glide(Particle<Real, Spin>& p, double t, double K, const Vector& frame) {
    p.r = p.r + Real(t) * p.v;
    p.L += t * K * cross(p.orientation.spin(), p.v - broadcast<Real>(frame));
}

/// Rotational energy, at fixed momentum. Returns the change of the spin: for eta > 0, every
/// particle is still owed K eta times its mean as an impulse.
template <class Real, template <class> class Spin>
SPINVEL_INLINE Vec2<Real> turn(Particle<Real, Spin>& p, double t, double K) {
    const Vec2<Real> before = p.orientation.spin();
    p.orientation = p.orientation.turned(t * p.inverse_inertia * p.L);
    const Vec2<Real> change = p.orientation.spin() - before;
    p.v = p.v - K * p.inverse_mass * change;
    return change;
}

/// A change of K, at fixed theta and momentum. For eta > 0, every particle is still owed the change
/// times eta times the mean spin, as an impulse.
template <class Real, template <class> class Spin>
SPINVEL_INLINE void recouple(Particle<Real, Spin>& p, double change) {
    p.v = p.v - change * p.inverse_mass * p.orientation.spin();
}

/// The Ornstein-Uhlenbeck process over a time t: x -> decay x + spread xi, for unit mass.
struct Relaxation {
    double decay, spread;

    static Relaxation over(double t, double rate, double kT) {
        return {std::exp(-rate * t), std::sqrt(-kT * std::expm1(-2 * rate * t))};
    }
};

struct Bath {
    Relaxation translation, rotation;
    Vector velocity;
    bool co_moving;     ///< whether the net impulse is handed back, so that P is kept
    uint64_t noise_key; ///< of this seed and time step
    double kT;
};

/// Independent normal numbers, with the variances of v and L at kT = 1.
template <class Real> struct Noise {
    Vec2<Real> translation;
    Real rotation;
};

/// The bath, at fixed r and theta.
template <class Real, template <class> class Spin>
SPINVEL_INLINE void relax(Particle<Real, Spin>& p, const Bath& bath, const Noise<Real>& xi) {
    const Vec2<Real> drift = broadcast<Real>(bath.velocity);
    p.v = drift + Real(bath.translation.decay) * (p.v - drift)
          + Real(bath.translation.spread) * xi.translation;
    p.L = bath.rotation.decay * p.L + bath.rotation.spread * xi.rotation;
}

/// The bath of a particle without inertia, over some time t.
struct Friction {
    double damping, spin_damping;
    double hop;  ///< the spread of a free displacement, for unit mass
    double jolt; ///< the spread of the angular impulse, for unit inertia

    static Friction over(double t, double damping, double spin_damping, double kT) {
        return {damping,
                spin_damping,
                std::sqrt(2 * kT * t / damping),
                std::sqrt(2 * kT * t * spin_damping)};
    }
};

/// An Euler step without inertia, during which the coupling goes from K to `next_K`.
///
/// The mobility depends on the spin, which gives r a drift of kT K s / (gamma_t gamma_r + K^2). The
/// step holds it because it moves r + K s / gamma_t, whose noise is additive, and then takes off
/// the whole change of K s. That change has a part along -s, which is the drift.
template <class Real, template <class> class Spin>
SPINVEL_INLINE void diffuse(Particle<Real, Spin>& p,
                            double t,
                            double K,
                            double next_K,
                            const Push<Real>& push,
                            const Friction& friction,
                            const Vector& bath_velocity,
                            const Noise<Real>& xi) {
    const Real mobility = (1 / friction.damping) * p.inverse_mass;
    const Vec2<Real> s = p.orientation.spin();
    const Vec2<Real> free = broadcast<Real>(t * bath_velocity) + t * mobility * push.force
                            + Real(friction.hop) * xi.translation;
    const Real impulse = t * push.torque + friction.jolt * xi.rotation + K * cross(s, free);
    const Real resistance = friction.spin_damping * p.inertia + K * K * mobility;

    p.orientation = p.orientation.turned(impulse / resistance);
    p.r = p.r + free - mobility * (Real(next_K) * p.orientation.spin() - Real(K) * s);
}

} // namespace spinvel

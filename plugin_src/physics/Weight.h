// Terms of the equilibrium weight, for the Monte Carlo moves.
#pragma once

#include "Vec2.h"

namespace spinvel {

/// Those that depend on the spins through their sum S alone.
struct CollectiveWeight {
    Vector field;
    double mean_field; ///< the field for each unit of S
    double coupling;   ///< K (1 - eta)
    bool keeps_momentum;
    Vector momentum; ///< P, if it is kept
    double mass;
    Vector bath_velocity; ///< if it is not

    /// What all velocities gain when S changes by this much.
    Vector velocity_shift(const Vector& change) const {
        return (keeps_momentum ? -coupling / mass : 0) * change;
    }

    /// The part of the system's energy. At fixed P, it includes that of the drift.
    double energy(const Vector& S) const {
        const Vector flow = momentum - coupling * S;
        return -dot(field + 0.5 * mean_field * S, S)
               + (keeps_momentum ? dot(flow, flow) / (2 * mass) : 0);
    }

    /// The weight is exp(-cost / kT).
    double cost(const Vector& S) const {
        return energy(S) - (keeps_momentum ? 0 : coupling * dot(bath_velocity, S));
    }
};

/// Of positions as fractions of the box, and of the logarithm of its area.
struct IsobaricWeight {
    double pressure, kT;
    double n; ///< the number of particles

    /// The weight is exp(-cost / kT).
    double cost(double potential_energy, double area) const {
        return potential_energy + pressure * area - (n + 1) * kT * std::log(area);
    }
};

} // namespace spinvel

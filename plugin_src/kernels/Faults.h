// States that cannot be integrated.
#pragma once

#include "ParticleArrays.h"

namespace spinvel {

/// In the order in which they are reported: a cause comes before its consequences.
enum class Fault : unsigned { mass, inertia, axis, not_finite, plane, runaway, none };

/// Which conditions some particles meet. Every comparison fails for NaN.
template <class Real> struct Soundness {
    using Mask = decltype(Real() < Real());
    Mask holds[unsigned(Fault::none)];

    /// `speed_limit` is the speed that crosses half the box in one step.
    SPINVEL_INLINE Soundness(const Loaded<Real>& state, double speed_limit) {
        constexpr double huge = 1e150, tolerance = 1e-7;
        const Particle<Real>& p = state.particle;
        const Record<Real>&q = state.orientation, &a = state.angmom;
        const Real norm = dot(p.rotor.q, p.rotor.q);
        const Real total = dot(p.r, p.r) + p.L * p.L + dot(p.v, p.v) + norm + q.y * q.y + q.z * q.z;
        const Real off_plane = abs(state.position.z) + abs(state.velocity.z) + abs(a.y) + abs(a.z);
        const auto tilted = q.y * q.y + q.z * q.z >= (tolerance * tolerance) * norm;

        holds[unsigned(Fault::mass)] = (p.mass > 0.0) && (p.mass < huge);
        holds[unsigned(Fault::inertia)] = (p.inertia > 0.0) && (p.inertia < huge);
        holds[unsigned(Fault::axis)] = !tilted;
        holds[unsigned(Fault::not_finite)] = total < huge;
        holds[unsigned(Fault::plane)] = off_plane < tolerance;
        holds[unsigned(Fault::runaway)] = dot(p.v, p.v) < speed_limit * speed_limit;
    }

    SPINVEL_INLINE Real count() const {
        Mask all = holds[0];
        for (unsigned k = 1; k < unsigned(Fault::none); ++k)
            all = all && holds[k];
        return one_unless<Real>(all);
    }
};

} // namespace spinvel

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
        const Particle<Real, Rotor>& p = state.particle;
        const Record<Real>&q = state.orientation, &a = state.angmom;
        const Real norm = dot(p.orientation.q, p.orientation.q);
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

/// Counts the particles that cannot take a step, and those that belong to a rigid body.
struct CountFaults {
    static constexpr unsigned n_sums = 1;

    ParticleArrays arrays;
    NetForces net; ///< null to judge the state as it is, before the kick
    const unsigned* body;
    unsigned first_free_body; ///< lower numbers are rigid bodies
    double dt, speed_limit;

    template <class Real, class Index>
    SPINVEL_INLINE void operator()(Index index, Real* sums) const {
        Loaded<Real> state(arrays, index);
        if (net.force)
            kick(state.particle, dt / 2, net.on<Real>(index));
        sums[0] += Soundness<Real>(state, speed_limit).count() + Lanes<Real>::from([&](unsigned l) {
                       return body[index[l]] < first_free_body;
                   });
    }
};

} // namespace spinvel

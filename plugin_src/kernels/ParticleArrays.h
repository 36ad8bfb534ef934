// HOOMD's per-particle arrays, as kernels see them.
#pragma once

#include "Kernel.h"
#include "physics/Flows.h"

namespace spinvel {

struct ParticleArrays {
    Scalar4* position; ///< x, y, z, type
    Scalar4* velocity; ///< x, y, z, mass
    Scalar4* orientation;
    Scalar4* angmom;
    const Scalar3* inertia;
    int3* image;
};

struct NetForces {
    const Scalar4* force;
    const Scalar4* torque;

    template <class Real, class Index> SPINVEL_INLINE Push<Real> on(Index index) const {
        const Record<Real> f = Lanes<Real>::gather(force, index);
        return {{f.x, f.y}, Lanes<Real>::gather(torque, index).z};
    }
};

/// The stored numbers of some particles, and their meaning.
template <class Real> struct Loaded {
    Record<Real> position, velocity, orientation, angmom;
    Particle<Real, Rotor> particle;

    template <class Index>
    SPINVEL_INLINE Loaded(const ParticleArrays& arrays, Index index)
        : position(Lanes<Real>::gather(arrays.position, index)),
          velocity(Lanes<Real>::gather(arrays.velocity, index)),
          orientation(Lanes<Real>::gather(arrays.orientation, index)),
          angmom(Lanes<Real>::gather(arrays.angmom, index)),
          particle(interpret(
              Lanes<Real>::from([&](unsigned l) { return arrays.inertia[index[l]].z; }))) {}

    template <class Index>
    SPINVEL_INLINE void store_momenta(const ParticleArrays& arrays, Index index) const {
        const Particle<Real, Rotor>& p = particle;
        Lanes<Real>::scatter(arrays.velocity, index, {p.v.x, p.v.y, velocity.z, velocity.w});
        Lanes<Real>::scatter(arrays.angmom, index, p.orientation.angmom(p.L));
    }

    template <class Index>
    SPINVEL_INLINE void store_coordinates(const ParticleArrays& arrays, Index index) const {
        const Particle<Real, Rotor>& p = particle;
        Lanes<Real>::scatter(arrays.position, index, {p.r.x, p.r.y, position.z, position.w});
        Lanes<Real>::scatter(arrays.orientation, index, p.orientation.orientation());
    }

    /// Stores what the fused step has made of these particles.
    template <class Index>
    SPINVEL_INLINE void
    replace(const ParticleArrays& arrays, Index index, const Particle<Real, UnitSpin>& moved) {
        particle.r = moved.r;
        particle.v = moved.v;
        particle.orientation = particle.orientation.followed(moved.orientation);
        particle.L = moved.L;
        store_momenta(arrays, index);
        store_coordinates(arrays, index);
    }

  private:
    SPINVEL_INLINE Particle<Real, Rotor> interpret(const Real& inertia) const {
        const Rotor<Real> rotor(orientation);
        return {{position.x, position.y},
                {velocity.x, velocity.y},
                rotor,
                rotor.angular_momentum(angmom),
                velocity.w,
                inertia,
                1.0 / velocity.w,
                select(inertia > 0.0, 1.0 / inertia, Real(0.0))};
    }
};

} // namespace spinvel

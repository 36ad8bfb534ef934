// The state as the fused step keeps it on a grid.
//
// The particles stand in the order of HOOMD's arrays, so that HOOMD's neighbour list serves them.
// A step moves half the bytes here that it would there.
#pragma once

#include "kernels/Kernel.h"
#include "physics/Flows.h"
#include "physics/Separation.h"

namespace spinvel {

struct alignas(16) Motion {
    Vector v;
    double L;
    double rotation; ///< of the spin, since its quaternion was stored
};

/// Both are zero for a particle that is pinned.
struct alignas(16) Inverses {
    double mass, inertia;
};

struct GridArrays {
    Site* site;
    Motion* motion;
    Inverses* inverse;
    Force* force; ///< without the uniform field, and without an energy
    unsigned* tag;

    SPINVEL_INLINE bool moves(size_t i) const { return inverse[i].mass > 0; }

    /// It must be one that moves.
    SPINVEL_INLINE Particle<double, UnitSpin> particle(size_t i) const {
        const Site place = site[i];
        const Motion own = motion[i];
        const Inverses of = inverse[i];
        return {place.position(),
                own.v,
                {place.spin(), own.rotation},
                own.L,
                1 / of.mass,
                1 / of.inertia,
                of.mass,
                of.inertia};
    }

    SPINVEL_INLINE void store(size_t i, const Particle<double, UnitSpin>& p) const {
        site[i] = Site::of(p.r, p.orientation.s);
        motion[i] = {p.v, p.L, p.orientation.rotation};
    }

    SPINVEL_INLINE Push<double> push(size_t i, const Vector& spin, const Vector& field) const {
        const Force sum = force[i];
        return {{sum.x, sum.y}, sum.torque + field_torque(spin, field)};
    }
};

} // namespace spinvel

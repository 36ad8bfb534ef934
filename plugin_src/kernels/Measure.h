// Sums over particles, from which all observables follow.
#pragma once

#include "ParticleArrays.h"

namespace spinvel {

struct SumMoments {
    enum Sum : unsigned {
        mass = 0,
        translational_energy = 1,
        rotational_energy = 2,
        angular_momentum = 3, ///< r x m v + L
        spin_moment = 4,      ///< r x s
        position = 5,
        mass_flow = 7, ///< m v
        spin = 9,
        flux_xx = 11, ///< m v v
        flux_xy = 12,
    };
    static constexpr unsigned n_sums = 13;

    ParticleArrays arrays;
    Torus box;

    template <class Real, class Index>
    SPINVEL_INLINE void operator()(Index index, Real* sums) const {
        const Particle<Real, Rotor> p = Loaded<Real>(arrays, index).particle;
        const Real across = Lanes<Real>::from([&](unsigned l) { return arrays.image[index[l]].x; });
        const Real up = Lanes<Real>::from([&](unsigned l) { return arrays.image[index[l]].y; });
        const Vec2<Real> r = p.r + Vec2<Real>{across * box.Lx + up * box.shear, up * box.Ly};

        sums[mass] += p.mass;
        sums[translational_energy] += p.translational_energy();
        sums[rotational_energy] += p.rotational_energy();
        sums[angular_momentum] += p.mass * cross(r, p.v) + p.L;
        sums[spin_moment] += cross(r, p.orientation.spin());
        add_to(sums + position, r);
        add_to(sums + mass_flow, p.mass * p.v);
        add_to(sums + spin, p.orientation.spin());
        add_to(sums + flux_xx, p.mass * p.v.x * p.v);
    }
};

/// The energies in one of HOOMD's force arrays.
struct SumEnergies {
    static constexpr unsigned n_sums = 1;
    const Scalar4* force;

    template <class Real, class Index>
    SPINVEL_INLINE void operator()(Index index, Real* sums) const {
        sums[0] += Lanes<Real>::gather(force, index).w;
    }
};

/// xx, xy and yy in one of HOOMD's virial arrays.
struct SumVirials {
    static constexpr unsigned n_sums = 3;
    const double* virial;
    size_t pitch;

    static SPINVEL_INLINE unsigned row(unsigned sum) { return sum == 2 ? 3 : sum; }

    template <class Real, class Index>
    SPINVEL_INLINE void operator()(Index index, Real* sums) const {
        for (unsigned s = 0; s < n_sums; ++s)
            sums[s]
                += Lanes<Real>::from([&](unsigned l) { return virial[row(s) * pitch + index[l]]; });
    }
};

struct SumSpins {
    static constexpr unsigned n_sums = 2;
    const Scalar4* orientation;

    template <class Real, class Index>
    SPINVEL_INLINE void operator()(Index index, Real* sums) const {
        add_to(sums, Rotor<Real>(Lanes<Real>::gather(orientation, index)).spin());
    }
};

} // namespace spinvel

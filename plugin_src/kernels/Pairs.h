// The per-particle parts of a pair force.
#pragma once

#include "physics/PairLaws.h"
#include "physics/Spin.h"

namespace spinvel {

/// Packs (x, y, cos theta, sin theta), so that a neighbour takes a single load.
struct PackSites {
    static constexpr unsigned n_sums = 0;
    const Scalar4* position;
    const Scalar4* orientation;
    Scalar4* sites;

    template <class Real, class Index> SPINVEL_INLINE void operator()(Index index, Real*) const {
        const Record<Real> r = Lanes<Real>::gather(position, index);
        const Vec2<Real> s = Rotor<Real>(Lanes<Real>::gather(orientation, index)).spin();
        Lanes<Real>::scatter(sites, index, {r.x, r.y, s.x, s.y});
    }
};

struct NeighborArrays {
    const size_t* head;
    const unsigned* count;
    const unsigned* list;
    size_t capacity; ///< of the list
};

/// The input and output of a pair force, for any law.
struct PairArrays {
    const Scalar4* sites;
    const Scalar4* position; ///< for the types
    unsigned n_types;
    NeighborArrays neighbors;
    Torus box;
    Scalar4* force;
    Scalar4* torque;
    double* virial; ///< null when no one asks for it
    size_t virial_pitch;

    SPINVEL_INLINE unsigned type_pair(unsigned i, unsigned k) const {
        return unsigned(hoomd::__scalar_as_int(position[i].w)) * n_types
               + unsigned(hoomd::__scalar_as_int(position[k].w));
    }

    /// Both take the sums over the pairs of particle i, which owns half of each energy and virial.
    SPINVEL_INLINE void store_action(unsigned i, const Scalar4 sum) const {
        force[i] = hoomd::make_scalar4(sum.x, sum.y, 0, 0.5 * sum.w);
        torque[i] = hoomd::make_scalar4(0, 0, sum.z, 0);
    }

    SPINVEL_INLINE void store_virial(unsigned i, const Scalar4& xx_xy_yy) const {
        const double tensor[6] = {xx_xy_yy.x, xx_xy_yy.y, 0, xx_xy_yy.z, 0, 0};
        for (unsigned c = 0; c < 6; ++c)
            virial[c * virial_pitch + i] = 0.5 * tensor[c];
    }
};

/// One GPU thread sums the pairs of one particle, from a full list.
template <class Law> struct SumOwnPairs {
    static constexpr unsigned n_sums = 0;
    Law law;
    PairArrays arrays;

    template <class Index> SPINVEL_INLINE void operator()(Index index, double*) const {
        using L = Lanes<double>;
        const unsigned i = index[0];
        const Record<double> site = L::gather(arrays.sites, index);
        const unsigned* neighbor = arrays.neighbors.list + arrays.neighbors.head[i];
        const Scalar4 one = hoomd::make_scalar4(1, 1, 1, 1);
        Scalar4 actions = hoomd::make_scalar4(0, 0, 0, 0), virials = actions;
        for (unsigned n = arrays.neighbors.count[i]; n > 0; --n, ++neighbor) {
            const unsigned types = Law::per_type ? arrays.type_pair(i, *neighbor) : 0;
            const Bond<double> bond
                = bond_between(arrays.box, site, L::gather(arrays.sites, neighbor));
            const Record<double> felt = action(law, bond, bond.inverse_r(), &types);
            L::accumulate(&actions, Consecutive{0}, felt, one);
            if (arrays.virial)
                L::accumulate(&virials, Consecutive{0}, virial(bond, felt), one);
        }
        arrays.store_action(i, actions);
        if (arrays.virial)
            arrays.store_virial(i, virials);
    }
};

} // namespace spinvel

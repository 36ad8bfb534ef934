// The per-particle parts of a pair force.
#pragma once

#include "Kernel.h"
#include "engine/NeighborRows.h"
#include "physics/Interaction.h"
#include "physics/Spin.h"

namespace spinvel {

/// Packs (x, y, cos theta, sin theta), so that a neighbour takes a single load.
struct PackSites {
    static constexpr unsigned n_sums = 0;
    const Scalar4* position;
    const Scalar4* orientation;
    Site* sites;

    template <class Real, class Index> SPINVEL_INLINE void operator()(Index index, Real*) const {
        const Record<Real> r = Lanes<Real>::gather(position, index);
        const Vec2<Real> s = Rotor<Real>(Lanes<Real>::gather(orientation, index)).spin();
        Lanes<Real>::scatter(sites, index, {r.x, r.y, s.x, s.y});
    }
};

/// The arrays of a pair force that others read.
struct PairOutput {
    Record<double>* force;
    Record<double>* torque;
    double* virial; ///< null when no one asks for it
    size_t virial_pitch;

    /// Both take the sums over the pairs of particle i, which owns half of each energy and virial.
    SPINVEL_INLINE void store(unsigned i, const Record<double> sum) const {
        force[i] = {sum.x, sum.y, 0, 0.5 * sum.w};
        torque[i] = {0, 0, sum.z, 0};
    }

    SPINVEL_INLINE void store_virial(unsigned i, const Record<double>& xx_xy_yy) const {
        const double tensor[6] = {xx_xy_yy.x, xx_xy_yy.y, 0, xx_xy_yy.z, 0, 0};
        for (unsigned c = 0; c < 6; ++c)
            virial[c * virial_pitch + i] = 0.5 * tensor[c];
    }
};

/// A few GPU threads sum the pairs of one particle, from a full list. Unlike other kernels, it has
/// sums for each particle: the threads call `add_part`, and one of them passes the totals to
/// `store`.
template <class Law> struct SumOwnPairs {
    static constexpr unsigned n_sums = 0, n_own_sums = 7;

    Law law;
    const Site* sites;
    const Scalar4* position; ///< for the types
    unsigned n_types;
    NeighborRows neighbors;
    Torus box;
    PairOutput output;

    SPINVEL_INLINE void add_part(unsigned i, unsigned part, unsigned parts, double* sums) const {
        const Site own = sites[i];
        const unsigned* const row = neighbors.list + neighbors.head[i];
        for (unsigned n = part, count = neighbors.count[i]; n < count; n += parts) {
            const unsigned k = row[n], types = Law::per_type ? type(i) * n_types + type(k) : 0;
            const auto pair = Separation<double>::between(own, sites[k]).nearest_in(box);
            const Record<double> felt = interaction(law, pair, pair.root(), &types);
            sums[0] += felt.x, sums[1] += felt.y, sums[2] += felt.z, sums[3] += felt.w;
            if (output.virial) {
                const Record<double> w = virial(pair, felt);
                sums[4] += w.x, sums[5] += w.y, sums[6] += w.z;
            }
        }
    }

    SPINVEL_INLINE void store(unsigned i, const double* sums) const {
        output.store(i, {sums[0], sums[1], sums[2], sums[3]});
        if (output.virial)
            output.store_virial(i, {sums[4], sums[5], sums[6], 0});
    }

  private:
    SPINVEL_INLINE unsigned type(unsigned i) const {
        return unsigned(hoomd::__scalar_as_int(position[i].w));
    }
};

} // namespace spinvel

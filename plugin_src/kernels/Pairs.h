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
        scatter_rows(sites, index, SiteOf<Real>::of({r.x, r.y}, s));
    }
};

/// The arrays of a pair force that others read.
struct PairOutput {
    Scalar4* force;
    Scalar4* torque;
    double* virial; ///< null when no one asks for it
    size_t virial_pitch;

    /// Both take the sums over the pairs of particle i, which owns half of each energy and virial.
    SPINVEL_INLINE void store(unsigned i, const Force sum) const {
        force[i] = {sum.x, sum.y, 0, 0.5 * sum.energy};
        torque[i] = {0, 0, sum.torque, 0};
    }

    SPINVEL_INLINE void store_virial(unsigned i, const Virial& sum) const {
        const double tensor[6] = {sum.xx, sum.xy, 0, sum.yy, 0, 0};
        for (unsigned c = 0; c < 6; ++c)
            virial[c * virial_pitch + i] = 0.5 * tensor[c];
    }
};

/// A few GPU threads share the pairs of one particle, from a full list. Unlike other kernels, those
/// that are built on this have sums for each particle: the threads call `add_part`, and one of them
/// passes the totals to `store`.
template <class Law> struct OwnPairs {
    Law law;
    const Site* sites;
    const Scalar4* position; ///< for the types
    unsigned n_types;
    NeighborRows neighbors;
    Torus box;

    /// Calls visit(separation, interaction) for one thread's part of the pairs.
    template <class F>
    SPINVEL_INLINE void for_each(unsigned i, unsigned part, unsigned parts, F visit) const {
        const Site own = sites[i];
        const unsigned* const row = neighbors.list + neighbors.head[i];
        for (unsigned n = part, count = neighbors.count[i]; n < count; n += parts) {
            const unsigned k = row[n], types = Law::per_type ? type(i) * n_types + type(k) : 0;
            const auto pair = Separation<double>::between(own, sites[k]).nearest_in(box);
            visit(pair, interaction(law, pair, pair.root(), &types));
        }
    }

  private:
    SPINVEL_INLINE unsigned type(unsigned i) const {
        return unsigned(hoomd::__scalar_as_int(position[i].w));
    }
};

/// Fills the arrays of a force.
template <class Law> struct SumOwnPairs : OwnPairs<Law> {
    static constexpr unsigned n_sums = 0, n_own_sums = 7;

    PairOutput output;

    SPINVEL_INLINE void add_part(unsigned i, unsigned part, unsigned parts, double* sums) const {
        this->for_each(i, part, parts, [&](const auto& pair, const auto& felt) {
            const Force f = felt.force(pair);
            sums[0] += f.x, sums[1] += f.y, sums[2] += f.torque, sums[3] += f.energy;
            if (output.virial) {
                const Virial w = felt.virial(pair);
                sums[4] += w.xx, sums[5] += w.xy, sums[6] += w.yy;
            }
        });
    }

    SPINVEL_INLINE void store(unsigned i, const double* sums) const {
        output.store(i, {sums[0], sums[1], sums[2], sums[3]});
        if (output.virial)
            output.store_virial(i, {sums[4], sums[5], sums[6], 0});
    }
};

} // namespace spinvel

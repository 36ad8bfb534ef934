// The CPU loop over pairs.
//
// A particle has about ten listed neighbours, too few to fill SIMD lanes row by row. So rows are
// copied end to end into a small queue of pairs, which is worked off with full lanes and no
// branches. Each lane takes its own stretch of the queue: additions to one particle are then a
// whole iteration apart and do not wait for each other.
#pragma once

#include <cstring>

#include "kernels/Pairs.h"

namespace spinvel {

template <class Law> struct PairLoop {
    Law law;
    PairArrays arrays;
    unsigned n_local, n_with_ghosts;
    bool half_list;
    Scalar4* virial_sums; ///< scratch, when the virial is asked for

    template <class Real> SPINVEL_INLINE void run() const {
        // The force array holds the sums of `action` until they are stored.
        std::memset(arrays.force, 0, n_with_ghosts * sizeof(Scalar4));
        if (arrays.virial) {
            std::memset(virial_sums, 0, n_with_ghosts * sizeof(Scalar4));
            sum_pairs<Real, true>();
            for (unsigned i = 0; i < n_local; ++i)
                arrays.store_virial(i, virial_sums[i]);
        } else {
            sum_pairs<Real, false>();
        }
        for (unsigned i = 0; i < n_local; ++i)
            arrays.store_action(i, arrays.force[i]);
        // Reactions on ghosts belong to other ranks, which find the same pairs.
        for (unsigned i = n_local; i < n_with_ghosts; ++i)
            arrays.store_action(i, hoomd::make_scalar4(0, 0, 0, 0));
    }

  private:
    static constexpr unsigned stretch = 31; ///< pairs for each lane in a full queue
    static constexpr unsigned chunk = 16;   ///< entries copied at once, needed or not

    /// Every `stride`-th index.
    template <class Stride> struct Strided {
        const unsigned* first;
        Stride stride;
        SPINVEL_INLINE unsigned operator[](unsigned lane) const { return first[lane * stride]; }
    };

    template <class Real, bool with_virial> SPINVEL_INLINE void sum_pairs() const {
        constexpr unsigned width = Lanes<Real>::width, full = stretch * width;
        const PairLoop local = *this; // a copy that the stores cannot alias
        const NeighborArrays& rows = local.arrays.neighbors;
        unsigned own[full + 2 * chunk], other[full + 2 * chunk];
        unsigned size = 0;

        // Neighbours are first touched in no order that the processor can foresee. In a sorted
        // system they lie within a few sqrt(N) places, so fetch from beyond those.
        const unsigned ahead = 4 * unsigned(std::sqrt(double(n_local)));

        for (unsigned i = 0; i < n_local; ++i) {
            if (i + ahead < n_local) {
                __builtin_prefetch(local.arrays.sites + i + ahead, 0, 2);
                __builtin_prefetch(local.arrays.force + i + ahead, 1, 2);
            }
            size_t head = rows.head[i];
            unsigned left = rows.count[i];
            do {
                const unsigned n = left < chunk ? left : chunk;
                if (head + chunk <= rows.capacity)
                    std::memcpy(other + size, rows.list + head, chunk * sizeof(unsigned));
                else
                    std::memcpy(other + size, rows.list + head, n * sizeof(unsigned));
                unsigned* const copies = own + size;
                for (unsigned k = 0; k < chunk; ++k)
                    copies[k] = i;
                size += n, head += n, left -= n;

                if (size >= full) {
                    local.add<Real, with_virial>(
                        own, other, std::integral_constant<unsigned, stretch>());
                    size -= full;
                    std::memcpy(own, own + full, chunk * sizeof(unsigned));
                    std::memcpy(other, other + full, chunk * sizeof(unsigned));
                }
            } while (left > 0);
        }

        const unsigned rest = size / width, done = rest * width;
        local.add<Real, with_virial>(own, other, rest);
        local.add<double, with_virial>(own + done, other + done, size - done);
    }

    /// Adds n pairs in each lane. A processor overlaps the iterations of short loops far better
    /// than those of one long loop, so each phase has its own.
    template <class Real, bool with_virial, class Count>
    SPINVEL_INLINE void add(const unsigned* own, const unsigned* other, Count n) const {
        using L = Lanes<Real>;
        using Index = Strided<Count>;
        Bond<Real> bonds[stretch];
        Real inverse_r[stretch];
        Record<Real> actions[stretch];

        // The divider works beside the other units, on a bond that is ready.
        constexpr unsigned lag = 3;
        for (unsigned p = 0; p < n + lag; ++p) {
            if (p >= lag)
                inverse_r[p - lag] = bonds[p - lag].inverse_r();
            if (p < n)
                bonds[p] = bond_between(arrays.box,
                                        L::gather(arrays.sites, Index{own + p, n}),
                                        L::gather(arrays.sites, Index{other + p, n}));
        }
        for (unsigned p = 0; p < n; ++p) {
            unsigned types[L::width] = {};
            if constexpr (Law::per_type) {
                for (unsigned lane = 0; arrays.n_types > 1 && lane < L::width; ++lane)
                    types[lane] = arrays.type_pair(own[p + lane * n], other[p + lane * n]);
            }
            actions[p] = action(law, bonds[p], inverse_r[p], types);
        }

        // A full list holds the reaction as a pair of its own.
        const double back = half_list ? 1 : 0;
        const Scalar4 one = hoomd::make_scalar4(1, 1, 1, 1);
        for (unsigned p = 0; p < n; ++p) {
            const Index i{own + p, n}, k{other + p, n};
            const Record<Real> felt = actions[p];
            L::accumulate(arrays.force, i, felt, one);
            L::accumulate(arrays.force, k, felt, hoomd::make_scalar4(-back, -back, -back, back));
            if constexpr (with_virial) {
                const Record<Real> w = virial(bonds[p], felt);
                L::accumulate(virial_sums, i, w, one);
                L::accumulate(virial_sums, k, w, hoomd::make_scalar4(back, back, back, 0));
            }
        }
    }
};

} // namespace spinvel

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
        // The force array holds the sums of Interaction::action until they are stored.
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
    static constexpr unsigned stretch = 121; ///< pairs for each lane in a full queue
    static constexpr unsigned chunk = 16;    ///< entries copied at once, needed or not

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

        for (unsigned i = 0; i < n_local; ++i) {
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
                    using Index = Strided<std::integral_constant<unsigned, stretch>>;
                    for (unsigned k = 0; k < stretch; ++k)
                        local.add<Real, with_virial>(Index{own + k, {}}, Index{other + k, {}});
                    size -= full;
                    std::memcpy(own, own + full, chunk * sizeof(unsigned));
                    std::memcpy(other, other + full, chunk * sizeof(unsigned));
                }
            } while (left > 0);
        }

        const unsigned rest = size / width;
        using Index = Strided<unsigned>;
        for (unsigned k = 0; k < rest; ++k)
            local.add<Real, with_virial>(Index{own + k, rest}, Index{other + k, rest});
        for (unsigned k = rest * width; k < size; ++k)
            local.add<double, with_virial>(own + k, other + k);
    }

    template <class Real, bool with_virial, class Index>
    SPINVEL_INLINE void add(Index i, Index k) const {
        using L = Lanes<Real>;
        unsigned types[L::width] = {};
        if constexpr (Law::per_type) {
            for (unsigned lane = 0; arrays.n_types > 1 && lane < L::width; ++lane)
                types[lane] = arrays.type_pair(i[lane], k[lane]);
        }
        const Interaction<Real> pair = interact(
            law, arrays.box, L::gather(arrays.sites, i), L::gather(arrays.sites, k), types);

        // A full list holds the reaction as a pair of its own.
        const double back = half_list ? 1 : 0;
        const Scalar4 one = hoomd::make_scalar4(1, 1, 1, 1);
        L::accumulate(arrays.force, i, pair.action, one);
        L::accumulate(arrays.force, k, pair.action, hoomd::make_scalar4(-back, -back, -back, back));
        if constexpr (with_virial) {
            L::accumulate(virial_sums, i, pair.virial(), one);
            L::accumulate(virial_sums, k, pair.virial(), hoomd::make_scalar4(back, back, back, 0));
        }
    }
};

} // namespace spinvel

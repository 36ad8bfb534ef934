// Neighbours in the order in which the pair loop reads them (sliced ELLPACK).
//
// A block holds one particle for each SIMD lane, and then their partners: the first of each, the
// second of each, and so on. So only the partner changes from one step of the loop to the next.
// Particles with equally many partners share a block. The few slots that are left over pair a
// particle with itself, which exerts no force.
#pragma once

#include "Buffer.h"
#include "NeighborRows.h"
#include "simd/Lanes.h"

namespace spinvel {

struct PairBlocks {
    const unsigned* indices; ///< of each block: its particles, then their partners
    const unsigned* lengths; ///< of each block: the partners in a lane, at least one
    size_t n_blocks;
    unsigned width;             ///< the lanes of a block
    const unsigned* type_pairs; ///< of each partner and its particle, if they have been found
};

/// The types of the sites, wherever they are stored.
struct SiteTypes {
    const void* first;
    size_t stride; ///< in bytes
    unsigned count;

    unsigned of(unsigned i) const {
        unsigned type;
        std::memcpy(&type, static_cast<const char*>(first) + i * stride, sizeof(type));
        return type;
    }
};

/// The particles to which some rows of neighbours belong.
struct RowOwners {
    unsigned first, n;
    const unsigned* chosen = nullptr; ///< if they do not follow each other from the first on

    SPINVEL_INLINE unsigned operator[](unsigned row) const {
        return chosen ? chosen[row] : first + row;
    }
};

class PairList {
  public:
    /// Lays the rows out for the selected instruction set.
    void assign(const NeighborRows& rows, RowOwners owners, bool mixed);

    /// For laws that depend on the types. It must follow each `assign`, and any change of a
    /// type.
    void find_type_pairs(const SiteTypes& types);

    /// Whether it was not laid out for doubles in the selected instruction set.
    bool is_outdated() const;

    PairBlocks blocks() const {
        return {m_indices.data(), m_lengths.data(), m_lengths.size(), m_width, m_type_pairs.data()};
    }

  private:
    unsigned m_width = 0;
    Buffer<unsigned> m_indices, m_lengths, m_type_pairs;
};

/// The job that tells how many lanes the pair loop has.
struct CountLanes {
    bool mixed;
    unsigned* width;

    template <class Real> SPINVEL_INLINE void run() const {
        *width = mixed ? Lanes<typename Lanes<Real>::Single>::width : Lanes<Real>::width;
    }
};

/// The job that copies rows into blocks.
struct FillBlocks {
    static constexpr unsigned overrun = 3; ///< slots are copied four at a time, needed or not

    NeighborRows rows;
    RowOwners owners;
    const unsigned* order; ///< the row of each lane of each block
    size_t n_rows;
    const unsigned* lengths;
    unsigned* indices;
    bool mixed;

    template <class Real> SPINVEL_INLINE void run() const {
        if (mixed)
            fill<typename Lanes<Real>::Single>();
        else
            fill<Real>();
    }

  private:
    template <class Real> SPINVEL_INLINE void fill() const {
        constexpr unsigned width = Lanes<Real>::width;
        const FillBlocks job = *this; // a copy that the stores cannot alias
        unsigned* out = job.indices;
        for (size_t k = 0; k < job.n_rows; k += width) {
            const unsigned length = job.lengths[k / width];
            const unsigned* partners[width];
            unsigned count[width];
            size_t furthest = 0;
            for (unsigned l = 0; l < width; ++l) {
                const bool spare = k + l >= job.n_rows;
                const unsigned row = job.order[spare ? k : k + l];
                out[l] = job.owners[row];
                count[l] = spare ? 0 : job.rows.count[row];
                partners[l] = job.rows.list + job.rows.head[row];
                furthest = furthest < job.rows.head[row] ? job.rows.head[row] : furthest;
            }

            const unsigned* const own = out;
            out += width;
            if (furthest + length + overrun <= job.rows.capacity) {
                for (unsigned m = 0; m < length; m += overrun + 1)
                    Lanes<Real>::interleave(out + m * width, partners, m);
            } else {
                for (unsigned l = 0; l < width; ++l)
                    for (unsigned m = 0; m < count[l]; ++m)
                        out[m * width + l] = partners[l][m];
            }
            for (unsigned l = 0; l < width; ++l)
                for (unsigned m = count[l]; m < length; ++m)
                    out[m * width + l] = own[l];
            out += length * width;
        }
    }
};

} // namespace spinvel

// The CPU loop that finds neighbours among points sorted into cells.
#pragma once

#include <cstddef>
#include <cstdint>

#include "simd/Lanes.h"

namespace spinvel {

/// Points in the order of their cells, row by row, so that adjacent cells of a row are one range.
/// The cells of other ranks' points follow the local ones. CellGrid.h explains the rest.
struct SortedPoints {
    static constexpr unsigned padding = 16; ///< readable entries past the last point

    const double* x;
    const double* y;
    const unsigned* particle;
    const unsigned* cell_begin;
    const unsigned* cell_of; ///< for each local particle
    const unsigned* slot_of; ///< for each local particle
    unsigned columns;
    unsigned reach;          ///< the columns to search on either side
    unsigned foreign_offset; ///< from a cell to the same cell of other ranks' points, or 0
};

/// Which points a search lists.
struct Partners {
    bool ahead;   ///< half of this rank's own, so that each pair is found once
    bool behind;  ///< the other half
    bool foreign; ///< those of other ranks

    static constexpr Partners all(bool half_list) { return {true, !half_list, true}; }
    static constexpr Partners half_of_own() { return {true, false, false}; }
    static constexpr Partners foreign_alone() { return {false, false, true}; }
};

/// Lists, for each local particle, the points within a distance.
struct CellSearch {
    SortedPoints points;
    unsigned n_local;
    double range_squared;
    Partners partners;
    size_t* head;
    unsigned* count;
    unsigned* list;
    size_t capacity; ///< at least the padding
    size_t* size;    ///< the capacity needed; the list is incomplete if it has less

    template <class Real> SPINVEL_INLINE void run() const {
        const CellSearch s = *this; // a copy that the stores cannot alias
        const SortedPoints& p = s.points;
        const bool foreign = s.partners.foreign && p.foreign_offset;
        const bool ahead_only = !s.partners.behind && !foreign;
        size_t end = 0;
        for (unsigned i = 0; i < s.n_local; ++i) {
            const unsigned cell = p.cell_of[i], slot = p.slot_of[i];
            const Real x(p.x[slot]), y(p.y[slot]);
            const auto left = [&](unsigned middle) { return p.cell_begin[middle - p.reach]; };
            const auto right = [&](unsigned middle) { return p.cell_begin[middle + p.reach + 1]; };
            const auto scan_row = [&](unsigned middle) {
                end = s.scan<16>(x, y, left(middle), right(middle), end);
            };

            const size_t begin = end;
            if (__builtin_expect(s.partners.ahead, true)) {
                end = s.scan<8>(x, y, slot + 1, right(cell), end);
                scan_row(cell + p.columns);
            }
            if (__builtin_expect(!ahead_only, false)) {
                if (s.partners.behind) {
                    end = s.scan<8>(x, y, left(cell), slot, end);
                    scan_row(cell - p.columns);
                }
                for (unsigned row = 0; foreign && row < 3; ++row) {
                    const unsigned middle = p.foreign_offset + cell + row * p.columns - p.columns;
                    if (left(middle) < right(middle))
                        scan_row(middle);
                }
            }
            s.head[i] = begin;
            s.count[i] = unsigned(end - begin);
        }
        *size = end + SortedPoints::padding;
    }

  private:
    /// Appends the near ones among the points [first, last) to the list, and returns its new end.
    /// Wide lanes test `usual` points at a time, which nearly always ends the loop at once.
    template <unsigned usual, class Real>
    SPINVEL_INLINE size_t
    scan(const Real& x, const Real& y, unsigned first, unsigned last, size_t end) const {
        using L = Lanes<Real>;
        constexpr unsigned group = 2 * L::width; // a register holds twice as many indices
        constexpr unsigned stride = group < 8 || usual < group ? group : usual;
        const auto near = [&](size_t k) {
            const Real dx = L::load(points.x + k) - x, dy = L::load(points.y + k) - y;
            return L::bits(dx * dx + dy * dy <= range_squared);
        };
        size_t k = first;
        do {
            const size_t room = capacity - SortedPoints::padding;
            unsigned* out = list + (end < room ? end : room);
            unsigned wanted = (1u << (last - k < stride ? last - k : stride)) - 1;
            for (unsigned g = 0; g < stride; g += group, k += group, wanted >>= group) {
                const unsigned chosen = (near(k) | near(k + L::width) << L::width) & wanted;
                const unsigned n = L::compress(out, points.particle + k, chosen);
                out += n, end += n;
            }
        } while (k < last);
        return end;
    }
};

} // namespace spinvel

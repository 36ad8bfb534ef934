// The CPU loop that finds neighbours among points sorted into cells.
#pragma once

#include <cstddef>
#include <cstdint>

#include "physics/Lanes.h"

namespace spinvel {

/// Points in the order of their cells, row by row, so that adjacent cells of a row are one range.
/// The cells of ghosts follow those of local particles. CellGrid.h explains the rest.
struct SortedPoints {
    static constexpr unsigned padding = 16; ///< readable entries past the last point

    const double* x;
    const double* y;
    const unsigned* particle;
    const unsigned* cell_begin;
    const unsigned* cell_of; ///< for each local particle
    const unsigned* slot_of; ///< for each local particle
    unsigned columns;
    unsigned reach;        ///< the columns to search on either side
    unsigned ghost_offset; ///< from a cell to the same cell of ghosts; 0 when there are none
};

/// Lists, for each local particle, the points within a distance.
struct CellSearch {
    SortedPoints points;
    unsigned n_local;
    double range_squared;
    bool half_list;
    size_t* head;
    unsigned* count;
    unsigned* list;
    size_t capacity;
    size_t* size; ///< the capacity needed; the list is incomplete if it has less

    template <class Real> SPINVEL_INLINE void run() const {
        const CellSearch s = *this; // a copy that the stores cannot alias
        const SortedPoints& p = s.points;
        size_t end = 0;
        for (unsigned i = 0; i < s.n_local; ++i) {
            const unsigned cell = p.cell_of[i], slot = p.slot_of[i];
            const Real x(p.x[slot]), y(p.y[slot]);
            const auto left = [&](unsigned middle) { return p.cell_begin[middle - p.reach]; };
            const auto right = [&](unsigned middle) { return p.cell_begin[middle + p.reach + 1]; };
            const auto scan_row
                = [&](unsigned middle) { end = s.scan(x, y, left(middle), right(middle), end); };

            const size_t begin = end;
            end = s.scan(x, y, slot + 1, right(cell), end);
            scan_row(cell + p.columns);
            if (!s.half_list) {
                end = s.scan(x, y, left(cell), slot, end);
                scan_row(cell - p.columns);
            }
            if (p.ghost_offset) {
                scan_row(p.ghost_offset + cell - p.columns);
                scan_row(p.ghost_offset + cell);
                scan_row(p.ghost_offset + cell + p.columns);
            }
            s.head[i] = begin;
            s.count[i] = unsigned(end - begin);
        }
        *size = end + SortedPoints::padding;
    }

  private:
    /// Appends the near ones among the points [first, last) to the list, and returns its new end.
    template <class Real>
    SPINVEL_INLINE size_t
    scan(const Real& x, const Real& y, unsigned first, unsigned last, size_t end) const {
        using L = Lanes<Real>;
        const auto near = [&](unsigned k) {
            const Real dx = L::load(points.x + k) - x, dy = L::load(points.y + k) - y;
            return L::bits(dx * dx + dy * dy <= range_squared);
        };
        // A register holds twice as many indices as coordinates.
        for (unsigned k = first; k < last; k += 2 * L::width) {
            const unsigned n = last - k < 2 * L::width ? last - k : 2 * L::width;
            const unsigned chosen = (near(k) | near(k + L::width) << L::width) & ((1u << n) - 1);
            if (end + SortedPoints::padding <= capacity)
                L::compress(list + end, points.particle + k, chosen);
            end += L::population(chosen);
        }
        return end;
    }
};

} // namespace spinvel

// Sorts particles into cells, for Cell2D.
//
// Cells are rectangles even in a tilted box: wrapped along x, that box is a rectangle whose upper
// and lower neighbours are shifted like bricks. Rows are one search range high, and columns are
// narrower, so that few points are tested in vain. Periodic images fill a border of extra cells,
// so the search needs no minimum image.
//
// A half list looks only ahead: later in its own row, and into the row above. That finds each
// pair once, because images lie a whole number of cells from their originals along x and a whole
// number of rows along y, and because the points of a cell are in the order of their particles.
#pragma once

#include <vector>

#include <hoomd/BoxDim.h>

#include "cpu/CellSearch.h"

namespace spinvel {

class CellGrid {
  public:
    /// The result is valid until the next call. `box` is this rank's.
    SortedPoints sort(const Scalar4* position,
                      unsigned n_local,
                      unsigned n_ghosts,
                      const hoomd::BoxDim& box,
                      double range);

  private:
    struct Axis {
        bool periodic;
        double low, length;
        int cells = 1, border = 1;
        double cells_per_length = 0;

        void divide(double finest_width, double range);
        int cell(double coordinate) const;
        int size() const { return cells + 2 * border; }
    };

    void lay_out(const Scalar4* position, unsigned n, const hoomd::BoxDim& box, double range);

    /// Calls visit(cell, x, y) for a particle and then for each of its images in the border.
    template <class F> void for_each_copy(const Scalar4& r, F visit) const;

    Axis m_x{}, m_y{};
    double m_shear = 0;
    std::vector<double> m_sorted_x, m_sorted_y;
    std::vector<unsigned> m_particle, m_cell_begin, m_cell_of, m_slot_of;
};

} // namespace spinvel

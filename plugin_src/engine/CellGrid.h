// Sorts points into cells, for the search of neighbours.
//
// Cells are rectangles even in a tilted box: wrapped along x, that box is a rectangle whose upper
// and lower neighbours are shifted like bricks. Rows are one search range high, and columns are
// narrower, so that few points are tested in vain. Periodic images fill a border of extra cells,
// so the search needs no minimum image.
//
// A half list looks only ahead: later in its own row, and into the row above. That finds each
// pair once, because images lie a whole number of cells from their originals along x and a whole
// number of rows along y.
#pragma once

#include "Buffer.h"
#include "CellSearch.h"
#include "Decomposition.h"
#include "Team.h"
#include "physics/Separation.h"

namespace spinvel {

class CellGrid {
  public:
    /// The part of a box that one rank holds. It is not periodic along an axis that ranks share.
    struct Domain {
        Vector low, size;
        double shear;
        bool periodic_x, periodic_y;

        static Domain of(const Torus& box, const Decomposition& cuts = {});

        /// The same point inside the domain, along the axes that are periodic.
        Vector wrapped(Vector r) const {
            if (periodic_y && (r.y < low.y || r.y >= low.y + size.y))
                r = r - std::floor((r.y - low.y) / size.y) * Vector{shear, size.y};
            if (periodic_x && (r.x < low.x || r.x >= low.x + size.x))
                r.x -= size.x * std::floor((r.x - low.x) / size.x);
            return r;
        }
    };

    struct Points {
        const Site* sites; ///< of which x and y are read
        unsigned n_local;
        unsigned n_foreign = 0; ///< follow the local ones, and get cells of their own
        bool half_list = true;  ///< whether the images below the box can be left out
        const unsigned* rank
            = nullptr; ///< orders the points of a cell; by default their index does
    };

    void sort(const Points& points, const Domain& domain, double range, Team& team);

    /// Valid until the next sort.
    SortedPoints sorted() const;

    /// Rows are counted from the box's lowest. The row `rows()` holds the images above the box.
    unsigned rows() const { return unsigned(m_y.cells); }

    /// The slots of a row: images, then from `first` the points inside the box, then images again.
    struct Row {
        unsigned begin, first, last, end;
    };
    Row row(unsigned r) const;

    /// The slots of other ranks' points and of their images begin and end here.
    std::array<unsigned, 2> foreign_slots() const;

    /// The point in each slot. The caller may rename them, and a search lists the new names.
    unsigned* names() { return m_point.data(); }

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

    struct Image {
        Vector r;
        unsigned point, cell;
    };

    void lay_out(const Points& points, const Domain& domain, double range);
    void find_cells(const Points& points, Team& team);
    void order_by_rank(const Points& points, Team& team);

    Domain m_domain{};
    Axis m_x{}, m_y{};
    unsigned m_foreign_offset = 0;
    std::vector<std::vector<Image>> m_images_of_range;
    std::vector<Image> m_images; ///< numbered after the points
    Buffer<double> m_sorted_x, m_sorted_y;
    Buffer<unsigned> m_point, m_cell_begin, m_cell_of, m_slot_of;
};

/// Runs a CellSearch, and lets the list grow until it holds the result.
void list_near(const SortedPoints& points,
               unsigned n,
               double range,
               Partners partners,
               size_t* head,
               unsigned* count,
               Buffer<unsigned>& list);

} // namespace spinvel

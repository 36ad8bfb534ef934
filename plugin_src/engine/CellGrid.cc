#include "CellGrid.h"

#include <algorithm>
#include <numeric>

#include "simd/Dispatch.h"

namespace spinvel {

CellGrid::Domain CellGrid::Domain::of(const Torus& box, const Decomposition& cuts) {
    const Range x = cuts[0].own(), y = cuts[1].own();
    return {{(x.low - 0.5) * box.Lx, (y.low - 0.5) * box.Ly},
            {(x.high - x.low) * box.Lx, (y.high - y.low) * box.Ly},
            box.shear,
            !cuts[0].is_split(),
            !cuts[1].is_split()};
}

void CellGrid::Axis::divide(double finest_width, double range) {
    cells = std::max(1, int(length / finest_width));
    cells_per_length = cells / length;
    border = int(std::ceil(range * cells_per_length));
}

/// Clamping keeps near points in near cells, so whatever lies outside is still found.
inline int CellGrid::Axis::cell(double coordinate) const {
    return int(min(max(0.0, (coordinate - low) * cells_per_length), cells - 1.0));
}

void CellGrid::lay_out(const Points& points, const Domain& domain, double range) {
    const unsigned n = points.n_local + points.n_foreign;
    m_x = {domain.periodic_x, domain.low.x, domain.size.x};
    m_y = {domain.periodic_y, domain.low.y, domain.size.y};
    m_domain = domain;

    // Along a direction that is split between ranks, the grid covers all points.
    const auto cover = [&](Axis& axis, double Site::* coordinate) {
        double low = axis.low, high = low + axis.length;
        for (unsigned i = 0; i < n; ++i) {
            low = min(low, points.sites[i].*coordinate);
            high = max(high, points.sites[i].*coordinate);
        }
        axis.low = low;
        axis.length = max(high - low, range);
    };
    if (!m_x.periodic)
        cover(m_x, &Site::x);
    if (!m_y.periodic)
        cover(m_y, &Site::y);

    // In a box that is mostly empty, larger cells keep memory and time proportional to n.
    constexpr double columns_per_range = 3;
    const double most_cells = 4.0 * n + 256, area = m_x.length * m_y.length;
    const double least_width = range * (1 + 1e-9); // more than round-off can take away
    m_y.divide(std::max({least_width, std::sqrt(area / most_cells), m_y.length / most_cells}),
               least_width * (1 - 1e-10));
    m_x.divide(max(least_width / columns_per_range, m_x.length * m_y.cells / most_cells),
               least_width * (1 - 1e-10));
    m_foreign_offset = points.n_foreign ? unsigned(m_x.size() * m_y.size()) : 0;
}

void CellGrid::find_cells(const Points& points, Team& team) {
    const unsigned n = points.n_local + points.n_foreign;
    renew(m_cell_of, n);
    m_images_of_range.resize(Team::ranges(n));
    team.each_range(n, [&](size_t begin, size_t end) {
        const Axis x = m_x, y = m_y;
        const Domain domain = m_domain;
        std::vector<Image>& images = m_images_of_range[begin / Team::range];
        images.clear();
        for (unsigned i = unsigned(begin); i < end; ++i) {
            // Returns the cell of a point in a row, and notes its images at the row's ends.
            const auto place = [&](const Vector& r, int row) __attribute__((always_inline)) {
                const int column = x.cell(r.x);
                const unsigned cell = unsigned((row + y.border) * x.size() + column + x.border)
                                      + (i < points.n_local ? 0 : m_foreign_offset);
                if (x.periodic && column < x.border)
                    images.push_back({{r.x + x.length, r.y}, i, cell + unsigned(x.cells)});
                if (x.periodic && column >= x.cells - x.border)
                    images.push_back({{r.x - x.length, r.y}, i, cell - unsigned(x.cells)});
                return cell;
            };
            const Vector r = domain.wrapped(points.sites[i].position());
            const auto add_image = [&](double side, int row) {
                const Vector image{domain.wrapped({r.x + side * domain.shear, r.y}).x,
                                   r.y + side * y.length};
                const unsigned cell = place(image, row);
                images.push_back({image, i, cell});
            };

            const int row = y.cell(r.y);
            m_cell_of[i] = place(r, row);
            if (y.periodic && row == 0)
                add_image(1, y.cells);
            if (y.periodic && row == y.cells - 1 && (!points.half_list || i >= points.n_local))
                add_image(-1, -1);
        }
    });
    m_images.clear();
    for (const std::vector<Image>& images : m_images_of_range)
        m_images.insert(m_images.end(), images.begin(), images.end());
}

void CellGrid::sort(const Points& points, const Domain& domain, double range, Team& team) {
    lay_out(points, domain, range);
    find_cells(points, team);
    const unsigned n = points.n_local + points.n_foreign, size = n + unsigned(m_images.size());

    // A counting sort. Counts are kept two places on, so that filling leaves each cell's beginning.
    m_cell_begin.assign(m_foreign_offset + unsigned(m_x.size() * m_y.size()) + 2, 0);
    unsigned* const count = m_cell_begin.data() + 2;
    for (const unsigned cell : m_cell_of)
        ++count[cell];
    for (const Image& image : m_images)
        ++count[image.cell];
    std::partial_sum(m_cell_begin.begin(), m_cell_begin.end(), m_cell_begin.begin());

    unsigned* const next = m_cell_begin.data() + 1;
    renew(m_point, size + SortedPoints::padding);
    for (unsigned i = 0; i < n; ++i)
        m_point[next[m_cell_of[i]]++] = i;
    for (unsigned k = n; k < size; ++k)
        m_point[next[m_images[k - n].cell]++] = k;
    if (points.rank)
        order_by_rank(points, team);

    renew(m_slot_of, n);
    renew(m_sorted_x, m_point.size());
    renew(m_sorted_y, m_point.size());
    team.each_range(size, [&](size_t begin, size_t end) {
        for (size_t slot = begin; slot < end; ++slot) {
            const unsigned k = m_point[slot];
            const Vector r
                = k < n ? m_domain.wrapped(points.sites[k].position()) : m_images[k - n].r;
            m_sorted_x[slot] = r.x, m_sorted_y[slot] = r.y;
            if (k < n)
                m_slot_of[k] = unsigned(slot);
            else
                m_point[slot] = m_images[k - n].point;
        }
    });
    for (size_t slot = size; slot < m_point.size(); ++slot)
        m_sorted_x[slot] = m_sorted_y[slot] = m_point[slot] = 0;
}

void CellGrid::order_by_rank(const Points& points, Team& team) {
    const unsigned n = points.n_local + points.n_foreign;
    const auto rank = [&](unsigned k) { return points.rank[k < n ? k : m_images[k - n].point]; };
    team.each_range(m_cell_begin.size() - 2, [&](size_t begin, size_t end) {
        for (size_t cell = begin; cell < end; ++cell) {
            if (m_cell_begin[cell + 1] - m_cell_begin[cell] > 1)
                std::sort(m_point.begin() + m_cell_begin[cell],
                          m_point.begin() + m_cell_begin[cell + 1],
                          [&](unsigned a, unsigned b) { return rank(a) < rank(b); });
        }
    });
}

SortedPoints CellGrid::sorted() const {
    return {m_sorted_x.data(),
            m_sorted_y.data(),
            m_point.data(),
            m_cell_begin.data(),
            m_cell_of.data(),
            m_slot_of.data(),
            unsigned(m_x.size()),
            unsigned(m_x.border),
            m_foreign_offset};
}

CellGrid::Row CellGrid::row(unsigned r) const {
    const unsigned* const begin = m_cell_begin.data() + (int(r) + m_y.border) * m_x.size();
    if (r == rows())
        return {begin[0], begin[0], begin[0], begin[m_x.size()]};
    return {begin[0], begin[m_x.border], begin[m_x.border + m_x.cells], begin[m_x.size()]};
}

std::array<unsigned, 2> CellGrid::foreign_slots() const {
    const unsigned end = unsigned(m_point.size()) - SortedPoints::padding;
    return {m_foreign_offset ? m_cell_begin[m_foreign_offset] : end, end};
}

void list_near(const SortedPoints& points,
               unsigned n,
               double range,
               Partners partners,
               size_t* head,
               unsigned* count,
               Buffer<unsigned>& list) {
    size_t needed = SortedPoints::padding;
    do {
        renew(list, std::max(needed, list.capacity()));
        dispatch(CellSearch{
            points, n, range * range, partners, head, count, list.data(), list.size(), &needed});
    } while (needed > list.size());
}

} // namespace spinvel

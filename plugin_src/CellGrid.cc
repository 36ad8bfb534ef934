#include "CellGrid.h"

#include <algorithm>
#include <numeric>
#include <stdexcept>

#include "physics/Vec2.h"

namespace spinvel {

void CellGrid::Axis::divide(double finest_width, double range) {
    cells = std::max(1, int(length / finest_width));
    cells_per_length = cells / length;
    border = int(std::ceil(range * cells_per_length));
}

/// Clamping keeps near points in near cells, so whatever lies outside is still found.
inline int CellGrid::Axis::cell(double coordinate) const {
    return int(min(max((coordinate - low) * cells_per_length, 0.0), cells - 1.0));
}

void CellGrid::lay_out(const Scalar4* position,
                       unsigned n,
                       const hoomd::BoxDim& box,
                       double range) {
    m_x = {bool(box.getPeriodic().x), box.getLo().x, box.getL().x};
    m_y = {bool(box.getPeriodic().y), box.getLo().y, box.getL().y};
    m_shear = box.getTiltFactorXY() * box.getL().y;

    // Along a direction that is split between ranks, the grid covers the particles and ghosts.
    const auto cover = [&](Axis& axis, double Scalar4::* coordinate) {
        double low = axis.low, high = low + axis.length;
        for (unsigned i = 0; i < n; ++i) {
            low = min(low, position[i].*coordinate);
            high = max(high, position[i].*coordinate);
        }
        axis.low = low;
        axis.length = max(high - low, range);
    };
    if (!m_x.periodic)
        cover(m_x, &Scalar4::x);
    if (!m_y.periodic)
        cover(m_y, &Scalar4::y);

    // In a box that is mostly empty, larger cells keep memory and time proportional to n.
    constexpr double columns_per_range = 4;
    const double most_cells = 4.0 * n + 256, area = m_x.length * m_y.length;
    const double least_width = range * (1 + 1e-9); // more than round-off can take away
    m_y.divide(std::max({least_width, std::sqrt(area / most_cells), m_y.length / most_cells}),
               least_width * (1 - 1e-10));
    m_x.divide(max(least_width / columns_per_range, m_x.length * m_y.cells / most_cells),
               least_width * (1 - 1e-10));
}

template <class F> inline void CellGrid::for_each_copy(const Scalar4& r, F visit) const {
    const auto along_x = [&](double x, double y, int row) __attribute__((always_inline)) {
        if (m_x.periodic && (x < m_x.low || x >= m_x.low + m_x.length))
            x -= m_x.length * std::floor((x - m_x.low) / m_x.length);
        const int column = m_x.cell(x);
        const int cell = (row + m_y.border) * m_x.size() + column + m_x.border;
        visit(unsigned(cell), x, y);
        if (m_x.periodic && column < m_x.border)
            visit(unsigned(cell + m_x.cells), x + m_x.length, y);
        if (m_x.periodic && column >= m_x.cells - m_x.border)
            visit(unsigned(cell - m_x.cells), x - m_x.length, y);
    };
    Vector at{r.x, r.y};
    const Vector edge{m_shear, m_y.length};
    if (m_y.periodic && (at.y < m_y.low || at.y >= m_y.low + m_y.length))
        at = at - std::floor((at.y - m_y.low) / m_y.length) * edge;
    const int row = m_y.cell(at.y);
    along_x(at.x, at.y, row);
    if (m_y.periodic && row == 0)
        along_x(at.x + edge.x, at.y + edge.y, m_y.cells);
    if (m_y.periodic && row == m_y.cells - 1)
        along_x(at.x - edge.x, at.y - edge.y, -1);
}

SortedPoints CellGrid::sort(const Scalar4* position,
                            unsigned n_local,
                            unsigned n_ghosts,
                            const hoomd::BoxDim& box,
                            double range) {
    const unsigned n = n_local + n_ghosts;
    for (unsigned i = 0; i < n; ++i) {
        if (!std::isfinite(position[i].x + position[i].y))
            throw std::runtime_error("Cell2D: a particle's position is NaN or infinite.");
    }
    lay_out(position, n, box, range);
    const unsigned n_cells = unsigned(m_x.size() * m_y.size());
    const auto offset = [&](unsigned i) { return i < n_local ? 0 : n_cells; };

    // A counting sort. Counts are kept two places on, so that filling leaves each cell's beginning.
    m_cell_begin.assign((n_ghosts ? 2 : 1) * n_cells + 2, 0);
    for (unsigned i = 0; i < n; ++i) {
        unsigned* const count = m_cell_begin.data() + offset(i) + 2;
        for_each_copy(position[i], [&](unsigned cell, double, double) { ++count[cell]; });
    }
    std::partial_sum(m_cell_begin.begin(), m_cell_begin.end(), m_cell_begin.begin());

    const size_t size = m_cell_begin.back() + SortedPoints::padding;
    m_sorted_x.resize(size), m_sorted_y.resize(size), m_particle.resize(size);
    m_cell_of.resize(n), m_slot_of.resize(n);
    for (unsigned i = 0; i < n; ++i) {
        unsigned* const next = m_cell_begin.data() + offset(i) + 1;
        bool original = true;
        for_each_copy(position[i], [&](unsigned cell, double x, double y) {
            const unsigned slot = next[cell]++;
            m_sorted_x[slot] = x, m_sorted_y[slot] = y, m_particle[slot] = i;
            if (original)
                m_cell_of[i] = cell, m_slot_of[i] = slot;
            original = false;
        });
    }

    return {m_sorted_x.data(),
            m_sorted_y.data(),
            m_particle.data(),
            m_cell_begin.data(),
            m_cell_of.data(),
            m_slot_of.data(),
            unsigned(m_x.size()),
            unsigned(m_x.border),
            n_ghosts ? n_cells : 0};
}

} // namespace spinvel

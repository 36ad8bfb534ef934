// Sorts the engine's particles by cell, gives their images sites, and lists their pairs.

#include "Engine.h"

#include <algorithm>

#include "simd/Dispatch.h"

namespace spinvel {

/// It ends by computing the forces. The first build orders each cell by tag. Later ones keep the
/// order within a cell.
void Engine::build(bool first) {
    const Torus& box = m_setup.box;
    const double range = m_setup.laws.empty()
                             ? min(box.width() / 2, std::sqrt(box.Lx * box.Ly / m_n))
                             : m_setup.cutoff + m_setup.buffer;
    m_grid.sort({m_site.data(), m_n, 0, true, first ? m_motion.tag.data() : nullptr},
                CellGrid::Domain::of(box),
                range,
                m_team);
    divide_into_bands();

    const unsigned n_ghosts = m_bands.back().ghosts.end, n_sites = m_n + n_ghosts;
    m_sorted_motion.renew_all(m_n);
    renew(m_force, n_sites);
    renew(m_ghosts, n_ghosts);
    renew(m_listed_x, m_n), renew(m_listed_y, m_n), renew(m_cell, m_n), renew(m_slot, m_n);
    renew(m_type, m_setup.n_types > 1 ? n_sites : 0);
    renew(m_fixed_site, m_setup.mixed ? n_sites : 0);
    renew(m_single_force, m_fixed_site.size());
    m_team.each(m_bands.size(), [&](size_t b) { move_into_band(m_bands[b]); });
    std::swap(m_site, m_force);
    std::swap(m_motion, m_sorted_motion);

    renew(m_force, n_sites);
    compute_forces([&](Band& band) {
        list_pairs(band);
        return true;
    });

    m_mean_velocity = m_total_spin = m_drift = {0, 0};
    for (const Band& band : m_bands) {
        m_mean_velocity = m_mean_velocity + (1.0 / m_n) * band.velocity;
        m_total_spin = m_total_spin + band.spin;
    }
    m_list_age = 0;
    ++m_builds;
}

/// A band has enough particles to fill the blocks of its list, and few enough to stay in the cache.
void Engine::divide_into_bands() {
    const unsigned least = 400, rows = m_grid.rows();
    const auto images
        = [](const CellGrid::Row& row) { return (row.end - row.begin) - (row.last - row.first); };
    m_row_offset.resize(rows);
    size_t count = 0;
    Span rows_taken{0, 0}, particles{0, 0}, ghosts{0, images(m_grid.row(rows))};
    for (unsigned r = 0; r < rows; ++r) {
        const CellGrid::Row row = m_grid.row(r);
        m_row_offset[r] = row.first - particles.end;
        particles.end += row.last - row.first;
        ghosts.end += images(row);
        rows_taken.end = r + 1;
        if (particles.end - particles.begin >= least || r + 1 == rows) {
            m_bands.resize(std::max(m_bands.size(), count + 1));
            Band& band = m_bands[count++];
            band.rows = rows_taken, band.particles = particles, band.ghosts = ghosts;
            for (Span* span : {&rows_taken, &particles, &ghosts})
                span->begin = span->end;
        }
    }
    m_bands.resize(count);
}

void Engine::move_into_band(Band& band) {
    const SortedPoints points = m_grid.sorted();
    const Torus& box = m_setup.box;
    const Motion& old = m_motion;
    unsigned* const names = m_grid.names();
    Vector velocity{0, 0}, spin{0, 0};
    unsigned ghost = band.ghosts.begin;

    for (unsigned r = band.rows.begin; r < band.rows.end; ++r) {
        const CellGrid::Row row = m_grid.row(r);
        for (unsigned slot = row.first, i = index_of(slot, r); slot < row.last; ++slot, ++i) {
            const unsigned from = std::exchange(names[slot], i), tag = old.tag[from];
            const Site site = m_site[from];
            const Vector inside{points.x[slot], points.y[slot]}, v{old.vx[from], old.vy[from]};
            if (inside.x != site.x || inside.y != site.y) {
                const double up = std::rint((site.y - inside.y) / box.Ly);
                m_crossings[tag][0]
                    += int(std::rint((site.x - inside.x - up * box.shear) / box.Lx));
                m_crossings[tag][1] += int(up);
            }
            m_force[i] = {inside.x, inside.y, site.z, site.w};
            m_sorted_motion.set(i, v, old.L[from], old.rotation[from], tag);
            m_listed_x[i] = inside.x, m_listed_y[i] = inside.y;
            m_cell[i] = points.cell_of[from], m_slot[i] = slot;
            velocity = velocity + v, spin = spin + Vector{site.z, site.w};
            if (!m_uniform) {
                m_inverse_mass[i] = 1 / m_traits[tag].mass;
                m_inverse_inertia[i] = 1 / m_traits[tag].inertia;
            }
            if (!m_type.empty())
                m_type[i] = m_traits[tag].type;
        }
        if (r == 0)
            make_ghosts(m_grid.rows(), 0, ghost);
        make_ghosts(r, r, ghost);
    }
    band.velocity = velocity, band.spin = spin;
}

/// Gives a site to each image in a row of the grid, and counts `ghost` on.
void Engine::make_ghosts(unsigned r, unsigned source_row, unsigned& ghost) {
    const SortedPoints points = m_grid.sorted();
    const CellGrid::Row row = m_grid.row(r);
    for (const Span& slots : {Span{row.begin, row.first}, Span{row.last, row.end}}) {
        for (unsigned slot = slots.begin; slot < slots.end; ++slot, ++ghost) {
            const unsigned from = std::exchange(m_grid.names()[slot], m_n + ghost);
            const unsigned source = index_of(points.slot_of[from], source_row);
            const Site site = m_force[source];
            m_ghosts[ghost] = {source, {points.x[slot] - site.x, points.y[slot] - site.y}};
            m_force[m_n + ghost] = {points.x[slot], points.y[slot], site.z, site.w};
            if (!m_type.empty())
                m_type[m_n + ghost] = m_type[source];
        }
    }
}

void Engine::list_pairs(Band& band) {
    for (const Span& span :
         {band.particles, Span{m_n + band.ghosts.begin, m_n + band.ghosts.end}}) {
        if (m_setup.mixed) {
            dispatch(RoundSites{m_site.data(), arrays().fixed_point, span});
            std::fill_n(m_single_force.data() + span.begin, span.end - span.begin, Record<float>{});
        } else {
            std::fill_n(m_force.data() + span.begin, span.end - span.begin, Record<double>{});
        }
    }
    if (m_setup.laws.empty())
        return;

    static thread_local Buffer<size_t> head;
    static thread_local Buffer<unsigned> count, list;
    const unsigned first = band.particles.begin, n = band.particles.end - first;
    const double range = m_setup.cutoff + m_setup.buffer;
    SortedPoints points = m_grid.sorted();
    points.cell_of = m_cell.data() + first, points.slot_of = m_slot.data() + first;
    renew(head, n), renew(count, n);
    list_near(points, n, range, true, head.data(), count.data(), list);
    band.list.assign(
        {head.data(), count.data(), list.data(), list.size()}, first, n, m_setup.mixed);
}

} // namespace spinvel

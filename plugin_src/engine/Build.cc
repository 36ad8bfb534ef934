// Sorts the engine's particles by cell, gives their images sites, and lists their pairs and those
// that are near a wall.

#include "Engine.h"

#include <algorithm>

#include "simd/Dispatch.h"

namespace spinvel {

/// It ends by computing the forces, but for those of other ranks' particles.
void Engine::build(Build kind) {
    const Setup& setup = *m_setup;
    sort_into_cells(kind);
    divide_into_bands();

    const auto [first_foreign, last_foreign] = m_grid.foreign_slots();
    m_foreign.begin = m_bands.back().ghosts.end;
    m_foreign.end = m_foreign.begin + (last_foreign - first_foreign);
    const unsigned n_ghosts = m_foreign.end, n_sites = m_n + n_ghosts;
    m_particles.renew_all(m_n, n_ghosts + m_halo.points().size());
    renew(m_ghosts, n_ghosts);
    renew(m_listed_x, m_n), renew(m_listed_y, m_n), renew(m_cell, m_n), renew(m_slot, m_n);
    renew(m_type, n_sites);
    renew(m_body, setup.body.empty() ? 0 : n_sites);
    renew(m_force, setup.mixed ? 0 : n_sites);
    renew(m_single_force, setup.mixed ? n_sites : 0);
    renew(m_fixed_site, m_single_force.size());
    team.each(m_bands.size(), [&](size_t b) { move_into_band(m_bands[b]); });
    make_foreign_ghosts();

    compute_forces([&](Band& band) {
        prepare_sums(band);
        list_own_pairs(band);
        list_foreign_pairs(band);
        list_near_walls(band);
        return true;
    });
    m_drift = {0, 0};
    m_list_age = 0;
    ++m_counts.builds;
}

/// In one process, where the bands' sums are those of the whole system.
void Engine::build_alone(Build kind) {
    build(kind);
    Vector velocity{0, 0};
    unsigned n_moving = 0;
    m_total_spin = {0, 0};
    for (const Band& band : m_bands) {
        velocity = velocity + band.velocity;
        n_moving += band.moving.size();
        m_total_spin = m_total_spin + band.spin;
    }
    m_mean_velocity = (1.0 / n_moving) * velocity;
}

/// The first build orders each cell by tag. Later ones keep the order within a cell.
void Engine::sort_into_cells(Build kind) {
    const Setup& setup = *m_setup;
    std::swap(m_particles, m_unsorted);
    const std::vector<Halo::Point>& foreign = m_halo.points();
    m_unsorted.site.resize(m_n + foreign.size());
    m_unsorted.tag.resize(m_n + foreign.size());
    m_halo.place_points(m_unsorted.site.data() + m_n);
    for (size_t k = 0; k < foreign.size(); ++k)
        m_unsorted.tag[m_n + k] = foreign[k].tag;

    const CellGrid::Domain own = domain();
    const double spacing = std::sqrt(own.size.x * own.size.y / m_n);
    const double range
        = setup.cutoff > 0 ? setup.cutoff + m_buffer : min(setup.width() / 2, spacing);
    const unsigned* const order = kind == Build::first ? m_unsorted.tag.data() : nullptr;
    m_grid.sort(
        {m_unsorted.site.data(), m_n, unsigned(foreign.size()), true, order}, own, range, team);
}

/// A band has enough particles to fill the blocks of its list, and few enough to stay in the cache.
void Engine::divide_into_bands() {
    const unsigned least = 400, rows = m_grid.rows();
    const auto images
        = [](const CellGrid::Row& row) { return (row.end - row.begin) - (row.last - row.first); };
    size_t count = 0;
    Span rows_taken{0, 0}, particles{0, 0}, ghosts{0, images(m_grid.row(rows))};
    for (unsigned r = 0; r < rows; ++r) {
        const CellGrid::Row row = m_grid.row(r);
        particles.end += row.last - row.first;
        ghosts.end += images(row);
        rows_taken.end = r + 1;
        if (particles.size() >= least || r + 1 == rows) {
            m_bands.resize(std::max(m_bands.size(), count + 1));
            Band& band = m_bands[count++];
            band.rows = rows_taken, band.particles = particles, band.ghosts = ghosts;
            for (Span* span : {&rows_taken, &particles, &ghosts})
                span->begin = span->end;
        }
    }
    m_bands.resize(count);
}

/// Particles that move fill the band from its beginning, and pinned ones from its end.
void Engine::move_into_band(Band& band) {
    const Setup& setup = *m_setup;
    const SortedPoints points = m_grid.sorted();
    const Torus& box = setup.box;
    const Particles& old = m_unsorted;
    unsigned* const names = m_grid.names();
    Vector velocity{0, 0}, spin{0, 0}, pinned_spin{0, 0};
    Span free = band.particles;
    unsigned ghost = band.ghosts.begin;

    for (unsigned r = band.rows.begin; r < band.rows.end; ++r) {
        const CellGrid::Row row = m_grid.row(r);
        for (unsigned slot = row.first; slot < row.last; ++slot) {
            const unsigned from = names[slot], id = old.id[from];
            const Site site = old.site[from];
            const Vector inside{points.x[slot], points.y[slot]}, v{old.vx[from], old.vy[from]};
            if (inside.x != site.x || inside.y != site.y) {
                const Vector edges = box.edges_outside(site.position() - inside);
                m_crossings[id][0] += int(edges.x), m_crossings[id][1] += int(edges.y);
            }

            const bool is_pinned = setup.is_pinned(id);
            const unsigned i = names[slot] = is_pinned ? --free.end : free.begin++;
            m_particles.set(i,
                            Site::of(inside, site.spin()),
                            v,
                            old.L[from],
                            old.rotation[from],
                            old.tag[from],
                            id);
            m_listed_x[i] = inside.x, m_listed_y[i] = inside.y;
            m_cell[i] = points.cell_of[from], m_slot[i] = slot;
            m_type[i] = setup.n_types > 1 ? m_traits[id].type : 0;
            if (!m_body.empty())
                m_body[i] = setup.body[id];
            spin = spin + site.spin();
            if (is_pinned) {
                pinned_spin = pinned_spin + site.spin();
                continue;
            }
            velocity = velocity + v;
            if (!m_uniform) {
                m_inverse_mass[i] = 1 / m_traits[id].mass;
                m_inverse_inertia[i] = 1 / m_traits[id].inertia;
            }
        }
        if (r == 0)
            make_ghosts(m_grid.rows(), ghost); // the images of this row, above the box
        make_ghosts(r, ghost);
    }
    band.moving = {band.particles.begin, free.begin};
    band.velocity = velocity, band.spin = spin, band.pinned_spin = pinned_spin;
}

/// Gives a site to each image in a row of the grid, and counts `ghost` on. Their particles have
/// been moved already.
void Engine::make_ghosts(unsigned r, unsigned& ghost) {
    const SortedPoints points = m_grid.sorted();
    const CellGrid::Row row = m_grid.row(r);
    unsigned* const names = m_grid.names();
    for (const Span& slots : {Span{row.begin, row.first}, Span{row.last, row.end}}) {
        for (unsigned slot = slots.begin; slot < slots.end; ++slot, ++ghost) {
            const unsigned source = names[points.slot_of[names[slot]]];
            const unsigned i = names[slot] = m_n + ghost;
            const Site site = m_particles.site[source];
            const Vector image{points.x[slot], points.y[slot]};
            m_ghosts[ghost] = {source, image - site.position()};
            m_particles.site[i] = Site::of(image, site.spin());
            m_particles.tag[i] = m_particles.tag[source];
            m_type[i] = m_type[source];
            if (!m_body.empty())
                m_body[i] = m_body[source];
        }
    }
}

/// Gives a site to each point of the halo and to each of its images. They follow the sites that
/// the other ranks send.
void Engine::make_foreign_ghosts() {
    const SortedPoints points = m_grid.sorted();
    unsigned* const names = m_grid.names();
    m_is_sent.assign(m_foreign.size() > 0 ? m_n : 0, false);
    for (unsigned& i : m_halo.sent()) {
        i = names[points.slot_of[i]];
        if (!m_is_sent.empty())
            m_is_sent[i] = true;
    }

    unsigned slot = m_grid.foreign_slots()[0];
    for (unsigned ghost = m_foreign.begin; ghost < m_foreign.end; ++ghost, ++slot) {
        const unsigned k = names[slot] - m_n, source = sites_of(m_foreign).end + k;
        const unsigned i = names[slot] = m_n + ghost;
        const Halo::Point& point = m_halo.points()[k];
        m_ghosts[ghost] = {source, Vector{points.x[slot], points.y[slot]} - point.r};
        m_particles.site[source] = Site::of(point.r, point.spin);
        m_particles.tag[i] = point.tag;
        m_type[i] = point.type;
        if (!m_body.empty())
            m_body[i] = point.body;
    }
}

void Engine::prepare_sums(const Band& band) {
    for (const Span& span : {band.particles, sites_of(band.ghosts)}) {
        if (m_setup->mixed) {
            dispatch(RoundSites{m_particles.site.data(), arrays().fixed_point, span});
            std::fill_n(m_single_force.data() + span.begin, span.size(), ForceOf<float>{});
        } else {
            std::fill_n(m_force.data() + span.begin, span.size(), Force{});
        }
    }
}

/// Copies the rows of some particles without the pairs that are excluded. They keep their heads.
NeighborRows
Engine::without(const Exclusions& exclusions, const NeighborRows& rows, RowOwners owners) {
    static thread_local Buffer<unsigned> count, list;
    renew(count, owners.n), renew(list, rows.capacity);
    for (unsigned r = 0; r < owners.n; ++r) {
        const unsigned id = m_particles.id[owners[r]];
        const unsigned body = exclusions.by_body ? m_setup->body_of(id) : Exclusions::no_body;
        const bool has_partners = exclusions.involve(id);
        const auto is_excluded = [&](unsigned k) {
            return (body != Exclusions::no_body && m_body[k] == body)
                   || (has_partners && exclusions.contain(id, m_particles.tag[k]));
        };
        const unsigned* const row = rows.list + rows.head[r];
        unsigned* const kept = list.data() + rows.head[r];
        count[r]
            = unsigned(std::remove_copy_if(row, row + rows.count[r], kept, is_excluded) - kept);
    }
    return {rows.head, count.data(), list.data(), list.size()};
}

void Engine::list_own_pairs(Band& band) {
    const unsigned first = band.particles.begin;
    SortedPoints points = m_grid.sorted();
    points.cell_of = m_cell.data() + first, points.slot_of = m_slot.data() + first;
    band.lists.resize(m_setup->cutoff > 0 ? m_setup->pairs.size() : 0);
    list_pairs({first, band.particles.size()}, points, Partners::half_of_own(), band.lists);
}

void Engine::list_foreign_pairs(Band& band) {
    static thread_local std::vector<unsigned> chosen, cell, slot;
    chosen.clear(), cell.clear(), slot.clear();
    const char* const is_sent = m_is_sent.data();
    const Span span = m_is_sent.empty() ? Span{0, 0} : band.particles;
    for (unsigned i = span.begin; i < span.end; ++i)
        if (is_sent[i])
            chosen.push_back(i), cell.push_back(m_cell[i]), slot.push_back(m_slot[i]);

    SortedPoints points = m_grid.sorted();
    points.cell_of = cell.data(), points.slot_of = slot.data();
    band.foreign_lists.resize(chosen.empty() ? 0 : band.lists.size());
    const RowOwners owners{0, unsigned(chosen.size()), chosen.data()};
    list_pairs(owners, points, Partners::foreign_alone(), band.foreign_lists);
}

/// `points` holds the cell and the slot of each owner.
void Engine::list_pairs(RowOwners owners,
                        const SortedPoints& points,
                        Partners partners,
                        std::vector<PairList>& lists) {
    const Setup& setup = *m_setup;
    if (lists.empty())
        return;

    static thread_local Buffer<size_t> head;
    static thread_local Buffer<unsigned> count, list;
    const unsigned n = owners.n;
    renew(head, n), renew(count, n);
    list_near(points, n, setup.cutoff + m_buffer, partners, head.data(), count.data(), list);

    const NeighborRows near{head.data(), count.data(), list.data(), list.size()};
    for (size_t g = 0; g < setup.pairs.size(); ++g) {
        const Exclusions& exclusions = setup.pairs[g].exclusions;
        const NeighborRows rows = exclusions.empty() ? near : without(exclusions, near, owners);
        lists[g].assign(rows, owners, setup.mixed);
        if (setup.pairs[g].depends_on_types())
            lists[g].find_type_pairs({m_type.data(), sizeof(unsigned), setup.n_types});
    }
}

/// Until the next build, a particle moves half the buffer with the drift, and half beside it. Most
/// are far from any wall, which one test can show for several that follow each other in a row.
void Engine::list_near_walls(Band& band) {
    constexpr unsigned together = 8;
    const Torus& box = m_setup->box;
    const auto position = [&](unsigned i) { return m_particles.site[i].position(); };
    band.near_walls.clear();
    for (const auto& walls : m_setup->walls) {
        for (unsigned first = band.moving.begin; first < band.moving.end; first += together) {
            const unsigned end = std::min(first + together, band.moving.end);
            const Vector middle = 0.5 * (position(first) + position(end - 1));
            double furthest = 0;
            for (unsigned i = first; i < end; ++i)
                furthest = max(furthest, dot(position(i) - middle, position(i) - middle));
            if (!walls->reach_in(box, middle, std::sqrt(furthest) + m_buffer))
                continue;
            for (unsigned i = first; i < end; ++i)
                if (walls->reach_in(box, position(i), m_buffer))
                    band.near_walls.push_back({i, walls.get()});
        }
    }
}

} // namespace spinvel

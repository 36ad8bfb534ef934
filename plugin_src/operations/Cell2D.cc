#include "Cell2D.h"

#include "kernels/Displacement.h"

namespace spinvel {

Cell2D::Cell2D(Definition sysdef, std::optional<double> buffer)
    : NeighborList(sysdef, buffer.value_or(0)), m_given_buffer(buffer),
      m_last_box(torus_of(m_pdata->getGlobalBox())), m_run(m_exec_conf) {}

void Cell2D::setGivenBuffer(std::optional<double> buffer) {
    m_given_buffer = buffer;
    if (buffer)
        setRBuff(*buffer);
}

/// Near its best value, the buffer hardly changes the speed of HOOMD's loop.
void Cell2D::choose_buffer() {
    if (m_given_buffer)
        return;
    const double cutoff = getMaxRCut();
    const double room = torus_of(m_pdata->getGlobalBox()).width() / 2 - cutoff;
    if (const double chosen = max(0.0, min(0.2 * cutoff, 0.9 * room)); chosen != m_r_buff)
        setRBuff(chosen);
}

void Cell2D::compute(uint64_t timestep) {
    choose_buffer();
    NeighborList::compute(timestep);
}

double Cell2D::getGhostLayerWidth(unsigned type) {
    choose_buffer();
    return NeighborList::getGhostLayerWidth(type);
}

void Cell2D::count_builds(uint64_t builds, uint64_t shortest_rebuild) {
    m_other_builds += builds;
    m_shortest = std::min(m_shortest, shortest_rebuild);
}

void Cell2D::resetStats() {
    NeighborList::resetStats();
    m_other_builds = 0;
    m_shortest = UINT64_MAX;
}

void Cell2D::buildNlist(uint64_t) {
    require_two_dimensions(*m_sysdef);
    if (getMaxRCut() <= 0) {
        const ArrayHandle<size_t> head(m_head_list, host, access_mode::overwrite);
        const ArrayHandle<unsigned> count(m_n_neigh, host, access_mode::overwrite);
        std::fill_n(head.data, m_pdata->getN(), 0);
        std::fill_n(count.data, m_pdata->getN(), 0);
        return;
    }

    const double range = getMaxRList();
    const ArrayHandle<Scalar4> position(m_pdata->getPositions(), host, access_mode::read);
    const unsigned n = m_pdata->getN(), n_ghosts = m_pdata->getNGhosts();
    const auto is_finite = [](const Scalar4& r) { return std::isfinite(r.x + r.y); };
    if (!std::all_of(position.data, position.data + n + n_ghosts, is_finite))
        throw std::runtime_error("Cell2D: a particle's position is NaN or infinite.");

    const hoomd::BoxDim box = m_pdata->getBox();
    m_grid.sort({reinterpret_cast<const Site*>(position.data), n, n_ghosts, m_storage_mode == half},
                {{box.getLo().x, box.getLo().y},
                 {box.getL().x, box.getL().y},
                 torus_of(box).shear,
                 bool(box.getPeriodic().x),
                 bool(box.getPeriodic().y)},
                range,
                m_alone);
    const SortedPoints points = m_grid.sorted();
    resizeNlist(SortedPoints::padding);
    if (const size_t needed = search(points, range); needed > m_nlist.getNumElements()) {
        resizeNlist(needed);
        search(points, range);
    }
    prune(position.data, range);
}

size_t Cell2D::search(const SortedPoints& points, double range) {
    const ArrayHandle<size_t> head(m_head_list, host, access_mode::overwrite);
    const ArrayHandle<unsigned> count(m_n_neigh, host, access_mode::overwrite);
    const ArrayHandle<unsigned> list(m_nlist, host, access_mode::overwrite);
    size_t needed = 0;
    dispatch(CellSearch{points,
                        m_pdata->getN(),
                        range * range,
                        Partners::all(m_storage_mode == half),
                        head.data,
                        count.data,
                        list.data,
                        m_nlist.getNumElements(),
                        &needed});
    return needed;
}

void Cell2D::prune(const Scalar4* position, double range) {
    const ArrayHandle<double> r_list_squared(m_r_listsq, host, access_mode::read);
    const auto is_full_range = [&](double squared) { return squared == range * range; };
    if (!m_filter_body
        && std::all_of(
            r_list_squared.data, r_list_squared.data + m_r_listsq.getNumElements(), is_full_range))
        return;

    const ArrayHandle<unsigned> body(m_pdata->getBodies(), host, access_mode::read);
    const ArrayHandle<size_t> head(m_head_list, host, access_mode::read);
    const ArrayHandle<unsigned> count(m_n_neigh, host, access_mode::readwrite);
    const ArrayHandle<unsigned> list(m_nlist, host, access_mode::readwrite);
    const Torus box = torus_of(m_pdata->getGlobalBox());
    const auto type = [&](unsigned i) { return unsigned(hoomd::__scalar_as_int(position[i].w)); };

    for (unsigned i = 0; i < m_pdata->getN(); ++i) {
        const bool in_body = m_filter_body && body.data[i] != hoomd::NO_BODY;
        unsigned* const row = list.data + head.data[i];
        unsigned kept = 0;
        for (unsigned n = 0; n < count.data[i]; ++n) {
            const unsigned k = row[n];
            const Vector d = box.minimum_image(
                Vector{position[i].x - position[k].x, position[i].y - position[k].y});
            const double limit = r_list_squared.data[m_typpair_idx(type(i), type(k))];
            row[kept] = k;
            kept += limit > 0 && dot(d, d) <= limit && !(in_body && body.data[k] == body.data[i]);
        }
        count.data[i] = kept;
    }
}

/// Whether, on any rank, a pair that was not listed may have come within the cutoff.
bool Cell2D::distanceCheck(uint64_t) {
    const double far = getMaxRList(), near = getMaxRCut();
    const Torus box = torus_of(m_pdata->getGlobalBox());
    const double xx = box.Lx / m_last_box.Lx, yy = box.Ly / m_last_box.Ly;
    const double xy = (box.shear - xx * m_last_box.shear) / m_last_box.Ly;
    // A changing box shrinks distances by at most the smaller singular value of its map.
    const double shrink = (std::hypot(xx + yy, xy) - std::hypot(xx - yy, xy)) / 2;
    const double limit = std::max(0.0, std::min(shrink, 1.0) * far - near) / 2;

    const ArrayHandle<Scalar4> position(m_pdata->getPositions(), host, access_mode::read);
    const ArrayHandle<Scalar4> last(m_last_pos, host, access_mode::read);
    const CountDisplaced kernel{position.data, last.data, box, xx, xy, yy, limit * limit};
    const auto sums = across_ranks(*m_sysdef, m_run(kernel, local_particles(*m_pdata)));
    if (sums[CountDisplaced::not_finite] > 0)
        throw std::runtime_error("Cell2D: a particle's position is NaN or infinite. Reduce dt.");
    return sums[CountDisplaced::displaced] > 0;
}

void Cell2D::setLastUpdatedPos() {
    NeighborList::setLastUpdatedPos();
    m_last_box = torus_of(m_pdata->getGlobalBox());
}

void export_Cell2D(py::module& m) {
    py::class_<Cell2D, hoomd::md::NeighborList, std::shared_ptr<Cell2D>>(m, "Cell2D")
        .def(py::init<Definition, std::optional<double>>())
        .def_property("buffer", &Cell2D::getGivenBuffer, &Cell2D::setGivenBuffer)
        .def_readwrite("deterministic", &Cell2D::deterministic)
        .def("getSmallestRebuild", &Cell2D::shortestRebuild);
}

} // namespace spinvel

#include "Couplings.h"

#include <numeric>

#include "simd/Dispatch.h"

namespace spinvel {

void Couplings::find(const Setup& setup,
                     const std::vector<Site>& sites,
                     const std::vector<unsigned>& types) {
    const unsigned n = unsigned(sites.size());
    m_links.clear();
    renew(m_head, n), renew(m_count, n);
    if (setup.cutoff == 0)
        return;
    m_grid.sort({sites.data(), n}, CellGrid::Domain::of(setup.box), setup.cutoff, m_alone);
    list_near(m_grid.sorted(),
              n,
              setup.cutoff,
              Partners::all(true),
              m_head.data(),
              m_count.data(),
              m_list);

    for (unsigned i = 0; i < n; ++i) {
        for (size_t place = m_head[i]; place < m_head[i] + m_count[i]; ++place) {
            const unsigned k = m_list[place], type_pair = types[i] * setup.n_types + types[k];
            // j is the torque between two spins at a right angle.
            const Vector d = setup.box.minimum_image(sites[i].position() - sites[k].position());
            const Separation<double> pair{d, 0, 1};
            const auto torque = [&](const auto& law) {
                return interaction(law, pair, pair.root(), &type_pair).torque;
            };
            double j = 0;
            for (const AnyLaw& law : setup.pairs[0].laws)
                j += std::visit(torque, law);
            m_links.push_back({i, k, j});
        }
    }
}

void Couplings::list_neighbors() {
    // A counting sort. Counts are kept two places on, so that filling leaves each row's beginning.
    m_first.assign(m_head.size() + 2, 0);
    for (const Link& link : m_links)
        ++m_first[link.i + 2], ++m_first[link.k + 2];
    std::partial_sum(m_first.begin(), m_first.end(), m_first.begin());
    m_neighbors.resize(2 * m_links.size());
    for (const Link& link : m_links) {
        m_neighbors[m_first[link.i + 1]++] = {link.k, link.j};
        m_neighbors[m_first[link.k + 1]++] = {link.i, link.j};
    }
}

double Couplings::energy(const std::vector<Vector>& spins) const {
    double sum = 0;
    for (const Link& link : m_links)
        sum -= link.j * dot(spins[link.i], spins[link.k]);
    return sum;
}

} // namespace spinvel

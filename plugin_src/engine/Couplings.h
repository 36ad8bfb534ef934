// The exchange constants j(r) of a frozen configuration, as a graph.
#pragma once

#include "CellGrid.h"
#include "Setup.h"

namespace spinvel {

class Couplings {
  public:
    struct Link {
        unsigned i, k;
        double j;
    };

    struct Neighbor {
        unsigned k;
        double j;
    };

    /// The result depends on the order of the sites, and on nothing else but their positions. No
    /// pair may be excluded.
    void
    find(const Setup& setup, const std::vector<Site>& sites, const std::vector<unsigned>& types);

    /// Each pair once.
    const std::vector<Link>& links() const { return m_links; }

    /// Prepares `each_neighbor`.
    void list_neighbors();

    template <class F> void each_neighbor(unsigned i, F visit) const {
        for (unsigned n = m_first[i]; n < m_first[i + 1]; ++n)
            visit(m_neighbors[n]);
    }

    double energy(const std::vector<Vector>& spins) const;

  private:
    CellGrid m_grid;
    Team m_alone;
    Buffer<size_t> m_head;
    Buffer<unsigned> m_count, m_list;
    std::vector<Link> m_links;
    std::vector<unsigned> m_first;
    std::vector<Neighbor> m_neighbors;
};

} // namespace spinvel

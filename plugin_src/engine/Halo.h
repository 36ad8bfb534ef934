// The particles of other ranks that lie within reach of this rank's own.
//
// A rank keeps its particles for many builds of the lists, and they stray from its domain
// meanwhile. So at each build it tells its neighbours what region they now cover, and gets the
// points that are near that region. Until the next build, a step sends only their sites.
#pragma once

#include <functional>

#include "Buffer.h"
#include "EngineArrays.h"
#include "Network.h"
#include "Setup.h"

namespace spinvel {

/// The region that some particles cover, in fractions of the two edges of the box.
using Extent = std::array<Range, 2>;

class Halo {
  public:
    /// What a build needs to know of another rank's particle.
    struct Point {
        Vector r, spin;
        unsigned tag, type, body;
    };

    /// Returns the Point of one of this rank's particles.
    using Describe = std::function<Point(unsigned)>;

    /// Agrees with the neighbours on the particles that they exchange. Those of this rank have the
    /// first `n` sites. A rank that has to stand aside passes none, with an empty extent.
    void choose(Network& network,
                const Setup& setup,
                double range,
                const Extent& extent,
                const Site* sites,
                unsigned n,
                const Describe& describe);

    /// The points that were received, as their own ranks see them.
    const std::vector<Point>& points() const { return m_received; }

    /// The same points as seen from this rank, which may lie across an edge of the box from them.
    void place_points(Site* sites) const;

    /// Follows a sort of this rank's particles.
    template <class F> void renumber(F new_index) {
        for (unsigned& i : m_sent)
            i = new_index(i);
    }

    /// Copies the sites that the neighbours need.
    void pack(const Site* sites);

    /// Sends what was last packed, and receives a site for each of the points.
    void start_exchange(Network& network, Site* received);

  private:
    struct Neighbor {
        Direction direction;
        std::array<double, 2> edges; ///< of the box, which bring its particles beside ours
        Vector shift;                ///< their sum
        Extent reach;                ///< in which it needs our particles
        Span sent, received;
    };

    void find_neighbors(const Setup& setup);
    void exchange_extents(Network& network, const Setup& setup, double range, const Extent& own);
    void select(const Setup& setup, const Site* sites, unsigned n);
    void exchange_points(Network& network, const Describe& describe);

    std::vector<Neighbor> m_neighbors;
    std::vector<unsigned> m_sent; ///< the indices of the particles, for one neighbour after another
    std::vector<Point> m_received;
    Buffer<Site> m_packed;
};

} // namespace spinvel

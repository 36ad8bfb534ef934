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
#include "Team.h"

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

    /// Takes the sites of this rank's particles for the next `choose`, and returns the region that
    /// they cover. A rank that has to stand aside passes none.
    const Extent& survey(const Torus& box, const Site* sites, unsigned n, Team& team);

    /// Agrees with the neighbours on the particles that they exchange.
    void choose(Network& network, const Setup& setup, double range, const Describe& describe);

    /// The points that were received, as their own ranks see them.
    const std::vector<Point>& points() const { return m_received; }

    /// The same points as seen from this rank, which may lie across an edge of the box from them.
    void place_points(Site* sites) const;

    /// The indices of the particles that are sent, some of them twice. Only those can be near a
    /// point that is received. The caller keeps them right when it sorts the particles.
    std::vector<unsigned>& sent() { return m_sent; }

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
    void exchange_extents(Network& network, const Setup& setup, double range);
    void select(const Torus& box);
    void exchange_points(Network& network, const Describe& describe);

    // As surveyed.
    const Site* m_sites = nullptr;
    unsigned m_n = 0;
    Extent m_extent;
    std::vector<Extent> m_extent_of_range; ///< of each of the team's ranges of particles

    std::vector<Neighbor> m_neighbors;
    std::vector<unsigned> m_sent; ///< for one neighbour after another
    std::vector<Point> m_received;
    Buffer<Site> m_packed;
};

} // namespace spinvel

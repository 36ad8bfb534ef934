#include "Halo.h"

namespace spinvel {

const Extent& Halo::survey(const Torus& box, const Site* sites, unsigned n, Team& team) {
    m_sites = sites, m_n = n;
    m_extent_of_range.resize(Team::ranges(n));
    team.each_range(n, [&](size_t begin, size_t end) {
        Range across, up;
        for (size_t i = begin; i < end; ++i) {
            const auto [x, y] = fractions(box, sites[i].position());
            across.include(x), up.include(y);
        }
        m_extent_of_range[begin / Team::range] = {across, up};
    });
    m_extent = {};
    for (const Extent& part : m_extent_of_range)
        for (const unsigned axis : {0, 1})
            m_extent[axis].include(part[axis].low), m_extent[axis].include(part[axis].high);
    return m_extent;
}

void Halo::choose(Network& network, const Setup& setup, double range, const Describe& describe) {
    find_neighbors(setup);
    exchange_extents(network, setup, range);
    select(setup.box);
    exchange_points(network, describe);
    renew(m_packed, m_sent.size());
    pack(m_sites);
}

/// One rank may be a neighbour in several directions. Without pair forces, none is needed.
void Halo::find_neighbors(const Setup& setup) {
    m_neighbors.clear();
    for (const int x : {-1, 0, 1}) {
        for (const int y : {-1, 0, 1}) {
            Neighbor next{{x, y}, {}, {}, {}, {}, {}};
            bool is_needed = (x != 0 || y != 0) && setup.cutoff > 0;
            for (const unsigned axis : {0, 1}) {
                const Cuts& cuts = setup.decomposition[axis];
                is_needed &= next.direction[axis] == 0 || cuts.is_split();
                next.edges[axis]
                    = std::floor((double(cuts.place) + next.direction[axis]) / cuts.domains());
            }
            next.shift = setup.box.along_edges(Vector{next.edges[0], next.edges[1]});
            if (is_needed)
                m_neighbors.push_back(next);
        }
    }
}

void Halo::exchange_extents(Network& network, const Setup& setup, double range) {
    for (Neighbor& neighbor : m_neighbors) {
        network.start_receiving(neighbor.direction, &neighbor.reach, sizeof(Extent));
        network.start_sending(neighbor.direction, &m_extent, sizeof(Extent));
    }
    network.finish_messages();

    for (Neighbor& neighbor : m_neighbors) {
        for (const unsigned axis : {0, 1}) {
            const double margin = range / widths(setup.box)[axis] + 1e-12; // more than round-off
            Range& reach = neighbor.reach[axis];
            reach.low += neighbor.edges[axis] - margin;
            reach.high += neighbor.edges[axis] + margin;
            if (!setup.decomposition[axis].is_split())
                reach = {-HUGE_VAL, HUGE_VAL};
        }
    }
}

/// Most particles lie between the neighbours' reaches, which one test may show for many.
void Halo::select(const Torus& box) {
    Extent between{Range{-HUGE_VAL, HUGE_VAL}, Range{-HUGE_VAL, HUGE_VAL}};
    for (const Neighbor& neighbor : m_neighbors) {
        for (const unsigned axis : {0, 1}) {
            if (neighbor.direction[axis] < 0)
                between[axis].low = max(between[axis].low, neighbor.reach[axis].high);
            if (neighbor.direction[axis] > 0)
                between[axis].high = min(between[axis].high, neighbor.reach[axis].low);
        }
    }
    const auto is_in = [box, sites = m_sites](const Extent& extent, unsigned i) {
        const auto [across, up] = fractions(box, sites[i].position());
        return extent[0].contains(across) && extent[1].contains(up);
    };
    std::vector<unsigned> outer;
    for (unsigned first = 0; first < m_n; first += Team::range) {
        const auto& [across, up] = m_extent_of_range[first / Team::range];
        if (between[0].contains(across) && between[1].contains(up))
            continue;
        for (unsigned i = first; i < std::min<size_t>(first + Team::range, m_n); ++i)
            if (!is_in(between, i))
                outer.push_back(i);
    }

    m_sent.clear();
    for (Neighbor& neighbor : m_neighbors) {
        neighbor.sent.begin = unsigned(m_sent.size());
        for (const unsigned i : outer)
            if (is_in(neighbor.reach, i))
                m_sent.push_back(i);
        neighbor.sent.end = unsigned(m_sent.size());
    }
}

void Halo::exchange_points(Network& network, const Describe& describe) {
    std::vector<Point> sent(m_sent.size());
    std::transform(m_sent.begin(), m_sent.end(), sent.begin(), describe);
    for (const Neighbor& to : m_neighbors)
        network.start_sending(
            to.direction, sent.data() + to.sent.begin, to.sent.size() * sizeof(Point));

    unsigned count = 0;
    for (Neighbor& from : m_neighbors) {
        from.received.begin = count;
        count += unsigned(network.incoming_bytes(from.direction) / sizeof(Point));
        from.received.end = count;
    }
    m_received.resize(count);
    for (const Neighbor& from : m_neighbors)
        network.start_receiving(from.direction,
                                m_received.data() + from.received.begin,
                                from.received.size() * sizeof(Point));
    network.finish_messages();
}

void Halo::place_points(Site* sites) const {
    for (const Neighbor& from : m_neighbors)
        for (unsigned k = from.received.begin; k < from.received.end; ++k)
            sites[k] = Site::of(m_received[k].r + from.shift, m_received[k].spin);
}

void Halo::pack(const Site* sites) {
    for (size_t k = 0; k < m_sent.size(); ++k)
        m_packed[k] = sites[m_sent[k]];
}

/// Both ends know which messages would be empty.
void Halo::start_exchange(Network& network, Site* received) {
    for (const Neighbor& other : m_neighbors) {
        if (const Span from = other.received; from.size() > 0)
            network.start_receiving(
                other.direction, received + from.begin, from.size() * sizeof(Site));
        if (const Span to = other.sent; to.size() > 0)
            network.start_sending(
                other.direction, m_packed.data() + to.begin, to.size() * sizeof(Site));
    }
}

} // namespace spinvel

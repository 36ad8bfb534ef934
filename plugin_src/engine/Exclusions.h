// The pairs that a neighbour list leaves out.
#pragma once

#include <algorithm>
#include <vector>

namespace spinvel {

/// A particle of this rank goes by its id, and its partner, which may be another rank's, by its
/// tag.
struct Exclusions {
    static constexpr unsigned no_body = ~0u;

    std::vector<unsigned> first; ///< where each particle's partners begin, and where the last end
    std::vector<unsigned> partners; ///< it may be empty, and then so may `first`
    bool by_body = false;           ///< whether two particles of one body are left out too

    bool empty() const { return partners.empty() && !by_body; }

    bool involve(unsigned id) const { return !partners.empty() && first[id] < first[id + 1]; }

    /// The particle must be involved.
    bool contain(unsigned id, unsigned partner) const {
        return std::count(&partners[0] + first[id], &partners[0] + first[id + 1], partner) > 0;
    }

    bool operator==(const Exclusions& other) const {
        return first == other.first && partners == other.partners && by_body == other.by_body;
    }
};

} // namespace spinvel

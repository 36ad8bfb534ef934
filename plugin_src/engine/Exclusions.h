// The pairs that a neighbour list leaves out.
#pragma once

#include <algorithm>
#include <vector>

namespace spinvel {

/// Particles go by their tags. Any of the arrays may be empty.
struct Exclusions {
    static constexpr unsigned no_body = ~0u;

    std::vector<unsigned> first; ///< where each particle's partners begin, and where the last end
    std::vector<unsigned> partners;
    std::vector<unsigned> body; ///< two particles of one body are left out too

    bool empty() const { return partners.empty() && body.empty(); }

    bool involve(unsigned i) const {
        return (!partners.empty() && first[i] < first[i + 1])
               || (!body.empty() && body[i] != no_body);
    }

    bool contain(unsigned i, unsigned k) const {
        if (!body.empty() && body[i] != no_body && body[i] == body[k])
            return true;
        return !partners.empty()
               && std::count(partners.data() + first[i], partners.data() + first[i + 1], k) > 0;
    }

    bool operator==(const Exclusions& other) const {
        return first == other.first && partners == other.partners && body == other.body;
    }
};

} // namespace spinvel

#include "PairList.h"

#include <algorithm>
#include <numeric>

#include "simd/Dispatch.h"

namespace spinvel {

static unsigned lanes(bool mixed) {
    unsigned width = 0;
    dispatch(CountLanes{mixed, &width});
    return width;
}

/// Sorts rows by their length, within windows whose particles fit into the fastest cache. Returns
/// how many there are without the empty ones.
static unsigned order_by_length(const unsigned* count, unsigned n, unsigned* order) {
    constexpr unsigned window = 256, longest = 63;
    unsigned kept = 0;
    for (unsigned begin = 0; begin < n; begin += window) {
        const unsigned end = std::min(n, begin + window);
        unsigned next[longest + 2] = {};
        for (unsigned row = begin; row < end; ++row)
            ++next[std::min(count[row], longest) + 1];
        next[1] = kept;
        std::partial_sum(next + 1, std::end(next), next + 1);
        kept = next[0] = next[longest + 1]; // the next window overwrites the empty rows
        for (unsigned row = begin; row < end; ++row)
            order[next[std::min(count[row], longest)]++] = row;
    }
    return kept;
}

void PairList::assign(const NeighborRows& rows, RowOwners owners, bool mixed) {
    static thread_local Buffer<unsigned> order;
    renew(order, owners.n);
    const unsigned n = order_by_length(rows.count, owners.n, order.data());

    m_width = lanes(mixed);
    renew(m_lengths, (n + m_width - 1) / m_width);
    size_t slots = FillBlocks::overrun;
    for (unsigned block = 0, k = 0; k < n; ++block) {
        unsigned length = 0;
        for (const unsigned end = std::min(n, k + m_width); k < end; ++k)
            length = std::max(length, rows.count[order[k]]);
        m_lengths[block] = length;
        slots += length + 1;
    }
    renew(m_indices, slots * m_width);
    m_type_pairs.clear();
    dispatch(FillBlocks{rows, owners, order.data(), n, m_lengths.data(), m_indices.data(), mixed});
}

void PairList::find_type_pairs(const SiteTypes& all_types) {
    if (all_types.count == 1 && !m_type_pairs.empty())
        return;
    renew(m_type_pairs, m_indices.size());
    const SiteTypes types = all_types; // copies that the stores cannot alias
    const unsigned width = m_width;
    const unsigned* block = m_indices.data();
    unsigned* out = m_type_pairs.data();
    for (const unsigned length : m_lengths) {
        for (unsigned lane = 0; lane < width; ++lane) {
            const unsigned row = types.of(block[lane]) * types.count;
            for (size_t k = lane; k < size_t(length) * width; k += width)
                out[k] = row + types.of(block[width + k]);
        }
        block += (length + 1) * width;
        out += length * width;
    }
}

bool PairList::is_outdated() const { return m_width != lanes(false); }

} // namespace spinvel

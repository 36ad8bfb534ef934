// Neighbours as HOOMD stores them.
#pragma once

#include <cstddef>

namespace spinvel {

/// Row r is the count[r] entries of the list from head[r] on.
struct NeighborRows {
    const size_t* head;
    const unsigned* count;
    const unsigned* list;
    size_t capacity; ///< of the list
};

} // namespace spinvel

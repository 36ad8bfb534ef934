// The shapes of a launch among which a tuner chooses.
#pragma once

#include <vector>

namespace spinvel {

/// Any kernel can have so many threads in a block, however many registers and sums it needs.
constexpr unsigned most_threads = 256;

struct Setting {
    unsigned threads;
    unsigned per_particle; ///< a power of two, which is 1 unless each particle has sums of its own
};

inline std::vector<unsigned> block_sizes() {
    constexpr unsigned warp = 32;
    std::vector<unsigned> sizes;
    for (unsigned threads = warp; threads <= most_threads; threads += warp)
        sizes.push_back(threads);
    return sizes;
}

inline std::vector<unsigned> threads_per_particle(bool has_own_sums) {
    if (!has_own_sums)
        return {1};
    return {1, 2, 4, 8, 16, 32};
}

inline std::vector<Setting> all_settings(bool has_own_sums) {
    std::vector<Setting> all;
    for (const unsigned threads : block_sizes())
        for (const unsigned per_particle : threads_per_particle(has_own_sums))
            all.push_back({threads, per_particle});
    return all;
}

} // namespace spinvel

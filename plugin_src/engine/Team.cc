#include "Team.h"

#ifdef SPINVEL_TBB
#include <algorithm>

#include <oneapi/tbb/global_control.h>
#include <oneapi/tbb/parallel_for.h>
#include <oneapi/tbb/task_arena.h>
#endif

namespace spinvel {

#ifdef SPINVEL_TBB
const bool Team::has_threads = true;

struct Team::Pool : tbb::task_arena {
    using task_arena::task_arena;
};

Team::Team(unsigned threads) : m_size(threads) {
    const size_t cores
        = tbb::global_control::active_value(tbb::global_control::max_allowed_parallelism);
    if (const int usable = int(std::min<size_t>(threads, cores)); usable > 1)
        m_pool = std::make_unique<Pool>(usable);
}

/// Each thread gets the same tasks as last time if it can, and finds their data in its cache.
void Team::share(size_t n, const void* context, void (*call)(const void*, size_t)) {
    m_pool->execute([=] {
        tbb::parallel_for(
            size_t(0), n, [=](size_t k) { call(context, k); }, tbb::static_partitioner());
    });
}
#else
const bool Team::has_threads = false;

struct Team::Pool {};

Team::Team(unsigned) {}

void Team::share(size_t, const void*, void (*)(const void*, size_t)) {}
#endif

Team::~Team() = default;

} // namespace spinvel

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

unsigned Team::ask_for(unsigned threads) {
    using Limit = tbb::global_control;
    m_size = threads;
    const size_t allowed = threads > 1 ? Limit::active_value(Limit::max_allowed_parallelism) : 1;
    const int usable = int(std::min<size_t>(threads, allowed));
    if (usable == 1)
        m_pool.reset();
    else if (!m_pool || m_pool->max_concurrency() != usable)
        m_pool = std::make_unique<Pool>(usable);
    return unsigned(usable);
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

unsigned Team::ask_for(unsigned) { return 1; }

void Team::share(size_t, const void*, void (*)(const void*, size_t)) {}
#endif

Team::Team() = default;
Team::~Team() = default;

} // namespace spinvel

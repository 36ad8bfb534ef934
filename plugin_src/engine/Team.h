// The threads of the fused step.
#pragma once

#include <cstddef>
#include <memory>

#ifdef __SANITIZE_THREAD__
#include <atomic>
#endif

namespace spinvel {

/// Runs numbered tasks on oneTBB's workers and on the calling thread. The caller takes whatever no
/// worker has begun, so a worker that gets no core holds nothing up.
class Team {
  public:
    /// Whether this build has oneTBB. Without it, a team is the calling thread alone.
    static const bool has_threads;

    Team();
    ~Team();

    /// Asks for some threads, and returns how many it may have: no more than there are cores, or
    /// than another user of oneTBB, such as freud, allows the process at present.
    unsigned ask_for(unsigned threads);

    /// The threads that were asked for.
    size_t size() const { return m_size; }

    /// Calls task(k) for each k below n, and returns when all are done.
    template <class F> void each(size_t n, const F& task) {
        if (!m_pool || n < 2) {
            for (size_t k = 0; k < n; ++k)
                task(k);
            return;
        }
#ifdef __SANITIZE_THREAD__
        // The sanitizer cannot see inside oneTBB, so its fork and join are spelled out.
        static std::atomic<const F*> forked;
        static std::atomic<size_t> joined;
        forked.store(&task, std::memory_order_release);
        share(n, nullptr, [](const void*, size_t k) {
            (*forked.load(std::memory_order_acquire))(k);
            joined.fetch_add(1, std::memory_order_release);
        });
        joined.load(std::memory_order_acquire);
#else
        share(n, &task, [](const void* f, size_t k) { (*static_cast<const F*>(f))(k); });
#endif
    }

    /// Calls task(begin, end) for consecutive ranges that cover n particles.
    template <class F> void each_range(size_t n, const F& task) {
        each(ranges(n),
             [&](size_t k) { task(k * range, k + 1 < ranges(n) ? (k + 1) * range : n); });
    }

    static constexpr size_t range = 1024;
    static size_t ranges(size_t n) { return (n + range - 1) / range; }

  private:
    struct Pool;

    void share(size_t n, const void* context, void (*call)(const void*, size_t));

    size_t m_size = 1;
    std::unique_ptr<Pool> m_pool;
};

} // namespace spinvel

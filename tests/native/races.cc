// Runs the GPU's kernels on real threads, for the thread sanitizer to watch.

#include <thread>

#include "FusedCases.h"
#include "KernelCases.h"
#include "gpu/HostLauncher.h"

using namespace spinvel;

/// Blocks run side by side, and so do the threads of a block from one barrier to the next.
struct OnThreads {
    template <class F> static void each_block(unsigned blocks, F work) { share(blocks, work); }
    template <class F> static void each_thread(unsigned threads, F work) { share(threads, work); }

  private:
    /// Each piece of work goes to one of two threads, by lot.
    template <class F> static void share(unsigned n, F work) {
        static std::atomic<unsigned> calls;
        std::minstd_rand generator(calls.fetch_add(1, std::memory_order_relaxed));
        std::vector<unsigned> order(n);
        std::iota(order.begin(), order.end(), 0);
        std::shuffle(order.begin(), order.end(), generator);
        const auto middle = order.begin() + n / 2;
        std::thread other([&] { std::for_each(order.begin(), middle, work); });
        std::for_each(middle, order.end(), work);
        other.join();
    }
};

int main() {
    using Launcher = HostLauncher<OnThreads>;
    Verdicts verdicts;
    compare_kernels<Launcher>(verdicts, {150}, {{32, 1}, {96, 4}});
    compare_fused_step<Launcher>(verdicts, {66, 67}, 16);
    return verdicts.exit_status();
}

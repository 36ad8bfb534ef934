// A stand-in for the GPU's grid, so that the GPU classes and kernels can be tested without one.
#pragma once

#include <limits>

#include "GridRunner.h"

namespace spinvel {

class HostGrid {
  public:
    static constexpr hoomd::access_location::Enum location = hoomd::access_location::host;

    explicit HostGrid(Device) {}

    void tune(const char*, Autotuners&, Runs) {}

    /// Changes from launch to launch, as during autotuning.
    template <class Kernel> unsigned block_size() {
        constexpr unsigned sizes[] = {32, 96, 224, 64, 1024};
        return sizes[m_launches++ % std::size(sizes)];
    }

    template <class Kernel>
    void run(const Kernel& kernel,
             Members members,
             GridShape shape,
             double* block_sums,
             double* totals) {
        launch_and_reduce<HostGrid>(kernel, members, shape, block_sums, totals);
    }

    /// A GPU promises no order and no initial values, so blocks and threads run backward here,
    /// and shared memory starts as NaN.
    template <class Kernel>
    static void launch(const Kernel& kernel, Members members, GridShape shape, double* block_sums) {
        static_assert(sizeof(double) * Kernel::n_sums * most_threads_with_sums <= 48 * 1024);
        static_assert(std::is_trivially_copyable_v<Kernel> && sizeof(Kernel) < 4000);
        for (unsigned index = shape.blocks; index-- > 0;) {
            std::vector<double> shared(Kernel::n_sums * shape.threads,
                                       std::numeric_limits<double>::quiet_NaN());
            run_block(kernel, members, Block{shape, index}, shared.data(), block_sums);
        }
    }

  private:
    struct Block {
        GridShape shape;
        unsigned index;

        template <class F> void each(F work) const {
            for (unsigned thread = shape.threads; thread-- > 0;)
                work(thread);
        }
    };

    unsigned m_launches = 0;
};

} // namespace spinvel

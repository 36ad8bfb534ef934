// What one block of GPU threads does with a kernel.
//
// The program is written against a `Block`, whose `each(f)` has every thread call f(thread) and
// then wait for the others. On the device that is a CUDA block (Launch.cu); in tests it is a loop
// (HostGrid.h). Both run this same code.
#pragma once

#include "physics/Lanes.h"

namespace spinvel {

struct GridShape {
    unsigned blocks, threads;
};

/// With this many threads, the sums of every kernel fit in a block's shared memory.
constexpr unsigned most_threads_with_sums = 256;

/// Applies the kernel, and writes this block's sums to block_sums[block.index * n_sums + s].
/// `shared` holds n_sums doubles for each thread.
template <class Kernel, class Block>
SPINVEL_INLINE void run_block(
    const Kernel& kernel, Members members, const Block& block, double* shared, double* block_sums) {
    constexpr unsigned n_sums = Kernel::n_sums;
    const unsigned threads = block.shape.threads;

    block.each([&](unsigned thread) {
        double sums[n_sums + 1] = {};
        for (size_t k = size_t(block.index) * threads + thread; k < members.size;
             k += size_t(block.shape.blocks) * threads)
            kernel(Consecutive{members.index ? members.index[k] : unsigned(k)}, sums);
        for (unsigned s = 0; s != n_sums; ++s)
            shared[s * threads + thread] = sums[s];
    });

    if constexpr (n_sums > 0) {
        // Fold the upper half onto the lower. The autotuner's block sizes are not powers of two.
        for (unsigned size = threads; size > 1; size = (size + 1) / 2) {
            block.each([&](unsigned thread) {
                const unsigned partner = thread + (size + 1) / 2;
                for (unsigned s = 0; partner < size && s < n_sums; ++s)
                    shared[s * threads + thread] += shared[s * threads + partner];
            });
        }
        block.each([&](unsigned thread) {
            for (unsigned s = thread; s < n_sums; s += threads)
                block_sums[block.index * n_sums + s] = shared[s * threads];
        });
    }
}

/// The kernel of the second launch, in which a single block adds up the sums of all blocks.
template <unsigned n> struct AddBlockSums {
    static constexpr unsigned n_sums = n;
    const double* block_sums;

    SPINVEL_INLINE void operator()(Consecutive block, double* sums) const {
        for (unsigned s = 0; s < n; ++s)
            sums[s] += block_sums[block.first * n + s];
    }
};

/// Launches a kernel and, if it has sums, their reduction into `totals` unless that is null.
template <class Launcher, class Kernel>
void launch_and_reduce(
    const Kernel& kernel, Members members, GridShape shape, double* block_sums, double* totals) {
    Launcher::launch(kernel, members, shape, block_sums);
    if constexpr (Kernel::n_sums > 0) {
        const AddBlockSums<Kernel::n_sums> add{block_sums};
        if (totals)
            Launcher::launch(add, {nullptr, shape.blocks}, {1, shape.threads}, totals);
    }
}

} // namespace spinvel

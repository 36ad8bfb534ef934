// What one block of GPU threads does with a kernel.
//
// The program is written against a `Block`, whose `each(f)` has every thread call f(thread) and
// then wait for the others. On the device that is a CUDA block (Launch.cu); in tests it is a loop
// (HostLauncher.h). Both run this same code.
#pragma once

#include <type_traits>

#include "Settings.h"
#include "kernels/Kernel.h"

namespace spinvel {

struct GridShape {
    unsigned blocks, threads;
    unsigned per_particle = 1; ///< threads, for a kernel with sums of its own for each particle
};

template <class Kernel, class = void> constexpr unsigned own_sums = 0;
template <class Kernel>
constexpr unsigned own_sums<Kernel, std::void_t<decltype(Kernel::n_own_sums)>> = Kernel::n_own_sums;

/// The doubles of shared memory that each thread needs.
template <class Kernel> constexpr unsigned shared_doubles = Kernel::n_sums + own_sums<Kernel>;

template <class Kernel> GridShape grid_for(Members members, Setting setting) {
    static_assert(sizeof(double) * shared_doubles<Kernel> * most_threads <= 48 * 1024);
    const auto [threads, per_particle] = setting;
    size_t blocks = (size_t(members.size) * per_particle + threads - 1) / threads;
    // That many fill any card. Each thread then takes several particles, and fewer sums are folded.
    constexpr size_t most_blocks_with_sums = 4096;
    if (Kernel::n_sums > 0 && blocks > most_blocks_with_sums)
        blocks = most_blocks_with_sums;
    // A rank without particles launches one idle block: an empty grid is an error.
    return {blocks > 0 ? unsigned(blocks) : 1, threads, per_particle};
}

/// Adds up the n sums in `shared` over each run of `length` threads, into the first of the run.
template <unsigned n, class Block>
SPINVEL_INLINE void fold(const Block& block, unsigned length, double* shared) {
    const unsigned threads = block.shape.threads;
    // The upper half goes onto the lower. The autotuner's block sizes are not powers of two.
    for (unsigned size = length; size > 1; size = (size + 1) / 2) {
        block.each([&](unsigned thread) {
            const unsigned half = (size + 1) / 2;
            for (unsigned s = 0; thread % length + half < size && s < n; ++s)
                shared[s * threads + thread] += shared[s * threads + thread + half];
        });
    }
}

/// Calls visit(sums) with the n sums that one thread has in `shared`.
template <unsigned n, class F>
SPINVEL_INLINE void with_sums(const double* shared, unsigned threads, unsigned thread, F visit) {
    double sums[n];
    for (unsigned s = 0; s < n; ++s)
        sums[s] = shared[s * threads + thread];
    visit(sums);
}

/// Applies the kernel, and calls finish(block's index, block's sums) if it has any.
template <class Kernel, class Finish, class Block>
SPINVEL_INLINE void run_block(const Kernel& kernel,
                              Members members,
                              const Finish& finish,
                              const Block& block,
                              double* shared) {
    constexpr unsigned n = shared_doubles<Kernel>;
    const unsigned threads = block.shape.threads, parts = block.shape.per_particle;
    const size_t first = size_t(block.index) * (threads / parts); // of its particles

    block.each([&](unsigned thread) {
        double sums[n + 1] = {};
        if constexpr (own_sums<Kernel> > 0) {
            if (const size_t i = first + thread / parts; i < members.size)
                kernel.add_part(unsigned(i), thread % parts, parts, sums);
        } else {
            for (size_t k = first + thread; k < members.size;
                 k += size_t(block.shape.blocks) * threads)
                kernel(Consecutive{members.index ? members.index[k] : k}, sums);
        }
        for (unsigned s = 0; s != n; ++s)
            shared[s * threads + thread] = sums[s];
    });

    if constexpr (own_sums<Kernel> > 0) {
        fold<n>(block, parts, shared);
        block.each([&](unsigned thread) {
            if (const size_t i = first + thread / parts; i < members.size && thread % parts == 0)
                with_sums<n>(
                    shared, threads, thread, [&](auto sums) { kernel.store(unsigned(i), sums); });
        });
    } else if constexpr (n > 0) {
        fold<n>(block, threads, shared);
        block.each([&](unsigned thread) {
            if (thread == 0)
                with_sums<n>(shared, threads, 0, [&](auto sums) { finish(block.index, sums); });
        });
    }
}

/// Keeps the sums of each block.
template <unsigned n> struct StoreBlockSums {
    double* block_sums;

    SPINVEL_INLINE void operator()(unsigned block, const double* sums) const {
        for (unsigned s = 0; s != n; ++s)
            block_sums[size_t(block) * n + s] = sums[s];
    }
};

/// The kernel of the second launch, in which a single block adds up the sums of all blocks.
template <unsigned n> struct AddBlockSums {
    static constexpr unsigned n_sums = n;
    const double* block_sums;

    SPINVEL_INLINE void operator()(Consecutive block, double* sums) const {
        for (unsigned s = 0; s < n; ++s)
            sums[s] += block_sums[block.first * n + s];
    }
};

/// The finalizer that keeps the totals for the host.
template <unsigned n> struct StoreTotals {
    double* totals;

    SPINVEL_INLINE void operator()(const double* sums) const { StoreBlockSums<n>{totals}(0, sums); }
};

template <class Finalizer> struct Finalize {
    Finalizer finalizer;

    SPINVEL_INLINE void operator()(unsigned, const double* totals) const { finalizer(totals); }
};

/// The two launches of a kernel with sums. A `Launcher` has launch(kernel, members, shape, finish).
template <class Launcher> struct Launches {
    template <class Kernel>
    static void apply(const Kernel& kernel, Members members, GridShape shape, double* block_sums) {
        Launcher::launch(kernel, members, shape, StoreBlockSums<Kernel::n_sums>{block_sums});
    }

    template <unsigned n, class Finalizer>
    static void finalize(const double* block_sums, GridShape shape, const Finalizer& finalizer) {
        Launcher::launch(AddBlockSums<n>{block_sums},
                         {nullptr, shape.blocks},
                         {1, shape.threads},
                         Finalize<Finalizer>{finalizer});
    }
};

} // namespace spinvel

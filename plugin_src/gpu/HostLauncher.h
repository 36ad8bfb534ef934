// A stand-in for a GPU, so that its kernels can be tested without one.
#pragma once

#include <algorithm>
#include <limits>
#include <numeric>
#include <random>
#include <vector>

#include "BlockProgram.h"

namespace spinvel {

/// A GPU promises no order. So blocks run in a new order each time here, and threads run backward.
struct Shuffled {
    template <class F> static void each_block(unsigned blocks, F work) {
        static thread_local std::minstd_rand generator;
        std::vector<unsigned> order(blocks);
        std::iota(order.begin(), order.end(), 0);
        std::shuffle(order.begin(), order.end(), generator);
        std::for_each(order.begin(), order.end(), work);
    }

    template <class F> static void each_thread(unsigned threads, F work) {
        for (unsigned thread = threads; thread-- > 0;)
            work(thread);
    }
};

/// Nor does a GPU promise initial values, so shared memory starts as NaN.
template <class Order> struct HostLauncher {
    template <class Kernel, class Finish>
    static void
    launch(const Kernel& kernel, Members members, GridShape shape, const Finish& finish) {
        static_assert(std::is_trivially_copyable_v<Kernel>
                      && sizeof(Kernel) + sizeof(Finish) < 4000);
        Order::each_block(shape.blocks, [&](unsigned index) {
            std::vector<double> shared(shared_doubles<Kernel> * shape.threads,
                                       std::numeric_limits<double>::quiet_NaN());
            run_block(kernel, members, finish, Block{shape, index}, shared.data());
        });
    }

  private:
    struct Block {
        GridShape shape;
        unsigned index;

        template <class F> void each(F work) const { Order::each_thread(shape.threads, work); }
    };
};

} // namespace spinvel

// A stand-in for a GPU, so that its kernels can be tested without one.
#pragma once

#include <limits>
#include <vector>

#include "BlockProgram.h"

namespace spinvel {

/// A GPU promises no order and no initial values, so blocks and threads run backward here, and
/// shared memory starts as NaN.
struct HostLauncher {
    template <class Kernel> static unsigned most_threads() { return 1024; }

    template <class Kernel, class Finish>
    static void
    launch(const Kernel& kernel, Members members, GridShape shape, const Finish& finish) {
        static_assert(std::is_trivially_copyable_v<Kernel>
                      && sizeof(Kernel) + sizeof(Finish) < 4000);
        for (unsigned index = shape.blocks; index-- > 0;) {
            std::vector<double> shared(shared_doubles<Kernel> * shape.threads,
                                       std::numeric_limits<double>::quiet_NaN());
            run_block(kernel, members, finish, Block{shape, index}, shared.data());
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
};

} // namespace spinvel

// The entry points into device code. Launch.cu instantiates them for every kernel.
#pragma once

#include "BlockProgram.h"

namespace spinvel {

struct DeviceLauncher {
    /// The most threads that a block of this kernel can have, given the registers it needs.
    template <class Kernel> static unsigned most_threads();

    template <class Kernel, class Finish>
    static void
    launch(const Kernel& kernel, Members members, GridShape shape, const Finish& finish);
};

} // namespace spinvel

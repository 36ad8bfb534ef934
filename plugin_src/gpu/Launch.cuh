// The entry point into device code. Launch.cu instantiates it for every kernel.
#pragma once

#include "BlockProgram.h"

namespace spinvel {

struct DeviceLauncher {
    /// It does not wait. It throws if the launch is refused, or an earlier kernel has failed.
    template <class Kernel, class Finish>
    static void
    launch(const Kernel& kernel, Members members, GridShape shape, const Finish& finish);
};

} // namespace spinvel

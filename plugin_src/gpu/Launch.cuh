// The entry points into device code. Launch.cu instantiates them for every kernel.
#pragma once

#include "BlockProgram.h"

namespace spinvel {

/// The most threads that a block of this kernel can have, given the registers it needs.
template <class Kernel> unsigned most_device_threads();

template <class Kernel>
void run_on_device(
    const Kernel& kernel, Members members, GridShape shape, double* block_sums, double* totals);

} // namespace spinvel

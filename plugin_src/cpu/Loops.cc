// The loops over HOOMD's arrays, for one instruction set.

#include "simd/Execute.h"

#include "ForEach.h"
#include "WriteBack.h"
#include "kernels/All.h"

namespace spinvel {

#define COMPILE_KERNEL(Kernel) SPINVEL_COMPILE(ForEach<Kernel>)

SPINVEL_FOR_EACH_KERNEL(COMPILE_KERNEL)
COMPILE_KERNEL(CountDisplaced)
SPINVEL_COMPILE(WriteBack)

} // namespace spinvel

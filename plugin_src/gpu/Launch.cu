#include <hip/hip_runtime.h>

#include <stdexcept>

#include "Launch.cuh"
#include "kernels/All.h"

namespace spinvel {

struct DeviceBlock {
    GridShape shape;
    unsigned index;

    template <class F> __device__ void each(F work) const {
        work(threadIdx.x);
        __syncthreads();
    }
};

template <class Kernel, class Finish>
__global__ void
run_grid(const Kernel kernel, Members members, GridShape shape, const Finish finish) {
    HIP_DYNAMIC_SHARED(double, shared)
    run_block(kernel, members, finish, DeviceBlock{shape, blockIdx.x}, shared);
}

template <class Kernel, class Finish>
void DeviceLauncher::launch(const Kernel& kernel,
                            Members members,
                            GridShape shape,
                            const Finish& finish) {
    const size_t shared_bytes = sizeof(double) * shared_doubles<Kernel> * shape.threads;
    hipLaunchKernelGGL((run_grid<Kernel, Finish>),
                       dim3(shape.blocks),
                       dim3(shape.threads),
                       shared_bytes,
                       0,
                       kernel,
                       members,
                       shape,
                       finish);
}

template <class Kernel> unsigned DeviceLauncher::most_threads() {
    hipFuncAttributes attributes;
    const auto function = &run_grid<Kernel, StoreBlockSums<Kernel::n_sums>>;
    if (hipFuncGetAttributes(&attributes, reinterpret_cast<const void*>(function)) != hipSuccess)
        throw std::runtime_error("hoomd_spinvel has no kernels for this GPU. Rebuild it here.");
    return unsigned(attributes.maxThreadsPerBlock);
}

#define COMPILE_KERNEL(Kernel) \
    template unsigned DeviceLauncher::most_threads<Kernel>(); \
    template void DeviceLauncher::launch( \
        const Kernel&, Members, GridShape, const StoreBlockSums<Kernel::n_sums>&);
#define COMPILE_LAW(Law) COMPILE_KERNEL(SumOwnPairs<Law>)
#define COMPILE_CONCLUSION(Kernel, Conclusion) \
    template void DeviceLauncher::launch( \
        const AddBlockSums<Kernel::n_sums>&, Members, GridShape, const Conclude<Conclusion>&);
#define COMPILE_TOTALS(Kernel) COMPILE_CONCLUSION(Kernel, StoreTotals<Kernel::n_sums>)

SPINVEL_FOR_EACH_KERNEL(COMPILE_KERNEL)
SPINVEL_FOR_EACH_SPIN_LAW(COMPILE_LAW)
SPINVEL_FOR_EACH_CONCLUSION(COMPILE_CONCLUSION)

// One kernel for each number of sums that the host reads.
COMPILE_TOTALS(Advance<true>)
COMPILE_TOTALS(SumSpins)
COMPILE_TOTALS(SumVirials)
COMPILE_TOTALS(Fingerprint)
COMPILE_TOTALS(SumMoments)

} // namespace spinvel

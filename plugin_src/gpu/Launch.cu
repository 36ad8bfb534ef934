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

template <class Kernel>
__global__ void run_grid(const Kernel kernel, const Members members, double* block_sums) {
    HIP_DYNAMIC_SHARED(double, shared)
    run_block(
        kernel, members, DeviceBlock{{gridDim.x, blockDim.x}, blockIdx.x}, shared, block_sums);
}

struct DeviceLauncher {
    template <class Kernel>
    static void launch(const Kernel& kernel, Members members, GridShape shape, double* block_sums) {
        const size_t shared_bytes = sizeof(double) * Kernel::n_sums * shape.threads;
        hipLaunchKernelGGL((run_grid<Kernel>),
                           dim3(shape.blocks),
                           dim3(shape.threads),
                           shared_bytes,
                           0,
                           kernel,
                           members,
                           block_sums);
    }
};

template <class Kernel> unsigned most_device_threads() {
    hipFuncAttributes attributes;
    const void* const function = reinterpret_cast<const void*>(&run_grid<Kernel>);
    if (hipFuncGetAttributes(&attributes, function) != hipSuccess)
        throw std::runtime_error("hoomd_spinvel has no kernels for this GPU. Rebuild it here.");
    return unsigned(attributes.maxThreadsPerBlock);
}

template <class Kernel>
void run_on_device(
    const Kernel& kernel, Members members, GridShape shape, double* block_sums, double* totals) {
    launch_and_reduce<DeviceLauncher>(kernel, members, shape, block_sums, totals);
}

#define INSTANTIATE(Kernel) \
    template unsigned most_device_threads<Kernel>(); \
    template void run_on_device(const Kernel&, Members, GridShape, double*, double*);
#define INSTANTIATE_LAW(Law) INSTANTIATE(SumOwnPairs<Law>)

SPINVEL_FOR_EACH_KERNEL(INSTANTIATE)
SPINVEL_FOR_EACH_LAW(INSTANTIATE_LAW)

} // namespace spinvel

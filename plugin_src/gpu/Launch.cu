#include <hip/hip_runtime.h>

#include <exception>
#include <string>

#include "CopyKernels.h"
#include "Launch.cuh"
#include "StepKernels.h"
#include "kernels/All.h"

namespace spinvel {

/// It is no runtime_error, which callers take for HOOMD's sign that the user holds an array.
class DeviceError : public std::exception {
  public:
    explicit DeviceError(std::string text) : m_text(std::move(text)) {}
    const char* what() const noexcept override { return m_text.c_str(); }

  private:
    std::string m_text;
};

struct DeviceBlock {
    GridShape shape;
    unsigned index;

    template <class F> __device__ void each(F work) const {
        work(threadIdx.x);
        __syncthreads();
    }
};

template <class Kernel, class Finish>
__global__ void __launch_bounds__(most_threads)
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
    if (const hipError_t error = hipGetLastError(); error != hipSuccess)
        throw DeviceError(
            std::string("A kernel of hoomd_spinvel failed on the GPU: ") + hipGetErrorString(error)
            + ". If it was compiled for another card, or by a CUDA that is newer than the driver, "
              "build it again for this machine.");
}

#define COMPILE_KERNEL(Kernel) \
    template void DeviceLauncher::launch( \
        const Kernel&, Members, GridShape, const StoreBlockSums<Kernel::n_sums>&);
#define COMPILE_LAW(Law) COMPILE_KERNEL(SumOwnPairs<Law>) COMPILE_KERNEL(PushOwnPairs<Law>)
#define COMPILE_FINALIZER(Kernel, Finalizer) \
    template void DeviceLauncher::launch( \
        const AddBlockSums<Kernel::n_sums>&, Members, GridShape, const Finalize<Finalizer>&);
#define COMPILE_TOTALS(Kernel) COMPILE_FINALIZER(Kernel, StoreTotals<Kernel::n_sums>)

SPINVEL_FOR_EACH_KERNEL(COMPILE_KERNEL)
SPINVEL_FOR_EACH_SPIN_LAW(COMPILE_LAW)
SPINVEL_FOR_EACH_FINALIZER(COMPILE_FINALIZER)

// The fused step.
COMPILE_KERNEL(PlainPass)
COMPILE_KERNEL(SummedPass)
COMPILE_KERNEL(UnsummedPass)
COMPILE_FINALIZER(SummedPass, CarryOver)
COMPILE_KERNEL(PushSites<LocalFieldLaw>)
COMPILE_KERNEL(PushSites<AnchoringLaw>)
COMPILE_KERNEL(SumSiteSpins)
COMPILE_FINALIZER(SumSiteSpins, SetTotalSpin)
COMPILE_KERNEL(LoadParticles)
COMPILE_KERNEL(Reorder)
COMPILE_KERNEL(PublishPositions)
COMPILE_KERNEL(TakeBackPositions)
COMPILE_KERNEL(StoreParticles)
COMPILE_KERNEL(AddForces)
COMPILE_KERNEL(AddKeptForces)

// One kernel for each number of sums that the host reads.
COMPILE_TOTALS(Advance<true>)
COMPILE_TOTALS(SumSpins)
COMPILE_TOTALS(SumVirials)
COMPILE_TOTALS(Fingerprint)
COMPILE_TOTALS(SumMoments)

} // namespace spinvel

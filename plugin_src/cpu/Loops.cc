// All CPU loops. This file is compiled once for each instruction set, which SPINVEL_ISA names.

#include "CellSearch.h"
#include "Dispatch.h"
#include "ForEach.h"
#include "PairLoop.h"
#include "kernels/All.h"

#if SPINVEL_LANES > 1
#include "BatchLanes.h"
#endif

namespace spinvel {

#if SPINVEL_LANES == 8
using Widest = xsimd::batch<double, xsimd::avx512dq>;
#elif SPINVEL_LANES == 4
using Widest = xsimd::batch<double, xsimd::fma3<xsimd::avx2>>;
#else
using Widest = double;
#endif

template <Isa isa, class Job> __attribute__((flatten)) void execute(const Job& job) {
    job.template run<Widest>();
}

#define INSTANTIATE(Job) template void execute<Isa::SPINVEL_ISA>(const Job&);
#define INSTANTIATE_KERNEL(Kernel) INSTANTIATE(ForEach<Kernel>)
#define INSTANTIATE_LAW(Law) INSTANTIATE(PairLoop<Law>)

SPINVEL_FOR_EACH_KERNEL(INSTANTIATE_KERNEL)
SPINVEL_FOR_EACH_LAW(INSTANTIATE_LAW)
INSTANTIATE_KERNEL(CountDisplaced)
INSTANTIATE(CellSearch)

} // namespace spinvel

// For source files that are compiled once for each instruction set, which SPINVEL_ISA names.
#pragma once

#include "Dispatch.h"
#include "Lanes.h"

#if SPINVEL_LANES > 1
#include "BatchLanes.h"
#endif

namespace spinvel {

#if SPINVEL_LANES == 8
using Widest = xsimd::batch<double, xsimd::avx512dq>;
#elif SPINVEL_LANES == 4
using Widest = xsimd::batch<double, xsimd::fma3<xsimd::avx2>>;
#elif SPINVEL_LANES == 2 && defined(SPINVEL_ARM)
using Widest = xsimd::batch<double, xsimd::neon64>;
#elif SPINVEL_LANES == 2
using Widest = xsimd::batch<double, xsimd::sse2>;
#else
using Widest = double;
#endif

template <Isa isa, class Job> __attribute__((flatten)) void execute(const Job& job) {
    job.template run<Widest>();
}

#define SPINVEL_COMPILE(...) template void execute<Isa::SPINVEL_ISA>(const __VA_ARGS__&);

} // namespace spinvel

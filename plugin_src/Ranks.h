// Reductions over MPI ranks. All ranks must call them, those without particles too.
#pragma once

#include <array>
#include <cstdint>

#include <hoomd/SystemDefinition.h>

namespace spinvel {

/// How many reductions the plugin has made in this process, for tests and benchmarks.
inline uint64_t reduction_count = 0;

enum class Combine { sum, minimum };

template <size_t n>
std::array<double, n> across_ranks([[maybe_unused]] hoomd::SystemDefinition& sysdef,
                                   std::array<double, n> values,
                                   [[maybe_unused]] Combine how = Combine::sum) {
    ++reduction_count;
#ifdef ENABLE_MPI
    if (sysdef.isDomainDecomposed())
        MPI_Allreduce(MPI_IN_PLACE,
                      values.data(),
                      int(n),
                      MPI_DOUBLE,
                      how == Combine::sum ? MPI_SUM : MPI_MIN,
                      sysdef.getParticleData()->getExecConf()->getMPICommunicator());
#endif
    return values;
}

} // namespace spinvel

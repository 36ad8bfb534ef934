// Reductions over MPI ranks. All ranks must call them, those without particles too.
#pragma once

#include <hoomd/SystemDefinition.h>

#include "cpu/HostRunner.h"

namespace spinvel {

enum class Combine { sum, minimum };

/// In place.
inline void across_ranks([[maybe_unused]] hoomd::SystemDefinition& sysdef,
                         [[maybe_unused]] double* values,
                         [[maybe_unused]] size_t n,
                         [[maybe_unused]] Combine how = Combine::sum) {
    ++counts.reductions;
#ifdef ENABLE_MPI
    if (sysdef.isDomainDecomposed())
        MPI_Allreduce(MPI_IN_PLACE,
                      values,
                      int(n),
                      MPI_DOUBLE,
                      how == Combine::sum ? MPI_SUM : MPI_MIN,
                      sysdef.getParticleData()->getExecConf()->getMPICommunicator());
#endif
}

template <size_t n>
std::array<double, n> across_ranks(hoomd::SystemDefinition& sysdef,
                                   std::array<double, n> values,
                                   Combine how = Combine::sum) {
    across_ranks(sysdef, values.data(), n, how);
    return values;
}

/// In one process it is not counted as a reduction.
inline bool on_any_rank(hoomd::SystemDefinition& sysdef, bool here) {
    return sysdef.isDomainDecomposed() ? across_ranks(sysdef, std::array{double(here)})[0] > 0
                                       : here;
}

/// Runs a kernel, and hands its totals over all ranks to a finalizer. A GPU that has the system to
/// itself is not waited for.
template <class Runner, class Kernel, class Finalizer>
void finalize_across_ranks(hoomd::SystemDefinition& sysdef,
                           Runner& run,
                           const Kernel& kernel,
                           Members members,
                           const Finalizer& finalizer) {
    if (Runner::on_grid && !sysdef.isDomainDecomposed())
        run.finalize(kernel, members, finalizer);
    else
        run.template deliver<Kernel>(across_ranks(sysdef, run(kernel, members)), finalizer);
}

} // namespace spinvel

// Runs kernels on the CPU. Every operation is a template over its runner, which says where the
// arrays are needed and applies a kernel to them; gpu/GridRunner.h is the other one.
#pragma once

#include <array>

#include <hoomd/Autotuner.h>
#include <hoomd/GPUArray.h>

#include "Dispatch.h"
#include "ForEach.h"

namespace spinvel {

using Autotuners = std::vector<std::shared_ptr<hoomd::AutotunerBase>>;

template <class Kernel> using Sums = std::array<double, Kernel::n_sums>;

struct HostRunner {
    static constexpr hoomd::access_location::Enum location = hoomd::access_location::host;
    static constexpr bool on_grid = false;

    HostRunner(std::shared_ptr<const hoomd::ExecutionConfiguration>, const char*, Autotuners&) {}

    /// Returns the kernel's sums over this rank.
    template <class Kernel> Sums<Kernel> operator()(const Kernel& kernel, Members members) const {
        Sums<Kernel> sums{};
        dispatch(ForEach<Kernel>{kernel, members, sums.data()});
        return sums;
    }
};

} // namespace spinvel

// Runs kernels on the CPU. Every operation is a template over its runner, which says where the
// arrays are needed and applies a kernel to them; gpu/GridRunner.h is the other one.
#pragma once

#include <array>

#include <hoomd/Autotuner.h>
#include <hoomd/GPUArray.h>

#include "Dispatch.h"
#include "ForEach.h"

namespace spinvel {

using Device = std::shared_ptr<const hoomd::ExecutionConfiguration>;
using Autotuners = std::vector<std::shared_ptr<hoomd::AutotunerBase>>;

template <class Kernel> using Sums = std::array<double, Kernel::n_sums>;

/// Whether a tuned kernel may never run, in which case its tuner must not hold up the others.
enum class Runs { always, perhaps };

struct HostRunner {
    static constexpr hoomd::access_location::Enum location = hoomd::access_location::host;
    static constexpr bool on_grid = false;

    /// For a kernel that runs now and then. It takes no autotuner, whose scan might never end.
    explicit HostRunner(Device) {}

    /// For a kernel that runs at every step.
    HostRunner(Device, const char*, Autotuners&, Runs = Runs::always) {}

    /// Returns the kernel's sums over this rank.
    template <class Kernel> Sums<Kernel> operator()(const Kernel& kernel, Members members) const {
        Sums<Kernel> sums{};
        dispatch(ForEach<Kernel>{kernel, members, sums.data()});
        return sums;
    }

    /// The same, for a caller that has no use for the sums.
    template <class Kernel> void apply(const Kernel& kernel, Members members) const {
        (*this)(kernel, members);
    }
};

} // namespace spinvel

// Runs kernels on the CPU. Every operation is a template over its runner, which says where the
// arrays are needed and applies a kernel to them; gpu/GridRunner.h is the other one.
#pragma once

#include <hoomd/Autotuner.h>
#include <hoomd/GPUArray.h>

#include "ForEach.h"
#include "simd/Dispatch.h"

namespace spinvel {

using Device = std::shared_ptr<const hoomd::ExecutionConfiguration>;
using Autotuners = std::vector<std::shared_ptr<hoomd::AutotunerBase>>;

/// What the autotuner of a kernel must know of it.
struct Tuning {
    bool of_pairs = false;      ///< several threads may then share a particle
    bool may_never_run = false; ///< so it must not hold up the others

    static Tuning pairs() { return {true, false}; }
    Tuning if_run() const { return {of_pairs, true}; }
};

/// An array that is too short grows.
template <class T> void reserve(hoomd::GPUArray<T>& array, size_t size) {
    if (array.getNumElements() < size)
        array.resize(size);
}

/// The costly things that the plugin has done in this process, for tests and benchmarks.
struct Counts {
    uint64_t reductions = 0;  ///< over the ranks
    uint64_t launches = 0;    ///< of kernels on a grid
    uint64_t waits = 0;       ///< of the host for a grid
    uint64_t sums = 0;        ///< that were reduced on a grid
    uint64_t host_passes = 0; ///< over particle arrays that may have to be copied from a grid
};
inline Counts counts;

struct HostRunner {
    static constexpr hoomd::access_location::Enum location = hoomd::access_location::host;
    static constexpr bool on_grid = false;

    /// For a kernel that runs now and then. It takes no autotuner, whose scan might never end.
    explicit HostRunner(Device) {}

    /// For a kernel that runs at every step.
    HostRunner(Device, const char*, Autotuners&, Tuning = {}) {}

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

    /// The same, and hands the sums to a finalizer.
    template <class Kernel, class Finalizer>
    void finalize(const Kernel& kernel, Members members, const Finalizer& finalizer) const {
        finalizer((*this)(kernel, members).data());
    }

    /// Hands sums that the caller has to a finalizer.
    template <class Kernel, class Finalizer>
    void deliver(const Sums<Kernel>& totals, const Finalizer& finalizer) const {
        finalizer(totals.data());
    }
};

} // namespace spinvel

// What a kernel is.
//
// A kernel is a struct of pointers and parameters with `operator()(index, sums)`, which handles
// the particles index[0 .. width) and adds to its `n_sums` sums. A runner (cpu/HostRunner.h or
// gpu/GridRunner.h) applies it to all members of a group. The totals go either to the caller, or to
// a finalizer: a struct whose `operator()(totals)` runs once, where the kernel ran.
#pragma once

#include <array>

#include <hoomd/BoxDim.h>

#include "physics/Vec2.h"

namespace spinvel {

using hoomd::Scalar3;
using hoomd::Scalar4;
static_assert(sizeof(hoomd::Scalar) == sizeof(double), "HOOMD must be built in double precision");

/// The particles that a kernel visits: index[0 .. size), or 0 .. size when index is null.
struct Members {
    const unsigned* index;
    unsigned size;
};

template <class Kernel> using Sums = std::array<double, Kernel::n_sums>;

inline Torus torus_of(const hoomd::BoxDim& box) {
    return {box.getL().x, box.getL().y, box.getTiltFactorXY()};
}

} // namespace spinvel

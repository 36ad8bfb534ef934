// The steps from which a run can be restarted without a change in any bit.
//
// HOOMD adds up its forces in the order of its particles and of its lists, which depends on the
// run's past. At these steps both are made to depend on the state alone. There are no such
// steps under MPI or on a GPU.
#pragma once

#include "bridge/Access.h"
#include "bridge/Schedule.h"

namespace spinvel {

/// A restart costs the fused step about five steps, and a run can be saved no more often than this.
constexpr uint64_t restart_period = 200;

/// Sorts the particles by cell, and those of a cell by tag, unless the simulation has no sorter. It
/// returns whether their order has changed, and leaves it to the caller to tell HOOMD so.
bool sort_for_restart(hoomd::ParticleData& data, const Schedule& schedule);

} // namespace spinvel

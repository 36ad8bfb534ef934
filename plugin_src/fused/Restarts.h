// The steps from which a run can be restarted without a change in any bit.
//
// HOOMD adds up its forces in the order of its particles and of its lists, which depends on the
// run's past. At these steps both are made to depend on the state alone.
#pragma once

#include "bridge/Access.h"
#include "bridge/Schedule.h"

namespace spinvel {

constexpr uint64_t restart_period = 100;

/// To be called before HOOMD computes the forces of a new step. Like the next, it does nothing at
/// other steps, under MPI or on a GPU.
void forget_past(hoomd::SystemDefinition& sysdef, const Schedule& schedule, uint64_t step);

/// The same between two steps. If the particles are in order already, HOOMD's forces are kept.
void restore_order(hoomd::SystemDefinition& sysdef, const Schedule& schedule);

} // namespace spinvel

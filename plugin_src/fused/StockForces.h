// What is known of HOOMD's own forces. The engine evaluates pair.LJ and the walls itself.
//
// A force must be of exactly such a class. One that is derived from it may do anything.
#pragma once

#include <optional>

#include <hoomd/ForceCompute.h>

#include "bridge/Lists.h"
#include "engine/Walls.h"

namespace spinvel {

/// HOOMD tells no one when a parameter is set, so the bytes of all that were read are kept for
/// comparison.
using ParameterBytes = std::string;

/// Returns nothing for any other force. It appends the parameters to `seen`, as `as_walls` does.
std::optional<ListedLaw> as_lennard_jones(hoomd::ForceCompute& force, ParameterBytes& seen);

/// Returns null for any other force.
std::shared_ptr<const Walls> as_walls(hoomd::ForceCompute& force, ParameterBytes& seen);

/// Whether it is known to read no velocity and no spin.
bool reads_positions_alone(hoomd::ForceCompute& force);

/// Does what is left to do once the engine has filled the arrays of a pair force.
void add_tail_correction(hoomd::ForceCompute& force);

} // namespace spinvel

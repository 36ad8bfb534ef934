// An order of HOOMD's particles that does not depend on the run's past.
#pragma once

#include "bridge/Access.h"

namespace spinvel {

/// Sorts the particles of one process by cell, and those of a cell by tag. It returns whether their
/// order has changed, and leaves it to the caller to tell HOOMD so.
bool sort_by_cell(hoomd::ParticleData& data);

} // namespace spinvel

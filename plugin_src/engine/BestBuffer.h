// Chooses the buffer of the engine's lists from the state, and never from the clock.
#pragma once

#include "Buffer.h"
#include "Setup.h"

namespace spinvel {

/// Returns the buffer at which longer lists cost as much as the builds that they save. The ranges
/// are those of the velocities of the particles that move. There must be at least one site.
double best_buffer(const Setup& setup, const Buffer<Site>& sites, Range vx, Range vy, double dt);

} // namespace spinvel

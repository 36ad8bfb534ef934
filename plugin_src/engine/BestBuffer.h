// Chooses the buffer of the engine's lists from the state, and never from the clock.
#pragma once

#include "Buffer.h"
#include "Setup.h"

namespace spinvel {

/// The least and the greatest of some numbers. Unlike a sum, it does not depend on their order.
struct Range {
    double low = HUGE_VAL, high = -HUGE_VAL;

    void include(double value) { low = min(low, value), high = max(high, value); }
};

/// Returns the buffer at which longer lists cost as much as the builds that they save. The ranges
/// are those of the velocities of the particles that move.
double best_buffer(const Setup& setup, const Buffer<Site>& sites, Range vx, Range vy, double dt);

} // namespace spinvel

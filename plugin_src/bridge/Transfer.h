// Moves the state between HOOMD's arrays and the engine.
#pragma once

#include "Access.h"
#include "engine/Engine.h"

namespace spinvel {

void load(Engine& engine, const Setup& setup, hoomd::ParticleData& data);

/// HOOMD's arrays must be as they were when the engine was loaded, but for their order.
void unload(Engine& engine, hoomd::ParticleData& data);

} // namespace spinvel

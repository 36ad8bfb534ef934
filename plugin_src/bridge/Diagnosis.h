// Names what is wrong with a state that cannot be integrated.
#pragma once

#include "Access.h"

namespace spinvel {

/// The speed at which a particle crosses half the box in one step.
double speed_limit(const hoomd::ParticleData& data, double dt);

/// Throws, on all ranks, an error that names the first particle that cannot take a step of dt.
/// The advice is added if the run has blown up.
[[noreturn]] void diagnose(hoomd::SystemDefinition& sysdef,
                           hoomd::ParticleGroup& group,
                           double dt,
                           uint64_t timestep,
                           const std::string& advice);

} // namespace spinvel

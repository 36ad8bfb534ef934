// The keys of our random numbers.
#pragma once

#include <hoomd/RandomNumbers.h>
#include <hoomd/SystemDefinition.h>

namespace spinvel {

/// HOOMD's own streams are below 200, and those of azplugins are 200 to 203.
enum class Stream : uint8_t { bath = 217, wolff, wind, barostat, velocities };

inline uint64_t random_key(Stream stream, uint64_t timestep, hoomd::SystemDefinition& sysdef) {
    return hoomd::Seed(uint8_t(stream), timestep, sysdef.getSeed()).getKey();
}

} // namespace spinvel

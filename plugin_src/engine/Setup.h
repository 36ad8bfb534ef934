// What the engine simulates.
#pragma once

#include <vector>

#include "physics/PairLaws.h"

namespace spinvel {

/// All that stays fixed while the engine is loaded.
struct Setup {
    Torus box{1, 1, 0}; ///< about the origin, and wider than twice cutoff + buffer
    std::vector<AnyLaw> laws;
    double cutoff = 0, buffer = 0;
    unsigned n_types = 1;
    Vector field{};        ///< at first: each step may bring another
    double mean_field = 0; ///< the field for each unit of the total spin
    bool mixed = false;
};

} // namespace spinvel

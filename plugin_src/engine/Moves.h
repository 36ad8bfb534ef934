// Monte Carlo moves of the spins, at frozen positions. They leave pinned spins as they are.
#pragma once

#include "Couplings.h"
#include "physics/Weight.h"

namespace spinvel {

/// Particles are in the order of their tags.
struct Frozen {
    Setup setup;
    Vector field;
    std::vector<Site> sites; ///< as they were found
    std::vector<unsigned> types;
    Couplings couplings;
    std::vector<Vector> spins; ///< as the moves leave them

    std::vector<unsigned> moving; ///< those that `setup` does not pin

    /// Of the spins that are not pinned, out of a list like `spins`.
    Vector moving_sum(const std::vector<Vector>& all) const;

    /// What the site laws give one particle, with this spin.
    double own_energy(unsigned i, const Vector& spin) const;

    /// That of the exchange and of the site laws.
    double energy(const std::vector<Vector>& all) const;
};

struct Trials {
    CollectiveWeight weight;
    double kT;
    uint64_t key;
    unsigned count;
};

struct Tally {
    uint64_t tried = 0, accepted = 0, clustered = 0;
};

/// Grows clusters on the exchange, and reflects each if the rest of the weight allows (Wolff,
/// 1989).
void reflect_clusters(Frozen& state, const Trials& trials, Tally& tally);

/// Adds one turn along an edge of the box to the angles, if the whole weight allows.
void wind(Frozen& state, const Trials& trials, Tally& tally);

/// What a twist along x, or along y, does to the exchange energy. Pairs of pinned
/// particles are left out.
struct TwistResponse {
    Vector current;   ///< the first derivatives with respect to the twist's wave number
    Vector curvature; ///< the second
};

TwistResponse twist_response(const Frozen& state);

} // namespace spinvel

// What the engine simulates.
#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "Decomposition.h"
#include "Exclusions.h"
#include "Walls.h"
#include "physics/Interaction.h"

namespace spinvel {

/// Pair laws that leave out the same pairs. They share a list, and one pass over it.
struct PairGroup {
    Exclusions exclusions;
    std::vector<AnyLaw> laws;

    bool depends_on_types() const {
        return std::any_of(laws.begin(), laws.end(), [](const AnyLaw& any) {
            return std::visit([](const auto& law) { return law.per_type; }, any);
        });
    }
};

/// Where a law stands in a setup.
struct LawIndex {
    size_t group, law;
};

/// All that stays fixed while the engine is loaded. Its arrays hold this rank's particles alone,
/// which go by their ids: small numbers that differ from one particle of the rank to the next.
struct Setup {
    Torus box{1, 1, 0};          ///< about the origin
    Decomposition decomposition; ///< `width()` must exceed twice cutoff + buffer
    unsigned n_types = 1;
    std::vector<PairGroup> pairs;
    double cutoff = 0;
    std::optional<double> buffer; ///< by default it is chosen from the state
    std::vector<std::shared_ptr<const Walls>> walls;
    std::vector<SiteLaw> site_laws;
    double mean_field = 0;      ///< the field for each unit of the total spin
    std::vector<bool> pinned;   ///< by id, or empty: who neither moves nor turns
    std::vector<unsigned> body; ///< by id, or empty if no pairs are left out for it
    bool mixed = false;
    std::optional<double> overdamping; ///< the damping, if the steps are overdamped

    LawIndex add(const AnyLaw& law, double its_cutoff, Exclusions exclusions = {}) {
        cutoff = max(cutoff, its_cutoff);
        size_t group = 0;
        while (group < pairs.size() && !(pairs[group].exclusions == exclusions))
            ++group;
        if (group == pairs.size())
            pairs.push_back({std::move(exclusions), {}});
        pairs[group].laws.push_back(law);
        return {group, pairs[group].laws.size() - 1};
    }

    /// The engine applies an anchoring as it does any wall: only to those that are near.
    void add(const SiteLaw& law) {
        site_laws.push_back(law);
        if (const auto* const anchoring = std::get_if<AnchoringLaw>(&law))
            walls.push_back(std::make_shared<AnchoringWalls>(*anchoring));
    }

    bool is_pinned(unsigned id) const { return !pinned.empty() && pinned[id]; }

    unsigned body_of(unsigned id) const { return body.empty() ? Exclusions::no_body : body[id]; }

    bool is_split() const { return decomposition[0].is_split() || decomposition[1].is_split(); }

    double narrowest_domain() const { return spinvel::narrowest_domain(box, decomposition); }

    /// The least distance across the box, or across any rank's part of it.
    double width() const { return min(box.width(), narrowest_domain()); }
};

} // namespace spinvel

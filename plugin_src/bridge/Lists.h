// What HOOMD's neighbour lists know, and do not tell.
#pragma once

#include <hoomd/md/NeighborList.h>

#include "Roster.h"
#include "engine/Exclusions.h"
#include "physics/Interaction.h"

namespace spinvel {

using hoomd::md::NeighborList;

/// A pair force, as the engine takes it.
struct ListedLaw {
    AnyLaw law;
    double cutoff; ///< the largest of any pair of types
    std::shared_ptr<NeighborList> list;
    std::shared_ptr<const void> coefficients{}; ///< to which the law points, if no force owns them
};

/// A derived class may name protected members, and a pointer to one works on any list.
struct ListSecrets : NeighborList {
    /// A list checks its distances once in a time step, even if the state is then edited.
    static bool is_outrun(NeighborList& list, uint64_t timestep) {
        return (list.*&ListSecrets::distanceCheck)(timestep);
    }

    /// Returns a number that changes with every build on the CPU. HOOMD's own count misses some,
    /// and restarts with each run. But each build clears a spare place beside the first position.
    static double build_number(NeighborList& list);

    /// A list that was left alone for some steps must be built before it is used again.
    static void expire_unless_computed(NeighborList& list, uint64_t timestep) {
        if ((list.*&ListSecrets::peekCompute)(timestep))
            list.forceUpdate();
    }

    static Exclusions exclusions(NeighborList& list, const Roster& roster);
};

} // namespace spinvel

// What HOOMD's neighbour lists know, and do not tell.
#pragma once

#include <hoomd/md/NeighborList.h>

#include "Access.h"

namespace spinvel {

using hoomd::md::NeighborList;

/// A derived class may name protected members, and a pointer to one works on any list.
struct ListSecrets : NeighborList {
    /// A list checks its distances once in a time step, even if the state is then edited.
    static bool is_outrun(NeighborList& list, uint64_t timestep) {
        return (list.*&ListSecrets::distanceCheck)(timestep);
    }

    /// Returns a number that changes with every build on the CPU. HOOMD's own count misses some,
    /// and restarts with each run. But each build clears a spare place beside the first position.
    static double build_number(NeighborList& list) {
        static double latest = 0;
        const ArrayHandle<Scalar4> positions(
            list.*&ListSecrets::m_last_pos, access_location::host, access_mode::readwrite);
        double& mark = positions.data[0].w;
        if (mark == 0 || list.getN() == 0)
            mark = ++latest;
        return mark;
    }
};

} // namespace spinvel

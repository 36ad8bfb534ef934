// What HOOMD's neighbour lists know, and do not tell.
#pragma once

#include <hoomd/md/NeighborList.h>

#include "Roster.h"
#include "engine/Exclusions.h"
#include "engine/NeighborRows.h"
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

/// Scoped access to a list's rows.
class ListAccess {
  public:
    ListAccess(NeighborList& list, access_location::Enum where)
        : m_head(list.getHeadList(), where, access_mode::read),
          m_count(list.getNNeighArray(), where, access_mode::read),
          m_list(list.getNListArray(), where, access_mode::read),
          m_capacity(list.getNListArray().getNumElements()),
          m_is_half(list.getStorageMode() == NeighborList::half) {}

    bool is_half() const { return m_is_half; }

    NeighborRows rows() const { return {m_head.data, m_count.data, m_list.data, m_capacity}; }

    NeighborRows full_rows() const {
        if (m_is_half)
            throw std::runtime_error("Spin pair forces need a full neighbour list on a GPU.");
        return rows();
    }

  private:
    ArrayHandle<size_t> m_head;
    ArrayHandle<unsigned> m_count, m_list;
    size_t m_capacity;
    bool m_is_half;
};

/// A derived class may name protected members, and a pointer to one works on any list.
struct ListSecrets : NeighborList {
    /// A list checks its distances once in a time step, even if the state is then edited. A GPU's
    /// does not even do so when asked, soon after a build, so it is asked about the end of time.
    static bool is_outrun(NeighborList& list) {
        return (list.*&ListSecrets::distanceCheck)(UINT64_MAX);
    }

    /// At its last build.
    static const hoomd::GPUArray<Scalar4>& positions(NeighborList& list) {
        return list.*&ListSecrets::m_last_pos;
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

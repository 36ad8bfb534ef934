// A neighbour list for two dimensions, on the CPU.
#pragma once

#include <hoomd/md/NeighborList.h>

#include "Access.h"
#include "CellGrid.h"

namespace spinvel {

class Cell2D : public hoomd::md::NeighborList {
  public:
    Cell2D(System sysdef, double buffer);

  protected:
    void buildNlist(uint64_t timestep) override;
    bool distanceCheck(uint64_t timestep) override;
    void setLastUpdatedPos() override;

    /// Rows have no fixed length here: buildNlist lays them end to end.
    void buildHeadList() override {}

    /// Whether, on any rank, a pair that was `far` apart in an earlier state may now be `near`.
    bool mayHaveClosed(const Scalar4* earlier, const Torus& earlier_box, double far, double near);

  private:
    /// Returns the capacity that the list needs.
    size_t search(const SortedPoints& points, double range);

    /// Removes the pairs beyond the range of their own types, and those within one body.
    void prune(const Scalar4* position, double range);

    CellGrid m_grid;
    Torus m_last_box;
    HostRunner m_run;
};

void export_Cell2D(py::module& m);

} // namespace spinvel

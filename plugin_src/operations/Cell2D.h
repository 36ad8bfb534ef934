// A neighbour list for two dimensions, on the CPU.
#pragma once

#include <optional>

#include "bridge/Lists.h"
#include "engine/CellGrid.h"

namespace spinvel {

class Cell2D : public NeighborList {
  public:
    /// Without a buffer, the list chooses one, and so does the engine.
    Cell2D(Definition sysdef, std::optional<double> buffer);

    /// It matters on a GPU alone, where HOOMD's list takes this one's place.
    bool deterministic = false;

    std::optional<double> getGivenBuffer() const { return m_given_buffer; }
    void setGivenBuffer(std::optional<double> buffer);

    void compute(uint64_t timestep) override;
    double getGhostLayerWidth(unsigned type) override;

    /// Counts builds that HOOMD's statistics miss.
    void count_builds(uint64_t builds, uint64_t shortest_rebuild);

    uint64_t getNumUpdates() override { return NeighborList::getNumUpdates() + m_other_builds; }
    uint64_t shortestRebuild() { return std::min<uint64_t>(getSmallestRebuild(), m_shortest); }
    void resetStats() override;

  protected:
    void buildNlist(uint64_t timestep) override;
    bool distanceCheck(uint64_t timestep) override;
    void setLastUpdatedPos() override;

    /// Rows have no fixed length here: buildNlist lays them end to end.
    void buildHeadList() override {}

  private:
    void choose_buffer();

    /// Returns the capacity that the list needs.
    size_t search(const SortedPoints& points, double range);

    /// Removes the pairs beyond the range of their own types, and those within one body.
    void prune(const Scalar4* position, double range);

    std::optional<double> m_given_buffer;
    CellGrid m_grid;
    Team m_alone;
    Torus m_last_box;
    HostRunner m_run;
    uint64_t m_other_builds = 0, m_shortest = UINT64_MAX;
};

void export_Cell2D(py::module& m);

} // namespace spinvel

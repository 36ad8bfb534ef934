// Cell2D on several MPI ranks, where it is built many times for each migration of the particles.
#pragma once

#include "Cell2D.h"
#include "bridge/Domains.h"

namespace spinvel {

class SplitCell2D : public Cell2D {
  public:
    SplitCell2D(Definition sysdef, std::optional<double> buffer)
        : Cell2D(sysdef, buffer), m_domains(Domains::of(sysdef)) {}

    void compute(uint64_t timestep) override {
        Cell2D::compute(timestep);
        if (m_build_alone) {
            forceUpdate();
            Cell2D::compute(timestep);
            count_builds(1, UINT64_MAX);
        }
    }

  private:
    /// HOOMD takes `true` to mean both a build and a migration.
    bool distanceCheck(uint64_t timestep) override {
        if (!Cell2D::distanceCheck(timestep))
            return false;
        count_builds(0, timestep - m_built_at);
        m_build_alone = m_domains->ghosts_suffice();
        return !m_build_alone;
    }

    void buildNlist(uint64_t timestep) override {
        Cell2D::buildNlist(timestep);
        m_built_at = timestep;
        m_build_alone = false;
    }

    std::shared_ptr<Domains> m_domains;
    bool m_build_alone = false;
    uint64_t m_built_at = 0;
};

inline void export_SplitCell2D(py::module& m) {
    py::class_<SplitCell2D, Cell2D, std::shared_ptr<SplitCell2D>>(m, "SplitCell2D")
        .def(py::init<Definition, std::optional<double>>());
}

} // namespace spinvel

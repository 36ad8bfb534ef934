// Cell2D on several MPI ranks.
//
// HOOMD migrates particles before every build, and that copies all of a rank's arrays. Here the
// ghost layer has some slack instead, and they migrate only once they have used it up.
#pragma once

#include <optional>

#include "Cell2D.h"

namespace spinvel {

class SplitCell2D : public Cell2D {
  public:
    SplitCell2D(Definition sysdef, std::optional<double> buffer) : Cell2D(sysdef, buffer) {
        m_pdata->getParticleSortSignal().connect<SplitCell2D, &SplitCell2D::forget>(this);
    }

    ~SplitCell2D() override {
        m_pdata->getParticleSortSignal().disconnect<SplitCell2D, &SplitCell2D::forget>(this);
    }

    double getGhostLayerWidth(unsigned type) override {
        const double needed = Cell2D::getGhostLayerWidth(type);
        return needed > 0 ? needed + slack() : 0;
    }

    void compute(uint64_t timestep) override {
        Cell2D::compute(timestep);
        if (m_build_alone) {
            forceUpdate();
            Cell2D::compute(timestep);
            count_builds(1, UINT64_MAX);
        }
    }

  private:
    /// When the ghosts were chosen.
    struct Exchange {
        Torus box;
        double slack;
    };

    /// The root balances the cost of more ghosts against that of migrating. Narrow domains get
    /// none.
    double slack() {
        const Scalar3 box = m_pdata->getGlobalBox().getNearestPlaneDistance();
        double narrowest = HUGE_VAL;
        for (const unsigned axis : {0, 1}) {
            const auto cuts = m_pdata->getDomainDecomposition()->getCumulativeFractions(axis);
            for (size_t k = 1; cuts.size() > 2 && k < cuts.size(); ++k)
                narrowest = std::min(narrowest, (cuts[k] - cuts[k - 1]) * (axis ? box.y : box.x));
        }
        const double range = getMaxRList();
        return std::isfinite(narrowest) && narrowest > 8 * range ? std::sqrt(narrowest * range) / 8
                                                                 : 0;
    }

    /// HOOMD takes `true` to mean both a build and a migration.
    bool distanceCheck(uint64_t timestep) override {
        if (!Cell2D::distanceCheck(timestep))
            return false;
        count_builds(0, timestep - m_built_at);
        if (!m_exchange || m_exchange->slack == 0)
            return true;
        const double near = getMaxRList(), far = near + m_exchange->slack;
        m_build_alone = !mayHaveClosed(m_exchanged_at.data(), m_exchange->box, far, near);
        return !m_build_alone;
    }

    void buildNlist(uint64_t timestep) override {
        Cell2D::buildNlist(timestep);
        m_built_at = timestep;
        m_build_alone = false;
    }

    void forget() { m_exchange.reset(); }

    /// The first build after a migration is in the same step as it.
    void setLastUpdatedPos() override {
        Cell2D::setLastUpdatedPos();
        if (m_exchange)
            return;
        const ArrayHandle<Scalar4> position(m_pdata->getPositions(), host, access_mode::read);
        m_exchanged_at.assign(position.data, position.data + m_pdata->getN());
        m_exchange = {torus_of(m_pdata->getGlobalBox()), slack()};
    }

    std::optional<Exchange> m_exchange;
    std::vector<Scalar4> m_exchanged_at;
    bool m_build_alone = false;
    uint64_t m_built_at = 0;
};

inline void export_SplitCell2D(py::module& m) {
    py::class_<SplitCell2D, Cell2D, std::shared_ptr<SplitCell2D>>(m, "SplitCell2D")
        .def(py::init<Definition, std::optional<double>>());
}

} // namespace spinvel

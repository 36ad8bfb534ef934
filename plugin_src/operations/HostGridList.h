// HOOMD's cell list with the habits of its GPU form, for tests on the host grid.
#pragma once

#include <random>

#include <hoomd/md/NeighborListBinned.h>

#include "bridge/Lists.h"

namespace spinvel {

class HostGridList : public hoomd::md::NeighborListBinned {
  public:
    HostGridList(Definition sysdef, double buffer) : NeighborListBinned(sysdef, buffer) {
        setStorageMode(full);
    }

  protected:
    /// It checks nothing within `rebuild_check_delay` of a build.
    bool distanceCheck(uint64_t timestep) override {
        return shouldCheckDistance(timestep) && NeighborListBinned::distanceCheck(timestep);
    }

    /// Neighbours come in any order.
    void buildNlist(uint64_t timestep) override {
        NeighborListBinned::buildNlist(timestep);
        if (getDeterministic())
            return;
        const ArrayHandle<unsigned> overflow(m_conditions, host, access_mode::read);
        if (std::any_of(overflow.data, overflow.data + m_pdata->getNTypes(), [](unsigned n) {
                return n > 0;
            }))
            return; // it will be built again, with longer rows
        const ArrayHandle<size_t> head(m_head_list, host, access_mode::read);
        const ArrayHandle<unsigned> count(m_n_neigh, host, access_mode::read);
        const ArrayHandle<unsigned> list(m_nlist, host, access_mode::readwrite);
        for (unsigned i = 0; i < m_pdata->getN(); ++i) {
            unsigned* const row = list.data + head.data[i];
            std::shuffle(row, row + count.data[i], m_generator);
        }
    }

  private:
    std::minstd_rand m_generator;
};

inline void export_HostGridList(py::module& m) {
    using T = HostGridList;
    py::class_<T, hoomd::md::NeighborListBinned, std::shared_ptr<T>>(m, "HostGridList")
        .def(py::init<Definition, double>())
        .def("setStorageMode", [](T&, NeighborList::storageMode) {}); // on a GPU, all ask for full
}

} // namespace spinvel

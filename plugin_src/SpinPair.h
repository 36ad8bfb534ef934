// A pair force between spins, for any law: cutoffs, the neighbour list, and the loop over pairs.
#pragma once

#include <hoomd/md/NeighborList.h>

#include "SpinForce.h"
#include "cpu/PairLoop.h"

namespace spinvel {

using NeighborList = hoomd::md::NeighborList;
using TypeNames = std::pair<std::string, std::string>;

template <class Runner> class SpinPair : public SpinForce {
  public:
    SpinPair(System sysdef, std::shared_ptr<NeighborList> nlist)
        : SpinForce(sysdef), m_n_types(m_pdata->getNTypes()), m_params(m_n_types * m_n_types),
          m_r_cut(std::make_shared<hoomd::GPUArray<double>>(m_params.size(), m_exec_conf)),
          m_nlist(nlist), m_sites(1, m_exec_conf),
          m_pack(m_exec_conf, "spinvel_pack", m_autotuners),
          m_sum(m_exec_conf, "spinvel_pairs", m_autotuners) {
        m_nlist->addRCutMatrix(m_r_cut);
#ifdef ENABLE_MPI
        // The integrator asks its own forces what ghosts must carry, but not a force that only
        // measures.
        if (m_sysdef->isDomainDecomposed()) {
            m_communicator = m_sysdef->getCommunicator().lock();
            m_communicator->getCommFlagsRequestSignal()
                .template connect<SpinPair, &SpinPair::getRequestedCommFlags>(this);
        }
#endif
    }

    ~SpinPair() override { SpinPair::notifyDetach(); }

    void notifyDetach() override {
        if (std::exchange(m_attached, false)) {
            m_nlist->removeRCutMatrix(m_r_cut);
            m_nlist->notifyRCutMatrixChange();
#ifdef ENABLE_MPI
            if (m_communicator)
                m_communicator->getCommFlagsRequestSignal()
                    .template disconnect<SpinPair, &SpinPair::getRequestedCommFlags>(this);
#endif
        }
    }

    py::object getParams(const TypeNames& types) const { return m_params[slots(types)[0]]; }

    /// The Python class has validated the dictionary.
    void setParams(const TypeNames& types, const py::dict& params) {
        for (const unsigned slot : slots(types))
            m_params[slot] = params;
        lawChanged();
    }

    double getRCut(const TypeNames& types) const { return cutoffs()[slots(types)[0]]; }

    void setRCut(const TypeNames& types, double r_cut) {
        {
            const ArrayHandle<double> all(*m_r_cut, access_location::host, access_mode::readwrite);
            for (const unsigned slot : slots(types))
                all.data[slot] = r_cut;
        }
        m_nlist->notifyRCutMatrixChange();
        lawChanged();
    }

    /// HOOMD does not check a list twice in one time step, even if the state was edited in place.
    void resetStats() override {
        SpinForce::resetStats();
        m_nlist->resetStats();
        if (movedSinceLastSum())
            m_nlist->forceUpdate();
    }

    void startAutotuning() override {
        SpinForce::startAutotuning();
        m_nlist->startAutotuning();
    }

    bool isAutotuningComplete() override {
        return SpinForce::isAutotuningComplete() && m_nlist->isAutotuningComplete();
    }

#ifdef ENABLE_MPI
    hoomd::CommFlags getRequestedCommFlags(uint64_t timestep) override {
        return SpinForce::getRequestedCommFlags(timestep).set(hoomd::comm_flag::orientation);
    }
#endif

  protected:
    static constexpr access_location::Enum where = Runner::location;

    /// Translates m_params and the cutoffs into the numbers that the law reads.
    virtual void prepareLaw() = 0;

    /// Calls sumPairs with the law.
    virtual void applyLaw() = 0;

    std::vector<double> cutoffs() const {
        const ArrayHandle<double> all(*m_r_cut, access_location::host, access_mode::read);
        return {all.data, all.data + m_params.size()};
    }

    hoomd::GPUArray<Scalar4> upload(const std::vector<Scalar4>& values) const {
        hoomd::GPUArray<Scalar4> array(values.size(), m_exec_conf);
        {
            const ArrayHandle<Scalar4> out(array, access_location::host, access_mode::overwrite);
            std::copy(values.begin(), values.end(), out.data);
        }
        return array;
    }

    template <class Law> void sumPairs(const Law& law) {
        const unsigned n_local = m_pdata->getN(), n_all = n_local + m_pdata->getNGhosts();
        const bool half_list = m_nlist->getStorageMode() == NeighborList::half;
        const bool with_virial = m_pdata->getFlags()[hoomd::pdata_flag::pressure_tensor];
        if (m_sites.getNumElements() < n_all)
            m_sites.resize(m_pdata->getMaxN());

        const ArrayHandle<size_t> head(m_nlist->getHeadList(), where, access_mode::read);
        const ArrayHandle<unsigned> count(m_nlist->getNNeighArray(), where, access_mode::read);
        const ArrayHandle<unsigned> list(m_nlist->getNListArray(), where, access_mode::read);
        const ArrayHandle<Scalar4> position(m_pdata->getPositions(), where, access_mode::read);
        const ArrayHandle<Scalar4> q(m_pdata->getOrientationArray(), where, access_mode::read);
        const ArrayHandle<Scalar4> sites(m_sites, where, access_mode::overwrite);
        const ArrayHandle<Scalar4> force(m_force, where, access_mode::overwrite);
        const ArrayHandle<Scalar4> torque(m_torque, where, access_mode::overwrite);
        const ArrayHandle<double> virial(m_virial, where, access_mode::overwrite);
        const PairArrays arrays{
            sites.data,
            position.data,
            m_n_types,
            {head.data, count.data, list.data, m_nlist->getNListArray().getNumElements()},
            Torus(m_pdata->getGlobalBox()),
            force.data,
            torque.data,
            with_virial ? virial.data : nullptr,
            m_virial.getPitch()};

        m_last_box = m_pdata->getGlobalBox();
        m_pack(PackSites{position.data, q.data, sites.data}, {nullptr, n_all});
        if constexpr (Runner::on_grid) {
            if (half_list)
                throw std::runtime_error("Spin pair forces need a full neighbour list on a GPU.");
            m_sum(SumOwnPairs<Law>{law, arrays}, {nullptr, n_local});
        } else {
            if (with_virial)
                m_virial_sums.resize(n_all + 1);
            dispatch(PairLoop<Law>{law, arrays, n_local, n_all, half_list, m_virial_sums.data()});
        }
    }

    const unsigned m_n_types;
    std::vector<py::object> m_params;
    std::shared_ptr<hoomd::GPUArray<double>> m_r_cut;

  private:
    void computeForces(uint64_t timestep) override {
        require_two_dimensions(*m_sysdef);
        m_nlist->compute(timestep);
        if (!m_law_ready)
            prepareLaw();
        m_law_ready = true;
        applyLaw();
    }

    bool movedSinceLastSum() const {
        constexpr auto host = access_location::host;
        const unsigned n = m_pdata->getN();
        if (m_last_box != m_pdata->getGlobalBox() || m_sites.getNumElements() < n)
            return true;
        const ArrayHandle<Scalar4> position(m_pdata->getPositions(), host, access_mode::read);
        const ArrayHandle<Scalar4> sites(m_sites, host, access_mode::read);
        const auto same
            = [](const Scalar4& a, const Scalar4& b) { return a.x == b.x && a.y == b.y; };
        return !std::equal(position.data, position.data + n, sites.data, same);
    }

    std::array<unsigned, 2> slots(const TypeNames& types) const {
        const unsigned a = m_pdata->getTypeByName(types.first);
        const unsigned b = m_pdata->getTypeByName(types.second);
        return {a * m_n_types + b, b * m_n_types + a};
    }

    void lawChanged() {
        m_law_ready = false;
        invalidate();
    }

    std::shared_ptr<NeighborList> m_nlist;
    hoomd::GPUArray<Scalar4> m_sites;
    hoomd::BoxDim m_last_box;
    std::vector<Scalar4> m_virial_sums;
    Runner m_pack, m_sum;
    bool m_attached = true, m_law_ready = false;
#ifdef ENABLE_MPI
    std::shared_ptr<hoomd::Communicator> m_communicator;
#endif
};

template <class T> auto export_SpinPair(py::module& m, const std::string& name) {
    return py::class_<T, hoomd::ForceCompute, std::shared_ptr<T>>(m, name.c_str())
        .def("getParams", &T::getParams)
        .def("setParams", &T::setParams)
        .def("getRCut", &T::getRCut)
        .def("setRCut", &T::setRCut);
}

} // namespace spinvel

// A pair force between spins, for any law: cutoffs, the neighbour list, and the loop over pairs.
#pragma once

#include "SpinForce.h"
#include "cpu/HostPairs.h"

namespace spinvel {

using TypeNames = std::pair<std::string, std::string>;

template <class Runner> class SpinPair : public SpinForce {
  public:
    SpinPair(Definition sysdef, std::shared_ptr<NeighborList> nlist)
        : SpinForce(sysdef), m_n_types(m_pdata->getNTypes()), m_params(m_n_types * m_n_types),
          m_r_cut(std::make_shared<hoomd::GPUArray<double>>(m_params.size(), m_exec_conf)),
          m_nlist(nlist), m_sites(1, m_exec_conf),
          m_pack(m_exec_conf, "spinvel_pack", m_autotuners),
          m_sum(m_exec_conf, "spinvel_pairs", m_autotuners, Tuning::pairs()) {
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
            const ArrayHandle<double> all(*m_r_cut, host, access_mode::readwrite);
            for (const unsigned slot : slots(types))
                all.data[slot] = r_cut;
        }
        m_nlist->notifyRCutMatrixChange();
        lawChanged();
    }

    void resetStats() override {
        SpinForce::resetStats();
        m_nlist->resetStats();
    }

    bool needs_new_list() override { return m_attached && ListSecrets::is_outrun(*m_nlist); }

    bool excludes_pairs() const { return m_nlist->getExclusionsSet() || m_nlist->getFilterBody(); }

    std::optional<ListedLaw> pair_law(access_location::Enum place) override {
        const std::vector<double> all = cutoffs();
        const double cutoff = *std::max_element(all.begin(), all.end());
        if (cutoff == 0)
            return std::nullopt;
        const auto widen = [](const auto& chosen) { return AnyLaw(chosen); };
        return ListedLaw{std::visit(widen, currentLaw(place)), cutoff, m_nlist};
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

    /// The law, which points to those numbers.
    virtual SpinLaw law(access_location::Enum place) const = 0;

    std::vector<double> cutoffs() const {
        const ArrayHandle<double> all(*m_r_cut, host, access_mode::read);
        return {all.data, all.data + m_params.size()};
    }

    const unsigned m_n_types;
    std::vector<py::object> m_params;
    std::shared_ptr<hoomd::GPUArray<double>> m_r_cut;

  private:
    SpinLaw currentLaw(access_location::Enum place) {
        if (!m_law_ready)
            prepareLaw();
        m_law_ready = true;
        return law(place);
    }

    void computeForces(uint64_t timestep) override {
        require_two_dimensions(*m_sysdef);
        m_nlist->compute(timestep);
        std::visit([&](const auto& chosen) { sumPairs(chosen); }, currentLaw(where));
    }

    template <class Law> void sumPairs(const Law& chosen) {
        const unsigned n_local = m_pdata->getN(), n_all = n_local + m_pdata->getNGhosts();
        const bool with_virial = m_pdata->getFlags()[hoomd::pdata_flag::pressure_tensor];
        if (m_sites.getNumElements() < n_all)
            m_sites.resize(m_pdata->getMaxN());

        const ListAccess neighbors(*m_nlist, where);
        const ArrayHandle<Scalar4> position(m_pdata->getPositions(), where, access_mode::read);
        const ArrayHandle<Scalar4> q(m_pdata->getOrientationArray(), where, access_mode::read);
        const ArrayHandle<Site> sites(m_sites, where, access_mode::overwrite);
        const ArrayHandle<Scalar4> force(m_force, where, access_mode::overwrite);
        const ArrayHandle<Scalar4> torque(m_torque, where, access_mode::overwrite);
        const ArrayHandle<double> virial(m_virial, where, access_mode::overwrite);
        const SumOwnPairs<Law> kernel{
            {chosen,
             sites.data,
             position.data,
             m_n_types,
             Runner::on_grid ? neighbors.full_rows() : neighbors.rows(),
             torus_of(m_pdata->getGlobalBox())},
            {force.data, torque.data, with_virial ? virial.data : nullptr, m_virial.getPitch()}};

        m_pack.apply(PackSites{position.data, q.data, sites.data}, {nullptr, n_all});
        if constexpr (Runner::on_grid)
            m_sum.apply(kernel, {nullptr, n_local});
        else
            m_host_pairs.sum(
                kernel, {n_local, n_all, neighbors.is_half(), ListSecrets::build_number(*m_nlist)});
    }

    std::array<unsigned, 2> slots(const TypeNames& types) const {
        const unsigned a = m_pdata->getTypeByName(types.first);
        const unsigned b = m_pdata->getTypeByName(types.second);
        return {a * m_n_types + b, b * m_n_types + a};
    }

    void lawChanged() {
        m_law_ready = false;
        parameter_was_changed();
    }

    std::shared_ptr<NeighborList> m_nlist;
    hoomd::GPUArray<Site> m_sites;
    HostPairs m_host_pairs;
    Runner m_pack, m_sum;
    bool m_attached = true, m_law_ready = false;
#ifdef ENABLE_MPI
    std::shared_ptr<hoomd::Communicator> m_communicator;
#endif
};

template <class T> auto export_SpinPair(py::module& m, const std::string& name) {
    return py::class_<T, SpinForce, std::shared_ptr<T>>(m, name.c_str())
        .def_property_readonly("excludes_pairs", &T::excludes_pairs)
        .def("getParams", &T::getParams)
        .def("setParams", &T::setParams)
        .def("getRCut", &T::getRCut)
        .def("setRCut", &T::setRCut);
}

} // namespace spinvel

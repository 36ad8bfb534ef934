// The pair force whose j and U are splines through tables.
#pragma once

#include "SpinPair.h"

namespace spinvel {

template <class Runner> class SpinTable : public SpinPair<Runner> {
  public:
    using SpinPair<Runner>::SpinPair;

    /// `fit(values)` returns the cubic of each interval, highest power first.
    py::function fit;

  private:
    void prepareLaw() override {
        const std::vector<double> r_cut = this->cutoffs();
        std::vector<TableGrid<double>> grids;
        std::vector<Cubic<double>> exchange(1), repulsion(1);
        for (const py::object& params : this->m_params) {
            const double r_min = params["r_min"].cast<double>(), r_max = r_cut[grids.size()];
            if (r_max > 0 && r_min >= r_max)
                throw std::invalid_argument("SpinTable: r_min = " + std::to_string(r_min)
                                            + " must be less than r_cut = " + std::to_string(r_max)
                                            + ".");
            const double first = double(exchange.size());
            append(exchange, params["j"]);
            append(repulsion, params["U"]);
            if (exchange.size() != repulsion.size())
                throw std::invalid_argument("SpinTable: the tables j and U must have one length. "
                                            "Tabulate both on numpy.linspace(r_min, r_cut, n).");
            const double intervals = double(exchange.size()) - first;
            if (r_max > 0)
                grids.push_back({r_min, intervals / (r_max - r_min), intervals, first});
            else
                grids.push_back({});
        }
        m_for_one_type = grids.size() == 1 ? std::optional(grids[0]) : std::nullopt;
        m_grids = this->upload(grids);
        m_exchange = this->upload(exchange);
        m_repulsion = this->upload(repulsion);
    }

    void append(std::vector<Cubic<double>>& cubics, const py::object& values) const {
        const py::object fitted = fit(values);
        for (const auto& c : fitted.cast<std::vector<std::array<double, 4>>>())
            cubics.push_back({c[0], c[1], c[2], c[3]});
    }

    SpinLaw law(access_location::Enum place) const override {
        const Cubic<double>* const exchange = this->address(m_exchange, place);
        const Cubic<double>* const repulsion = this->address(m_repulsion, place);
        if (m_for_one_type)
            return TableLaw<ForAllTypes>{{*m_for_one_type}, exchange, repulsion};
        return TableLaw<ByTypes>{{this->address(m_grids, place)}, exchange, repulsion};
    }

    std::optional<TableGrid<double>> m_for_one_type;
    hoomd::GPUArray<TableGrid<double>> m_grids;
    hoomd::GPUArray<Cubic<double>> m_exchange, m_repulsion;
};

template <class Runner> void export_SpinTable(py::module& m, const std::string& suffix) {
    export_SpinPair<SpinTable<Runner>>(m, "SpinTable" + suffix)
        .def(py::init<Definition, std::shared_ptr<NeighborList>>())
        .def_readwrite("fit", &SpinTable<Runner>::fit);
}

} // namespace spinvel

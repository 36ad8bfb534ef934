// The pair force whose j and U are powers of 1 - r / r_cut.
#pragma once

#include <optional>

#include "SpinPair.h"

namespace spinvel {

template <class Runner> class SpinExchange : public SpinPair<Runner> {
  public:
    using SpinPair<Runner>::SpinPair;

  private:
    void prepareLaw() override {
        const std::vector<double> r_cut = this->cutoffs();
        std::vector<PowerCoefficients<double>> powers;
        std::vector<PaperCoefficients<double>> paper;
        bool whole = true;
        double largest = 1;
        m_has_papers_powers = true;
        for (size_t k = 0; k < r_cut.size(); ++k) {
            const py::object& params = this->m_params[k];
            const auto get = [&](const char* key) { return params[key].cast<double>(); };
            const PowerCoefficients<double> c{
                get("J"), get("epsilon"), get("exchange_power"), get("repulsion_power")};
            powers.push_back(c);
            paper.push_back({});
            if (r_cut[k] > 0) {
                paper.back() = {c.J, c.epsilon, 1 / r_cut[k], 0};
                m_has_papers_powers &= c.a == 2 && c.b == 4;
            }
            whole &= c.a == std::floor(c.a) && c.b == std::floor(c.b);
            largest = std::max({largest, c.a, c.b});
        }
        m_for_all_types = are_all_alike(paper) ? std::optional(paper[0]) : std::nullopt;
        m_largest_whole_power = whole && largest <= 32 ? int(largest) : 0;
        m_paper = this->upload(paper);
        m_powers = this->upload(powers);
    }

    SpinLaw law(access_location::Enum place) const override {
        if (!m_has_papers_powers)
            return PowerLaw{{this->address(m_powers, place)},
                            this->address(*this->m_r_cut, place),
                            m_largest_whole_power};
        if (m_for_all_types)
            return PaperLaw<ForAllTypes>{{*m_for_all_types}};
        return PaperLaw<ByTypes>{{this->address(m_paper, place)}};
    }

    bool m_has_papers_powers = false;
    std::optional<PaperCoefficients<double>> m_for_all_types;
    hoomd::GPUArray<PaperCoefficients<double>> m_paper;
    hoomd::GPUArray<PowerCoefficients<double>> m_powers;
    int m_largest_whole_power = 0;
};

template <class Runner> void export_SpinExchange(py::module& m, const std::string& suffix) {
    export_SpinPair<SpinExchange<Runner>>(m, "SpinExchange" + suffix)
        .def(py::init<Definition, std::shared_ptr<NeighborList>>());
}

} // namespace spinvel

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
        std::vector<Record<double>> all;
        bool like_paper = r_cut[0] > 0, whole = true;
        double largest = 1;
        for (const py::object& params : this->m_params) {
            const auto get = [&](const char* key) { return params[key].cast<double>(); };
            const Record<double> c{
                get("J"), get("epsilon"), get("exchange_power"), get("repulsion_power")};
            all.push_back(c);
            like_paper &= c.x == all[0].x && c.y == all[0].y && c.z == 2 && c.w == 4
                          && r_cut[all.size() - 1] == r_cut[0];
            whole &= c.z == std::floor(c.z) && c.w == std::floor(c.w);
            largest = std::max({largest, c.z, c.w});
        }
        m_paper.reset();
        if (like_paper)
            m_paper = PaperLaw{all[0].x, all[0].y, 1 / r_cut[0]};
        m_largest_whole_power = whole && largest <= 32 ? int(largest) : 0;
        m_coefficients = this->upload(all);
    }

    AnyLaw law(access_location::Enum place) const override {
        if (m_paper)
            return *m_paper;
        return PowerLaw{this->address(m_coefficients, place),
                        this->address(*this->m_r_cut, place),
                        m_largest_whole_power};
    }

    std::optional<PaperLaw> m_paper;
    typename SpinPair<Runner>::Table m_coefficients;
    int m_largest_whole_power = 0;
};

template <class Runner> void export_SpinExchange(py::module& m, const std::string& suffix) {
    export_SpinPair<SpinExchange<Runner>>(m, "SpinExchange" + suffix)
        .def(py::init<Definition, std::shared_ptr<NeighborList>>());
}

} // namespace spinvel

// The fully connected model: a field that is proportional to the sum of all spins.
#pragma once

#include "FieldForce.h"

namespace spinvel {

template <class Runner> class MeanField : public FieldForce<Runner> {
  public:
    using FieldForce<Runner>::FieldForce;

    double getJ() const { return m_J; }

    void setJ(double J) {
        m_J = J;
        this->parameter_was_changed();
    }

    double mean_field() const override { return m_J / std::max(1u, this->m_pdata->getNGlobal()); }

  private:
    /// Each particle owns half of the energy of its pairs, and makes none with itself.
    void computeForces(uint64_t) override {
        const double j = mean_field();
        this->set_field_from_spins([&](Vector* field) { return SetMeanField{j, field}; });
        this->apply_field(0.5, 0.5 * j);
    }

    double m_J = 0;
};

template <class Runner> void export_MeanField(py::module& m, const std::string& suffix) {
    using T = MeanField<Runner>;
    py::class_<T, SpinForce, std::shared_ptr<T>>(m, ("MeanField" + suffix).c_str())
        .def(py::init<Definition>())
        .def_property("J", &T::getJ, &T::setJ);
}

} // namespace spinvel

// A uniform field that the user sets.
#pragma once

#include "FieldForce.h"

namespace spinvel {

template <class Runner> class ExternalField : public FieldForce<Runner> {
  public:
    using FieldForce<Runner>::FieldForce;

    Components getH() const { return to_components(m_h); }

    void setH(const Components& h) {
        const ArrayHandle<Vector> field(
            this->m_field, access_location::host, access_mode::overwrite);
        *field.data = m_h = to_vector(h);
        this->parameter_was_changed();
    }

    const char* fuse_into(Setup& setup) override {
        setup.field = setup.field + m_h;
        return nullptr;
    }

  private:
    void computeForces(uint64_t) override { this->apply_field(1, 0); }

    Vector m_h{};
};

template <class Runner> void export_ExternalField(py::module& m, const std::string& suffix) {
    using T = ExternalField<Runner>;
    py::class_<T, SpinForce, std::shared_ptr<T>>(m, ("ExternalField" + suffix).c_str())
        .def(py::init<Definition>())
        .def_property("h", &T::getH, &T::setH);
}

} // namespace spinvel

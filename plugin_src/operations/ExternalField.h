// A uniform field that the user sets.
#pragma once

#include "FieldForce.h"
#include "bridge/Varying.h"

namespace spinvel {

template <class Runner> class ExternalField : public FieldForce<Runner> {
  public:
    explicit ExternalField(Definition sysdef)
        : FieldForce<Runner>(sysdef), m_history(1, this->m_exec_conf) {}

    VaryingVector getH() const { return m_h; }

    void setH(const VaryingVector& h) {
        m_h = h;
        m_followed = never;
        *ArrayHandle<Vector>(this->m_field, host, access_mode::overwrite).data
            = field_at(this->m_watch->schedule.now());
        this->parameter_was_changed();
    }

    double work() const {
        return ArrayHandle<FieldHistory>(m_history, host, access_mode::read).data->work;
    }

    bool has_python_variant() const override { return runs_python(m_h); }

    Vector field_at(uint64_t timestep) const override { return value_at(m_h, timestep, "h"); }

    bool needs_total_spin() const override { return varies(m_h); }

    void follow(uint64_t timestep, const Vector& total_spin) override {
        if (varies(m_h))
            ArrayHandle<FieldHistory>(m_history, host, access_mode::readwrite)
                .data->move_on(field_at(timestep), total_spin, is_new(timestep));
    }

  private:
    static constexpr uint64_t never = UINT64_MAX;

    bool is_new(uint64_t timestep) { return std::exchange(m_followed, timestep) < timestep; }

    void computeForces(uint64_t timestep) override {
        if (varies(m_h)) {
            const ArrayHandle<FieldHistory> history(m_history, this->where, access_mode::readwrite);
            this->set_field_from_spins([&](Vector* field) {
                return SetDrivenField{field_at(timestep), is_new(timestep), history.data, field};
            });
        }
        this->apply_field(1, 0);
    }

    VaryingVector m_h{0.0, 0.0};
    hoomd::GPUArray<FieldHistory> m_history;
    uint64_t m_followed = never; ///< the step of that history
};

template <class Runner> void export_ExternalField(py::module& m, const std::string& suffix) {
    using T = ExternalField<Runner>;
    py::class_<T, SpinForce, std::shared_ptr<T>>(m, ("ExternalField" + suffix).c_str())
        .def(py::init<Definition>())
        .def_property("h", &T::getH, &T::setH)
        .def_property_readonly("work", &T::work);
}

} // namespace spinvel

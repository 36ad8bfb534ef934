// The integration method with a bath in the middle of the turn.
#pragma once

#include <optional>

#include "SpinVelocity.h"
#include "bridge/Streams.h"

namespace spinvel {

template <class Runner> class SpinVelocityLangevin : public SpinVelocity<Runner> {
  public:
    using SpinVelocity<Runner>::SpinVelocity;

    std::shared_ptr<hoomd::Variant> kT;
    double damping = 0, spin_damping = 0;
    std::optional<VaryingVector> bath_velocity; ///< none for the co-moving bath

    Step step_from(uint64_t timestep) const override {
        Step step = SpinMethod::step_from(timestep);
        const double now = (*kT)(timestep);
        if (!(now >= 0 && std::isfinite(now)))
            throw std::invalid_argument("The bath's kT is " + std::to_string(now) + " at step "
                                        + std::to_string(timestep)
                                        + ". It must be finite and not negative.");
        step.has_bath = true;
        step.bath
            = {Relaxation::over(step.dt, damping, now),
               Relaxation::over(step.dt, spin_damping, now),
               bath_velocity ? value_at(*bath_velocity, timestep, "bath_velocity") : Vector{0, 0},
               !bath_velocity,
               random_key(Stream::bath, timestep, *this->m_sysdef),
               now};
        return step;
    }

    const char* why_not_fused() const override {
        return is_python_variant(*kT) || (bath_velocity && runs_python(*bath_velocity))
                   ? "The bath has a variant that is written in Python, which runs at every step."
                   : SpinVelocity<Runner>::why_not_fused();
    }

    bool isMomentumConserving() const override { return !bath_velocity || damping == 0; }
};

template <class Runner> void export_SpinVelocityLangevin(py::module& m, const std::string& suffix) {
    using T = SpinVelocityLangevin<Runner>;
    py::class_<T, SpinVelocity<Runner>, std::shared_ptr<T>>(
        m, ("SpinVelocityLangevin" + suffix).c_str())
        .def(py::init<Definition, Group, py::function, py::function>())
        .def_readwrite("kT", &T::kT)
        .def_readwrite("damping", &T::damping)
        .def_readwrite("spin_damping", &T::spin_damping)
        .def_readwrite("bath_velocity", &T::bath_velocity)
        .def_property_readonly("reservoir_energy", [](const T& bath) { return 0 - bath.heat(); });
}

} // namespace spinvel

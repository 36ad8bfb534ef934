// The integration method with a bath in the middle of the turn.
#pragma once

#include <optional>

#include <hoomd/RandomNumbers.h>
#include <hoomd/Variant.h>

#include "SpinVelocity.h"

namespace spinvel {

template <class Runner> class SpinVelocityLangevin : public SpinVelocity<Runner> {
  public:
    using SpinVelocity<Runner>::SpinVelocity;

    std::shared_ptr<hoomd::Variant> kT;
    double damping = 0, spin_damping = 0;
    std::optional<Components> bath_velocity; ///< none for the co-moving bath

    Step step_from(uint64_t timestep) const override {
        // This separates our random stream from HOOMD's own (below 200) and azplugins' (200-203).
        constexpr uint8_t stream = 217;
        Step step = SpinMethod::step_from(timestep);
        const double now = (*kT)(timestep);
        if (!(now >= 0 && std::isfinite(now)))
            throw std::invalid_argument("SpinVelocityLangevin: kT is " + std::to_string(now)
                                        + " at step " + std::to_string(timestep)
                                        + ". It must be finite and not negative.");
        step.has_bath = true;
        step.bath = {Relaxation::over(step.dt, damping, now),
                     Relaxation::over(step.dt, spin_damping, now),
                     to_vector(bath_velocity.value_or(Components{})),
                     !bath_velocity,
                     hoomd::Seed(stream, timestep, this->m_sysdef->getSeed()).getKey()};
        return step;
    }

    const char* why_not_fused() const override {
        return is_python_variant(*kT)
                   ? "kT is a variant that is written in Python, which runs at every step."
                   : SpinVelocity<Runner>::why_not_fused();
    }

    bool isMomentumConserving() const override { return !bath_velocity || damping == 0; }
};

template <class Runner> void export_SpinVelocityLangevin(py::module& m, const std::string& suffix) {
    using T = SpinVelocityLangevin<Runner>;
    py::class_<T, SpinVelocity<Runner>, std::shared_ptr<T>>(
        m, ("SpinVelocityLangevin" + suffix).c_str())
        .def(py::init<Definition, Group, py::function>())
        .def_readwrite("kT", &T::kT)
        .def_readwrite("damping", &T::damping)
        .def_readwrite("spin_damping", &T::spin_damping)
        .def_readwrite("bath_velocity", &T::bath_velocity)
        .def_property_readonly("reservoir_energy", [](const T& bath) { return 0 - bath.heat(); });
}

} // namespace spinvel

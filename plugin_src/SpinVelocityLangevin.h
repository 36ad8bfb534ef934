// The integration method with a bath in the middle of the turn.
#pragma once

#include <hoomd/Variant.h>

#include "SpinVelocity.h"

namespace spinvel {

template <class Runner> class SpinVelocityLangevin : public SpinVelocity<Runner> {
  public:
    using SpinVelocity<Runner>::SpinVelocity;

    std::shared_ptr<hoomd::Variant> kT;
    double damping = 0, spin_damping = 0;
    std::optional<Pair> bath_velocity; ///< none for the co-moving bath
    double reservoir_energy = 0;

    void integrateStepOne(uint64_t timestep) override {
        const double now = (*kT)(timestep), dt = this->m_deltaT;
        if (!(now >= 0 && std::isfinite(now)))
            throw std::invalid_argument("SpinVelocityLangevin: kT is " + std::to_string(now)
                                        + " at step " + std::to_string(timestep)
                                        + ". It must be finite and not negative.");
        const Bath bath{Relaxation::over(dt, damping, now),
                        Relaxation::over(dt, spin_damping, now),
                        to_vector(bath_velocity.value_or(Pair{}))};
        reservoir_energy -= this->advance(timestep, BathContact{bath, !bath_velocity});
    }

    bool isMomentumConserving() const override { return !bath_velocity || damping == 0; }
};

template <class Runner> void export_SpinVelocityLangevin(py::module& m, const std::string& suffix) {
    using T = SpinVelocityLangevin<Runner>;
    py::class_<T, SpinVelocity<Runner>, std::shared_ptr<T>>(
        m, ("SpinVelocityLangevin" + suffix).c_str())
        .def(py::init<System, Group, py::function>())
        .def_readwrite("kT", &T::kT)
        .def_readwrite("damping", &T::damping)
        .def_readwrite("spin_damping", &T::spin_damping)
        .def_readwrite("bath_velocity", &T::bath_velocity)
        .def_readonly("reservoir_energy", &T::reservoir_energy);
}

} // namespace spinvel

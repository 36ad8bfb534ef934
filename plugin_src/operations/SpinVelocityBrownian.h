// The integration method in the limit of strong damping.
#pragma once

#include "SpinVelocityLangevin.h"

namespace spinvel {

/// Python gives it a reservoir, and dampings above zero.
template <class Runner> class SpinVelocityBrownian : public SpinVelocityLangevin<Runner> {
  public:
    using SpinVelocityLangevin<Runner>::SpinVelocityLangevin;

    Step step_from(uint64_t timestep) const override {
        Step step = SpinVelocityLangevin<Runner>::step_from(timestep);
        if (step.dt < 0)
            throw std::invalid_argument("SpinVelocityBrownian cannot run backward. Make dt > 0.");
        const uint64_t key = random_key(Stream::velocities, timestep, *this->m_sysdef);
        step.overdamp(this->damping, this->spin_damping, key);
        return step;
    }

    std::optional<double> overdamping() const override { return this->damping; }
};

template <class Runner> void export_SpinVelocityBrownian(py::module& m, const std::string& suffix) {
    using T = SpinVelocityBrownian<Runner>;
    py::class_<T, SpinVelocityLangevin<Runner>, std::shared_ptr<T>>(
        m, ("SpinVelocityBrownian" + suffix).c_str())
        .def(py::init<Definition, Group, py::function, py::function>());
}

} // namespace spinvel

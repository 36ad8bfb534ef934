// Sets P by adding one velocity to all of a method's particles.
#pragma once

#include <hoomd/Updater.h>

#include "SpinMethod.h"
#include "bridge/Totals.h"
#include "kernels/Adjust.h"

namespace spinvel {

template <class Runner> class SetMomentum : public hoomd::Updater {
  public:
    /// `find_method` returns the method's present C++ object, which a new integrator replaces.
    SetMomentum(Definition sysdef,
                std::shared_ptr<hoomd::Trigger> trigger,
                py::function find_method)
        : Updater(sysdef, trigger), m_find_method(find_method), m_totals(sysdef),
          m_boost(m_exec_conf) {}

    Components momentum_per_particle{};

    void update(uint64_t) override {
        const auto method = m_find_method().template cast<std::shared_ptr<SpinMethod>>();
        hoomd::ParticleGroup& group = *method->getGroup();
        const double n = group.getNumMembersGlobal();
        const Moments sums = m_totals.moments(group);
        const Vector missing = n * to_vector(momentum_per_particle) - method->momentum(sums);

        const GroupAccess access(group, *m_pdata, Runner::location);
        const ArrayHandle<Scalar4> velocity(
            m_pdata->getVelocities(), Runner::location, access_mode::readwrite);
        m_boost.apply(Boost{velocity.data, (1 / sums[SumMoments::mass]) * missing},
                      access.members());
    }

  private:
    py::function m_find_method;
    Totals<Runner> m_totals;
    Runner m_boost;
};

template <class Runner> void export_SetMomentum(py::module& m, const std::string& suffix) {
    using T = SetMomentum<Runner>;
    py::class_<T, hoomd::Updater, std::shared_ptr<T>>(m, ("SetMomentum" + suffix).c_str())
        .def(py::init<Definition, std::shared_ptr<hoomd::Trigger>, py::function>())
        .def_readwrite("momentum_per_particle", &T::momentum_per_particle);
}

} // namespace spinvel

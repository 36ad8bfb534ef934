// Observables. Nothing is cached, so nothing goes stale.
#pragma once

#include "SpinMethod.h"
#include "bridge/Totals.h"

namespace spinvel {

template <class Runner> class SpinThermodynamics : public hoomd::Compute {
  public:
    explicit SpinThermodynamics(Definition sysdef) : Compute(sysdef), m_totals(sysdef) {}

    /// The energy is that of the whole system, and the rest is of the particles that a method
    /// moves.
    py::dict measure(SpinMethod& method, bool with_energy) {
        using M = SumMoments;
        const double n = method.getGroup()->getNumMembersGlobal();
        if (n == 0)
            throw std::runtime_error(
                "SpinThermodynamics: the method's filter selects no particle.");
        hoomd::ParticleGroup& group = *method.getGroup();
        const auto [sums, energy]
            = with_energy ? m_totals.observe(&group) : Observed{m_totals.moments(group), 0};
        const Vector mean_spin = (1 / n) * vector_at(sums, M::spin);
        const Vector drift = (1 / sums[M::mass]) * vector_at(sums, M::mass_flow);
        const double thermal
            = sums[M::translational_energy] - sums[M::mass] * dot(drift, drift) / 2;
        const double spin_moment
            = sums[M::spin_moment] - method.eta * cross(vector_at(sums, M::position), mean_spin);

        py::dict values;
        if (with_energy)
            values["energy"] = energy;
        values["momentum"] = to_components(method.momentum(sums));
        values["magnetization"] = to_components(mean_spin);
        values["center_of_mass_velocity"] = to_components(drift);
        values["angular_momentum"] = sums[M::angular_momentum] + method.K * spin_moment;
        values["spin_temperature"] = 2 * sums[M::rotational_energy] / n;
        values["translational_temperature"] = n > 1 ? std::max(thermal, 0.0) / (n - 1) : 0.0;
        return values;
    }

  private:
    Totals<Runner> m_totals;
};

template <class Runner> void export_SpinThermodynamics(py::module& m, const std::string& suffix) {
    using T = SpinThermodynamics<Runner>;
    py::class_<T, hoomd::Compute, std::shared_ptr<T>>(m, ("SpinThermodynamics" + suffix).c_str())
        .def(py::init<Definition>())
        .def("measure", &T::measure);
}

} // namespace spinvel

// Observables. Nothing is cached, so nothing goes stale.
#pragma once

#include "Gauge.h"
#include "SpinVelocity.h"

namespace spinvel {

template <class Runner> class SpinThermodynamics : public hoomd::Compute {
  public:
    explicit SpinThermodynamics(System sysdef) : Compute(sysdef), m_gauge(sysdef) {}

    /// Of the whole system.
    double energy(const Forces& forces, uint64_t timestep) {
        const double potential = m_gauge.potential_energy(forces, timestep);
        return potential + kinetic_energy(m_gauge.moments());
    }

    /// Of the particles that a method moves.
    py::dict measure(Coupling& method) {
        using M = SumMoments;
        const double n = method.getGroup()->getNumMembersGlobal();
        if (n == 0)
            throw std::runtime_error(
                "SpinThermodynamics: the method's filter selects no particle.");
        const Sums<M> sums = m_gauge.moments(*method.getGroup());
        const Vector mean_spin = (1 / n) * vector_at(sums, M::spin);
        const Vector drift = (1 / sums[M::mass]) * vector_at(sums, M::mass_flow);
        const double thermal
            = sums[M::translational_energy] - sums[M::mass] * dot(drift, drift) / 2;
        const double spin_moment
            = sums[M::spin_moment] - method.eta * cross(vector_at(sums, M::position), mean_spin);

        py::dict values;
        values["momentum"] = to_pair(method.momentum(sums));
        values["magnetization"] = to_pair(mean_spin);
        values["center_of_mass_velocity"] = to_pair(drift);
        values["angular_momentum"] = sums[M::angular_momentum] + method.K * spin_moment;
        values["spin_temperature"] = 2 * sums[M::rotational_energy] / n;
        values["translational_temperature"] = n > 1 ? std::max(thermal, 0.0) / (n - 1) : 0.0;
        return values;
    }

  private:
    Gauge<Runner> m_gauge;
};

template <class Runner> void export_SpinThermodynamics(py::module& m, const std::string& suffix) {
    using T = SpinThermodynamics<Runner>;
    py::class_<T, hoomd::Compute, std::shared_ptr<T>>(m, ("SpinThermodynamics" + suffix).c_str())
        .def(py::init<System>())
        .def("energy", &T::energy)
        .def("measure", &T::measure);
}

} // namespace spinvel

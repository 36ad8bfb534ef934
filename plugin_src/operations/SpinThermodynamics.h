// Observables. Nothing is cached, so nothing goes stale.
#pragma once

#include "SpinMethod.h"
#include "bridge/Totals.h"

namespace spinvel {

template <class Runner> class SpinThermodynamics : public hoomd::Compute {
  public:
    explicit SpinThermodynamics(Definition sysdef) : Compute(sysdef), m_totals(sysdef) {}

    /// The energy and the pressure are those of the whole system, and the rest is of the particles
    /// that a method moves. The level is that of a Detail.
    py::dict measure(SpinMethod& method, unsigned level) {
        const Detail detail = Detail(level);
        using M = SumMoments;
        const double n = method.getGroup()->getNumMembersGlobal();
        if (n == 0)
            throw std::runtime_error(
                "SpinThermodynamics: the method's filter selects no particle.");
        hoomd::ParticleGroup& group = *method.getGroup();
        const Observed observed = m_totals.observe(&group, detail);
        const Moments& sums = observed.moments;
        const Vector mean_spin = (1 / n) * vector_at(sums, M::spin);
        const Vector drift = (1 / sums[M::mass]) * vector_at(sums, M::mass_flow);
        const double thermal
            = sums[M::translational_energy] - sums[M::mass] * dot(drift, drift) / 2;
        const double spin_moment
            = sums[M::spin_moment] - method.eta * cross(vector_at(sums, M::position), mean_spin);

        py::dict values;
        if (detail >= Detail::energy)
            values["energy"] = observed.energy();
        if (detail >= Detail::pressure)
            values["pressure_tensor"] = pressure_tensor(observed, moves_all_that_move());
        values["momentum"] = to_components(method.momentum(sums));
        values["magnetization"] = to_components(mean_spin);
        values["center_of_mass_velocity"] = to_components(drift);
        values["angular_momentum"] = sums[M::angular_momentum] + method.present_K() * spin_moment;
        values["spin_temperature"] = 2 * sums[M::rotational_energy] / n;
        values["translational_temperature"] = n > 1 ? std::max(thermal, 0.0) / (n - 1) : 0.0;
        return values;
    }

  private:
    /// Any other particle is then pinned, and has no part in the drift or in the kinetic pressure.
    bool moves_all_that_move() const {
        return StateWatch::of(m_sysdef)->schedule.integrator()->getIntegrationMethods().size() == 1;
    }

    /// xx, xy and yy, in the frame of the centre of mass.
    std::array<double, 3> pressure_tensor(const Observed& observed, bool of_group) const {
        using M = SumMoments;
        const Moments& sums = of_group ? observed.moments : observed.whole;
        const Vector flow = vector_at(sums, M::mass_flow), V = (1 / sums[M::mass]) * flow;
        const double flux_yy = 2 * sums[M::translational_energy] - sums[M::flux_xx];
        const double area = m_pdata->getGlobalBox().getVolume(true);
        return {(sums[M::flux_xx] - flow.x * V.x + observed.virial[0]) / area,
                (sums[M::flux_xy] - flow.x * V.y + observed.virial[1]) / area,
                (flux_yy - flow.y * V.y + observed.virial[2]) / area};
    }

    Totals<Runner> m_totals;
};

template <class Runner> void export_SpinThermodynamics(py::module& m, const std::string& suffix) {
    using T = SpinThermodynamics<Runner>;
    py::class_<T, hoomd::Compute, std::shared_ptr<T>>(m, ("SpinThermodynamics" + suffix).c_str())
        .def(py::init<Definition>())
        .def("measure", &T::measure);
}

} // namespace spinvel

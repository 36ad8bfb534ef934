// Cools by scaling the spins' angular velocities, which leaves P alone.
#pragma once

#include <optional>

#include <hoomd/Updater.h>

#include "bridge/Totals.h"
#include "kernels/Adjust.h"

namespace spinvel {

template <class Runner> class Anneal : public hoomd::Updater {
  public:
    Anneal(Definition sysdef, std::shared_ptr<hoomd::Trigger> trigger)
        : Updater(sysdef, trigger), m_totals(sysdef), m_scale(m_exec_conf) {}

    double zeta = 1;
    bool landed = false;

    std::optional<double> getTarget() const { return m_target; }

    void setTarget(std::optional<double> energy_per_particle) {
        m_target = energy_per_particle;
        landed = false;
        m_recent = {};
    }

    void update(uint64_t) override {
        if (landed)
            return;
        const double factor = m_target ? approach_target() : zeta;
        const ArrayHandle<Scalar4> angmom(
            m_pdata->getAngularMomentumArray(), Runner::location, access_mode::readwrite);
        m_scale.apply(ScaleAngmom{angmom.data, factor}, local_particles(*m_pdata));
    }

  private:
    /// Returns zeta, or the milder factor that lands on the target.
    double approach_target() {
        const double n = m_pdata->getNGlobal();
        const Observed observed = m_totals.observe(nullptr, Detail::energy);
        const double energy = observed.energy();
        const double excess = energy - n * *m_target;
        const double available = observed.whole[SumMoments::rotational_energy];
        const double removed = (1 - zeta * zeta) * available;
        if (excess <= removed) {
            landed = true;
            return excess > 0 ? std::sqrt(std::max(0.0, 1 - excess / available)) : 1;
        }
        if (stalled(removed, available, excess))
            throw std::runtime_error(
                "Anneal has stalled at an energy per particle of " + std::to_string(energy / n)
                + ", above its target of " + std::to_string(*m_target)
                + ": the spins have no motion left to remove. Raise the target, or cool "
                  "translation too with SpinVelocityLangevin.");
        return zeta;
    }

    /// A stall: over many updates, both the energy removed and the mean energy available were a
    /// small part of what is still to go. The second condition spares a zeta very near 1.
    bool stalled(double removed, double available, double excess) {
        constexpr unsigned window = 500;
        constexpr double small = 0.01;
        m_recent.removed += removed;
        m_recent.available += available / window;
        if (++m_recent.updates < window)
            return false;
        const Recent past = std::exchange(m_recent, {});
        return std::max(past.removed, past.available) < small * excess;
    }

    struct Recent {
        unsigned updates = 0;
        double removed = 0, available = 0;
    };

    std::optional<double> m_target;
    Recent m_recent;
    Totals<Runner> m_totals;
    Runner m_scale;
};

template <class Runner> void export_Anneal(py::module& m, const std::string& suffix) {
    using T = Anneal<Runner>;
    py::class_<T, hoomd::Updater, std::shared_ptr<T>>(m, ("Anneal" + suffix).c_str())
        .def(py::init<Definition, std::shared_ptr<hoomd::Trigger>>())
        .def_readwrite("zeta", &T::zeta)
        .def_readwrite("landed", &T::landed)
        .def_property("target_energy_per_particle", &T::getTarget, &T::setTarget);
}

} // namespace spinvel

// Holds the pressure by Monte Carlo moves of the box, which keep every velocity and every spin.
#pragma once

#include <hoomd/Updater.h>

#include "SpinMethod.h"
#include "bridge/Domains.h"
#include "bridge/Streams.h"
#include "bridge/Totals.h"
#include "engine/Moves.h"
#include "kernels/Adjust.h"

namespace spinvel {

/// A trial is an edit of the state like any other, so every force gives its energy as it would to a
/// reader: fused or not, on ranks or on a GPU.
template <class Runner> class Barostat : public hoomd::Updater {
  public:
    /// `find_method(sides)` returns the bath's present C++ object, or throws if a move would be
    /// inexact. With it comes the range of the neighbour lists.
    Barostat(Definition sysdef, std::shared_ptr<hoomd::Trigger> trigger, py::function find_method)
        : Updater(sysdef, trigger), m_find_method(find_method), m_watch(StateWatch::of(sysdef)),
          m_totals(sysdef), m_scale(m_exec_conf) {}

    Varying pressure = 0.0;
    std::string sides;
    unsigned tries = 1;
    Tally tally;

    void update(uint64_t timestep) override {
        using Found = std::pair<std::shared_ptr<SpinMethod>, double>;
        const auto [method, range] = m_find_method(sides).template cast<Found>();
        const IsobaricWeight weight{value_at(pressure, timestep, "pressure"),
                                    method->step_for_moves(timestep).bath.kT,
                                    double(m_pdata->getNGlobal())};
        const uint64_t key = random_key(Stream::barostat, timestep, *m_sysdef);
        const Candidate first = present();
        Candidate kept = first;

        for (unsigned trial = 0; trial < tries; ++trial) {
            const Record<double> uniform = uniform_numbers<double>(key, &trial, Consecutive{0});
            const hoomd::BoxDim box = stretched(kept.box, uniform);
            ++tally.tried;
            if (width_of(box) <= 2 * range)
                continue;
            change_box(box);
            const Candidate tried = present();
            const double cost = weight.cost(tried.energy, tried.box.getVolume(true))
                                - weight.cost(kept.energy, kept.box.getVolume(true));
            if (uniform.w < std::exp(-cost / weight.kT))
                kept = tried, ++tally.accepted;
        }
        change_box(kept.box);
        method->book(kept.energy - first.energy, 0);
        // Boxes that are too narrow were left out, which is harmless only if they are never likely.
        if (width_of(kept.box) < 2.02 * range)
            throw std::runtime_error(
                "Barostat: the box, or a rank's domain, has shrunk to twice the range of the "
                "forces. Use more particles, or a lower pressure.");
        refuse_endless_growth(weight.pressure, kept.box.getVolume(true));
    }

  private:
    static constexpr access_location::Enum where = Runner::location;

    struct Candidate {
        hoomd::BoxDim box;
        double energy;
    };

    Candidate present() {
        m_watch->refresh();
        const double energy = m_totals.observe(nullptr, Detail::energy).potential_energy;
        return {m_pdata->getGlobalBox(), energy};
    }

    /// The size of a trial is drawn from three decades, which reach from what suits a gas to what
    /// suits a cold solid. To tune it would break detailed balance, and make a run depend on its
    /// past.
    hoomd::BoxDim stretched(hoomd::BoxDim box, const Record<double>& uniform) const {
        const double size = 3 * std::pow(1e-3, uniform.x) / std::sqrt(m_pdata->getNGlobal());
        const double change = uniform.y < 0.5 ? -size : size; // of the logarithm of the area
        double share_of_x = 0.5;
        if (sides != "together")
            share_of_x = sides == "apart" ? uniform.z < 0.5 : sides == "x";
        const double along_x = std::exp(share_of_x * change);
        const double along_y = std::exp((1 - share_of_x) * change);

        const Scalar3 L = box.getL();
        box.setL({along_x * L.x, along_y * L.y, L.z});
        box.setTiltFactors(box.getTiltFactorXY() * along_x / along_y, 0, 0);
        return box;
    }

    double width_of(const hoomd::BoxDim& box) const {
        const Torus torus = torus_of(box);
        return min(torus.width(), narrowest_domain(torus, decomposition_of(*m_pdata)));
    }

    void change_box(const hoomd::BoxDim& box) {
        const hoomd::BoxDim old = m_pdata->getGlobalBox();
        if (box == old)
            return;
        m_pdata->setGlobalBox(box);
        const Vector factors{box.getL().x / old.getL().x, box.getL().y / old.getL().y};
        const ParticleAccess particles(*m_pdata, where, access_mode::readwrite);
        m_scale.apply(ScalePositions{particles.arrays(), factors, Wrapper(m_pdata->getBox())},
                      local_particles(*m_pdata));
    }

    /// At p <= 0 only a solid or a liquid that holds together has an area, and that for a while.
    void refuse_endless_growth(double p, double area) {
        m_bounded_area = p > 0 ? area : min(m_bounded_area, area);
        if (area > 100 * m_bounded_area)
            throw std::runtime_error("Barostat: at a pressure of " + std::to_string(p)
                                     + ", the box grows without end. Raise the pressure above 0.");
    }

    double m_bounded_area = HUGE_VAL;
    py::function m_find_method;
    std::shared_ptr<StateWatch> m_watch;
    Totals<Runner> m_totals;
    Runner m_scale;
};

template <class Runner> void export_Barostat(py::module& m, const std::string& suffix) {
    using T = Barostat<Runner>;
    py::class_<T, hoomd::Updater, std::shared_ptr<T>>(m, ("Barostat" + suffix).c_str())
        .def(py::init<Definition, std::shared_ptr<hoomd::Trigger>, py::function>())
        .def_readwrite("pressure", &T::pressure)
        .def_readwrite("sides", &T::sides)
        .def_readwrite("tries", &T::tries)
        .def_property_readonly("tally", [](const T& move) {
            return std::tuple(move.tally.tried, move.tally.accepted);
        });
}

} // namespace spinvel

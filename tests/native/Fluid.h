// The paper's fluid on a shaken lattice, and the verdicts of a check.
#pragma once

#include <cstdio>
#include <random>
#include <string>
#include <vector>

#include "engine/Engine.h"

namespace spinvel {

constexpr PaperLaw<ForAllTypes> paper_law{{{1, 4, 1, 0}}};

struct Fluid {
    Torus box;
    std::vector<ParticleState> particles;

    /// A mixture has a tilted box, two types, and unequal masses and inertias.
    Fluid(unsigned n, bool mixture) : box(side(n), side(n), mixture ? 0.2 : 0) {
        std::mt19937 generator(n);
        const auto noise = [&] { return (generator() + 0.5) * 0x1p-31 - 1; };
        const unsigned columns = unsigned(std::ceil(std::sqrt(n)));
        for (unsigned i = 0; i < n; ++i) {
            const double a = (i % columns + 0.5 + 0.2 * noise()) / columns - 0.5;
            const double b = (i / columns + 0.5 + 0.2 * noise()) / columns - 0.5;
            const double theta = 2 * M_PI * a + noise();
            const Traits own{1.2 + noise() / 2, 1.2 + noise() / 2, i % 2};
            particles.push_back({{a * box.Lx + b * box.shear, b * box.Ly},
                                 {0.6 * noise(), 0.6 * noise()},
                                 {std::cos(theta), std::sin(theta)},
                                 0.6 * noise(),
                                 i,
                                 i,
                                 mixture ? own : Traits{1, 1, 0}});
        }
    }

    /// With K = 0.3 and dt = 0.01. The bath is the co-moving one.
    Step step(uint64_t timestep, bool bath, double eta) const {
        Step next{0.01, 0.3, eta, double(max(1, particles.size())), 50 * box.width()};
        const Relaxation relaxation = Relaxation::over(next.dt, 1, 0.15);
        next.has_bath = bath;
        next.bath = {relaxation, relaxation, {0, 0}, true, timestep, 0.15};
        return next;
    }

    Step overdamped_step(uint64_t timestep) const {
        Step next = step(timestep, true, 0);
        next.bath.co_moving = false, next.bath.velocity = {0.2, -0.1};
        next.overdamp(8, 5, ~timestep);
        return next;
    }

  private:
    static double side(unsigned n) { return max(4.0, std::sqrt(n / 3.55)); }
};

class Verdicts {
  public:
    void add(const std::string& name, double error, double limit) {
        const bool holds = error <= limit;
        m_failures += !holds;
        std::printf(
            "%-6s %-60s %8.3g (limit %g)\n", holds ? "ok" : "FAILED", name.c_str(), error, limit);
        std::fflush(stdout);
    }

    int exit_status() const { return m_failures > 0; }

  private:
    unsigned m_failures = 0;
};

/// Unlike `max`, it keeps a NaN.
inline void keep_worst(double& worst, double error) {
    if (!(abs(error) <= worst) && !std::isnan(worst))
        worst = abs(error);
}

} // namespace spinvel

// The fused step in each instruction set against the portable loops, and on several threads.

#include <numeric>

#include "Obstacles.h"
#include "simd/Dispatch.h"

using namespace spinvel;

/// Stands for a force that HOOMD computes.
struct Pull {
    void prefetch(unsigned, unsigned) const {}
    Push<double> push_on(unsigned tag, unsigned) const { return {{0.1 * (tag % 3), 0}, 0.1}; }
};

/// What a run leaves of a particle.
struct Outcome {
    Vector v, spin;
    double L, energy;
};

struct Energies {
    Outcome* all;

    void prefetch(unsigned) const {}
    void put(unsigned tag, const Force& sum, const Virial*) const { all[tag].energy = sum.energy; }
};

static Setup setup_of(const Fluid& fluid, bool bare, bool mixed) {
    Setup setup = setup_of(fluid, mixed);
    std::vector<unsigned> everyone(fluid.particles.size());
    std::iota(everyone.begin(), everyone.end(), 0);
    if (!bare)
        add_obstacles(setup, everyone, [](unsigned i) { return i; });
    return setup;
}

static std::vector<Outcome>
run(const Fluid& fluid, const Setup& setup, bool bath, unsigned threads) {
    const unsigned n = unsigned(fluid.particles.size());
    const Vector field{0.1, 0};
    std::vector<Outcome> end(n);
    Engine engine;
    engine.team.ask_for(threads);
    engine.load(setup, 0.01, field, n, n, [&](unsigned i) { return fluid.particles[i]; });
    for (unsigned t = 0; t < 40; ++t) {
        if (!setup.walls.empty())
            engine.add_forces(Pull{});
        engine.advance(fluid.step(t, bath, bath ? 0.4 : 0), field).value();
    }
    engine.measure_pairs({0, 0}, true, Energies{end.data()});
    engine.read(true, [&](const EngineState& state, Span span) {
        for (unsigned i = span.begin; i < span.end; ++i) {
            auto p = state.arrays.particle<double>({i});
            kick(p, state.kick_time, state.push({i}, p.orientation.s));
            Outcome& own = end[state.arrays.tag[i]];
            own = {p.v, p.orientation.s, p.L, own.energy};
        }
    });
    return end;
}

static double distance(const std::vector<Outcome>& a, const std::vector<Outcome>& b) {
    double worst = 0;
    for (size_t i = 0; i < a.size(); ++i) {
        keep_worst(worst, a[i].v.x - b[i].v.x), keep_worst(worst, a[i].v.y - b[i].v.y);
        keep_worst(worst, a[i].L - b[i].L), keep_worst(worst, a[i].energy - b[i].energy);
        keep_worst(worst, cross(a[i].spin, b[i].spin));
    }
    return worst;
}

static double change_of_momentum(const Fluid& fluid, const std::vector<Outcome>& end, bool bath) {
    const Step step = fluid.step(0, bath, bath ? 0.4 : 0);
    Vector sum{0, 0};
    for (const ParticleState& p : fluid.particles)
        sum = sum + p.traits.mass * (end[p.tag].v - p.v)
              + step.K * (1 - step.eta) * (end[p.tag].spin - p.spin);
    return std::hypot(sum.x, sum.y) / end.size();
}

static void check(const Fluid& fluid, bool bare, bool bath, Verdicts& verdicts) {
    select_isa("portable");
    const std::vector<Outcome> reference = run(fluid, setup_of(fluid, bare, false), bath, 1);
    for (const std::string& isa : available_isas()) {
        select_isa(isa);
        for (const bool mixed : {false, true}) {
            const std::string name = isa + (mixed ? ", mixed" : ", double") + (bath ? ", bath" : "")
                                     + (bare ? ": " : ", obstacles: ");
            const Setup setup = setup_of(fluid, bare, mixed);
            const std::vector<Outcome> end = run(fluid, setup, bath, 1);
            verdicts.add(
                name + "the portable path", distance(end, reference), mixed ? 1e-3 : 1e-11);
            if (bare)
                verdicts.add(name + "change of P/N",
                             change_of_momentum(fluid, end, bath),
                             mixed ? 1e-8 : 1e-14);
            if (Team::has_threads)
                verdicts.add(name + "threads", distance(end, run(fluid, setup, bath, 4)), 0);
        }
    }
}

int main() {
    const Fluid fluid(3001, true);
    Verdicts verdicts;
    for (const bool bare : {true, false})
        for (const bool bath : {false, true})
            check(fluid, bare, bath, verdicts);
    return verdicts.exit_status();
}

// The fused step in each instruction set against the portable loops, and on several threads.

#include "Fluid.h"
#include "simd/Dispatch.h"

using namespace spinvel;

static std::vector<Passenger> run(const Fluid& fluid, bool bath, bool mixed, unsigned threads) {
    Engine engine(threads);
    const unsigned n = unsigned(fluid.particles.size());
    const Setup setup{fluid.box, {paper_law}, 1, 0.15, 2, {0.1, 0}, 0.3 / n, mixed};
    engine.load(setup, n, n, [&](unsigned i, Traits& traits) {
        traits = fluid.traits[i];
        return fluid.particles[i];
    });
    for (unsigned t = 0; t < 40; ++t)
        engine.advance(fluid.step(t, bath, bath ? 0.4 : 0), setup.field);
    std::vector<Passenger> end(n);
    engine.unload([&](const Passenger& p, const Engine::Crossings&) { end[p.tag] = p; },
                  [](unsigned) {});
    return end;
}

static double distance(const std::vector<Passenger>& a, const std::vector<Passenger>& b) {
    double worst = 0;
    for (size_t i = 0; i < a.size(); ++i) {
        keep_worst(worst, a[i].v.x - b[i].v.x), keep_worst(worst, a[i].v.y - b[i].v.y);
        keep_worst(worst, a[i].L - b[i].L);
        keep_worst(worst, cross(a[i].orientation.s, b[i].orientation.s));
    }
    return worst;
}

static Vector momentum(const Fluid& fluid, const std::vector<Passenger>& all, const Step& step) {
    Vector sum{0, 0};
    for (const Passenger& p : all)
        sum = sum + fluid.traits[p.tag].mass * p.v + step.K * (1 - step.eta) * p.orientation.s;
    return (1.0 / all.size()) * sum;
}

int main() {
    const Fluid fluid(3001, true);
    Verdicts verdicts;
    for (const bool bath : {false, true}) {
        select_isa("portable");
        const std::vector<Passenger> reference = run(fluid, bath, false, 1);
        const Step step = fluid.step(0, bath, bath ? 0.4 : 0);
        for (const std::string& isa : available_isas()) {
            select_isa(isa);
            for (const bool mixed : {false, true}) {
                const std::string name
                    = isa + (mixed ? ", mixed" : ", double") + (bath ? ", bath" : "") + ": ";
                const std::vector<Passenger> end = run(fluid, bath, mixed, 1);
                const Vector drift
                    = momentum(fluid, end, step) - momentum(fluid, fluid.particles, step);
                verdicts.add(
                    name + "the portable path", distance(end, reference), mixed ? 1e-4 : 1e-11);
                verdicts.add(
                    name + "change of P/N", std::hypot(drift.x, drift.y), mixed ? 1e-8 : 1e-14);
                if (Team::has_threads)
                    verdicts.add(name + "threads", distance(end, run(fluid, bath, mixed, 4)), 0);
            }
        }
    }
    return verdicts.exit_status();
}

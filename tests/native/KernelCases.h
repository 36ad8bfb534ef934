// Compares each kernel of HOOMD's loop on a grid with the CPU's loops.
#pragma once

#include "Runners.h"

namespace spinvel {

/// Calls visit(name, bytes, launch) for each kernel, with the bytes per particle that it must move.
template <class F> void for_each_case(F visit) {
    // For the pairs of types AA, AB, BA and BB.
    const Array<double> r_cut{1, 0.8, 0.8, 0.9};
    const Array<PaperCoefficients<double>> paper{
        {1, 4, 1, 0}, {-1, 2, 1.25, 0}, {-1, 2, 1.25, 0}, {0, 0, 0, 0}};
    const Array<PowerCoefficients<double>> powers{
        {1, 4, 2, 4}, {-1, 2, 3, 2}, {-1, 2, 3, 2}, {2, 1, 1, 5}};
    const Array<TableGrid<double>> grids{
        {0.2, 2.5, 2, 1}, {0, 1.25, 1, 2}, {0, 1.25, 1, 2}, {0.4, 2, 1, 2}};
    const Array<Cubic<double>> cubics{{0, 0, 0, 0}, {0, 1, -4, 4}, {0, 1, -2, 1}};
    const auto pairs = [&](const char* name, double bytes, auto law, bool with_virial) {
        visit(name, bytes, [=](auto& run, Arrays& a, Members, const Fluid&) {
            sum_pairs(run, a, law, with_virial);
        });
    };
    pairs("pairs, the paper's law", 290, paper_law, false);
    pairs("pairs, the paper's law for two types", 322, PaperLaw<ByTypes>{{paper.data()}}, false);
    pairs("pairs, whole powers, virial", 370, PowerLaw{{powers.data()}, r_cut.data(), 5}, true);
    pairs("pairs, any powers", 322, PowerLaw{{powers.data()}, r_cut.data(), 0}, false);
    pairs("pairs, a table, virial",
          370,
          TableLaw<ByTypes>{{grids.data()}, cubics.data(), cubics.data()},
          true);
    pairs("pairs, a table for one type",
          290,
          TableLaw<ForAllTypes>{{grids[0]}, cubics.data(), cubics.data()},
          false);

    const auto step = [&](const char* name, double bytes, bool bath, double eta) {
        visit(name, bytes, [=](auto& run, Arrays& a, Members members, const Fluid& fluid) {
            advance(run, a, members, fluid.step(7, bath, eta));
        });
    };
    step("first half of a step", 344, false, 0);
    step("first half, with eta", 344, false, 0.4);
    step("first half, co-moving bath", 348, true, 0);
    step("first half, co-moving bath and eta", 348, true, 0.4);

    visit("first half, with eta and a changing K",
          344,
          [](auto& run, Arrays& a, Members members, const Fluid& fluid) {
              Step ramp = fluid.step(7, false, 0.4);
              ramp.next_K = 0.35;
              advance(run, a, members, ramp);
          });

    visit("overdamped step", 348, [](auto& run, Arrays& a, Members members, const Fluid& fluid) {
        advance(run, a, members, fluid.overdamped_step(7));
    });

    const auto one = [&](const char* name, double bytes, auto make) {
        visit(name, bytes, [=](auto& run, Arrays& a, Members members, const Fluid&) {
            run.apply(make(a), members);
        });
    };
    using A = Arrays;
    one("final kick", 272, [](A& a) { return a.final_kick(); });
    one("accelerations", 88, [](A& a) {
        return Accelerate{a.force.data(), a.velocity.data(), a.acceleration.data()};
    });
    one("count of faults", 220, [](A& a) {
        return CountFaults{a.particles(), a.net(), a.body.data(), 0x80000000, 0.01, 0.5};
    });
    one("fingerprint", 156, [](A& a) { return Fingerprint{a.particles(), a.tag.data()}; });
    one("moments", 164, [](A& a) { return a.moments(); });
    one("sum of energies", 32, [](A& a) { return SumEnergies{a.force.data()}; });
    one("sum of virials", 24, [](A& a) { return SumVirials{a.virial.data(), a.n}; });
    one("sum of spins", 32, [](A& a) { return SumSpins{a.orientation.data()}; });
    one("scaling of angular momenta", 64, [](A& a) { return ScaleAngmom{a.angmom.data(), 0.99}; });
    one("boost", 64, [](A& a) { return Boost{a.velocity.data(), {0.01, -0.02}}; });
    one("scaling of positions", 64, [](A& a) {
        return ScalePositions{a.particles(), {1.01, 0.99}, Wrapper(a.box)};
    });
    one("local field", 148, [](A& a) { return a.site_law(a.local_field()); });
    one("anchoring", 128, [](A& a) { return a.site_law(a.anchoring()); });
    visit("changing field", 32, [](auto& run, A& a, Members members, const Fluid&) {
        run.finalize(SumSpins{a.orientation.data()},
                     members,
                     SetDrivenField{{1, 2}, true, a.history.data(), a.field.data()});
    });
    visit("mean field", 128, [](auto& run, A& a, Members members, const Fluid&) {
        run.finalize(
            SumSpins{a.orientation.data()}, members, SetMeanField{1.0 / (a.n + 1), a.field.data()});
        run.apply(
            FieldTorque{
                a.orientation.data(), a.force.data(), a.torque.data(), a.field.data(), 0.5, 0.1},
            members);
    });
}

template <class Launcher>
void compare_kernels(Verdicts& verdicts,
                     const std::vector<unsigned>& sizes,
                     const std::vector<Setting>& settings) {
    OnGrid<Launcher> grid;
    for_each_case([&](const char* name, double, auto launch) {
        double worst = 0;
        for (const unsigned n : sizes) {
            const Fluid fluid(n, true);
            const Arrays start(fluid);
            Arrays expected = start, found = start;
            for (const bool everyone : {true, false}) {
                OnCpu cpu;
                launch(cpu, expected = start, start.members(everyone), fluid);
                for (const Setting setting : settings) {
                    grid.setting = setting;
                    launch(grid, found = start, start.members(everyone), fluid);
                    wait_for_kernels();
                    keep_worst(worst, found.distance_to(expected));
                    for (size_t s = 0; s < cpu.totals.size(); ++s)
                        keep_worst(worst,
                                   (grid.totals.at(s) - cpu.totals[s])
                                       / (1 + n + abs(cpu.totals[s])));
                }
            }
        }
        verdicts.add(name, worst, 1e-11);
    });
}

} // namespace spinvel

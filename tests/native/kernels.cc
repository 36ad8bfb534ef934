// Compares each of the GPU's kernels with the CPU's loops, integrates a fluid with them, and times
// them. Without a GPU, the same cases run on the host grid.

#include <chrono>

#include "Runners.h"
#include "gpu/HostLauncher.h"
#include "gpu/Launch.cuh"

using namespace spinvel;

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
    visit("changing field", 32, [](auto& run, A& a, Members members, const Fluid&) {
        run.conclude(SumSpins{a.orientation.data()},
                     members,
                     SetDrivenField{{1, 2}, true, a.history.data(), a.field.data()});
    });
    visit("mean field", 128, [](auto& run, A& a, Members members, const Fluid&) {
        run.conclude(
            SumSpins{a.orientation.data()}, members, SetMeanField{1.0 / (a.n + 1), a.field.data()});
        run.apply(
            FieldTorque{
                a.orientation.data(), a.force.data(), a.torque.data(), a.field.data(), 0.5, 0.1},
            members);
    });
}

template <class Launcher> void compare_with_cpu(Verdicts& verdicts) {
    OnGrid<Launcher> grid;
    for_each_case([&](const char* name, double, auto launch) {
        double worst = 0;
        for (const unsigned n : {0, 1, 31, 33, 256, 1025, has_gpu() ? 70001 : 2311}) {
            const Fluid fluid(n, true);
            const Arrays start(fluid);
            Arrays expected = start, found = start;
            for (const bool everyone : {true, false}) {
                const Members members = everyone ? Members{nullptr, n}
                                                 : Members{start.every_other.data(), (n + 1) / 2};
                OnCpu cpu;
                launch(cpu, expected = start, members, fluid);
                for (grid.threads = 32; grid.threads <= 1024; grid.threads += 32) {
                    grid.per_particle = 1u << (grid.threads / 32 + 3 * everyone + n) % 6;
                    launch(grid, found = start, members, fluid);
                    grid.wait();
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

template <class Launcher> void integrate(Verdicts& verdicts) {
    const Fluid fluid(has_gpu() ? 16384 : 1024, false);
    const Step step = fluid.step(0, false, 0);
    Arrays a(fluid);
    const Members all{nullptr, a.n};
    OnGrid<Launcher> grid;
    const auto energy_and_momentum = [&] {
        grid.apply(SumEnergies{a.force.data()}, all), grid.wait();
        const double potential = grid.totals[0];
        grid.apply(a.moments(), all), grid.wait();
        using M = SumMoments;
        const Array<double>& sums = grid.totals;
        return std::pair(potential + sums[M::translational_energy] + sums[M::rotational_energy],
                         vector_at(sums, M::mass_flow) + step.K * vector_at(sums, M::spin));
    };

    sum_pairs(grid, a, paper_law, false);
    const auto [first_E, first_P] = energy_and_momentum();
    double energy = 0, momentum = 0;
    for (unsigned t = 1; t <= 1000; ++t) {
        advance(grid, a, all, step);
        sum_pairs(grid, a, paper_law, false);
        grid.apply(a.final_kick(), all);
        if (t % 5 == 0) {
            const auto [E, P] = energy_and_momentum();
            keep_worst(energy, (E - first_E) / a.n + a.ledger[0].has_fault);
            keep_worst(momentum, std::hypot(P.x - first_P.x, P.y - first_P.y) / a.n);
            a.list_pairs();
        }
    }
    verdicts.add("the paper's fluid, 1000 steps: change of E/N", energy, 2e-4);
    verdicts.add("the paper's fluid, 1000 steps: change of P/N", momentum, 1e-13);
}

template <class Launcher> void print_times() {
    const Fluid fluid(has_gpu() ? 1 << 21 : 1 << 14, true);
    const Arrays start(fluid);
    Arrays a = start;
    OnGrid<Launcher> grid;
    const auto nanoseconds = [&](auto work) {
        constexpr unsigned repeats = 3;
        work(), grid.wait(); // which also brings the arrays to the device
        const auto begin = std::chrono::steady_clock::now();
        for (unsigned k = 0; k < repeats; ++k)
            work();
        grid.wait();
        const std::chrono::duration<double, std::nano> time
            = std::chrono::steady_clock::now() - begin;
        return time.count() / repeats / a.n;
    };

    Array<char> from(size_t(a.n) * 128), to(from);
    const double per_byte
        = nanoseconds([&] {
              has_gpu() ? check(cudaMemcpyAsync(
                              to.data(), from.data(), to.size(), cudaMemcpyDeviceToDevice))
                        : void(to = from);
          })
          / 256;
    std::printf(
        "\nNanoseconds per particle at N = %u, and the floor at %.0f GB/s:\n", a.n, 1 / per_byte);
    for_each_case([&](const char* name, double bytes, auto launch) {
        double best = HUGE_VAL;
        for (const auto& [threads, per_particle] :
             {std::pair(64u, 1u), {128, 2}, {256, 1}, {256, 4}}) {
            a = start, grid.threads = threads, grid.per_particle = per_particle;
            best = min(best, nanoseconds([&] { launch(grid, a, {nullptr, a.n}, fluid); }));
        }
        std::printf("%-40s %9.3f %9.3f\n", name, best, bytes * per_byte);
    });
}

template <class Launcher> int check_all() {
    Verdicts verdicts;
    compare_with_cpu<Launcher>(verdicts);
    integrate<Launcher>(verdicts);
    print_times<Launcher>();
    return verdicts.exit_status();
}

int main() try {
    if (!has_gpu()) {
        std::printf("No GPU was found (%s).\nThese cases run on the host grid. They prove nothing "
                    "about a GPU, and their times are not a GPU's.\n\n",
                    cudaGetErrorString(cudaFree(nullptr)));
        return check_all<HostLauncher>();
    }
    cudaDeviceProp card;
    check(cudaGetDeviceProperties(&card, 0));
    std::printf("These cases run on the GPU %s.\n\n", card.name);
    return check_all<DeviceLauncher>();
} catch (const std::exception& error) {
    std::printf("FAILED: %s\n", error.what());
    return 1;
}

// Compares each of the GPU's kernels with the CPU's loops, integrates a fluid with them, and times
// them. Without a GPU, the same cases run on the host grid.

#include <chrono>

#include "FusedCases.h"
#include "KernelCases.h"
#include "gpu/HostLauncher.h"
#include "gpu/Launch.cuh"

using namespace spinvel;

template <class Launcher> void integrate(Verdicts& verdicts) {
    const Fluid fluid(has_gpu() ? 16384 : 1024, false);
    const Step step = fluid.step(0, false, 0);
    Arrays a(fluid);
    FusedGrid<Launcher> fused(a, {nullptr, a.n});
    OnGrid<Launcher>& grid = fused.grid;
    const auto energy_and_momentum = [&] {
        fused.write_back();
        sum_pairs(grid, a, paper_law, false);
        grid.apply(SumEnergies{a.force.data()}, fused.all()), wait_for_kernels();
        const double potential = grid.totals[0];
        grid.apply(a.moments(), fused.all()), wait_for_kernels();
        using M = SumMoments;
        const Array<double>& sums = grid.totals;
        return std::pair(potential + sums[M::translational_energy] + sums[M::rotational_energy],
                         vector_at(sums, M::mass_flow) + step.K * vector_at(sums, M::spin));
    };

    const auto [first_E, first_P] = energy_and_momentum();
    double energy = 0, momentum = 0;
    for (unsigned t = 1; t <= 1000; ++t) {
        fused.advance(step);
        if (t % 5 == 0) {
            const auto [E, P] = energy_and_momentum();
            keep_worst(energy, (E - first_E) / a.n);
            keep_worst(momentum, std::hypot(P.x - first_P.x, P.y - first_P.y) / a.n);
        }
    }
    verdicts.add("the paper's fluid, 1000 steps: change of E/N", energy, 2e-4);
    verdicts.add("the paper's fluid, 1000 steps: change of P/N", momentum, 1e-13);
}

template <class Launcher> void print_times() {
    const Fluid fluid(has_gpu() ? 1 << 21 : 1 << 12, true);
    const Arrays start(fluid);
    Arrays a = start;
    OnGrid<Launcher> grid;
    const auto nanoseconds = [&](auto work) {
        constexpr unsigned repeats = 3;
        work(), wait_for_kernels(); // which also brings the arrays to the device
        const auto begin = std::chrono::steady_clock::now();
        for (unsigned k = 0; k < repeats; ++k)
            work();
        wait_for_kernels();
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
    const auto print_best = [&](const char* name, double bytes, auto time_with) {
        double best = HUGE_VAL;
        for (const Setting setting : {Setting{64, 1}, {128, 2}, {256, 1}, {256, 4}}) {
            a = start;
            best = min(best, time_with(setting));
        }
        std::printf("%-40s %9.3f %9.3f\n", name, best, bytes * per_byte);
    };
    print_best("fused step, without a build of the list", 360, [&](Setting setting) {
        FusedGrid<Launcher> fused(a, {nullptr, a.n});
        fused.grid.setting = setting;
        return nanoseconds([&] { fused.advance(fluid.step(0, false, 0)); });
    });
    for_each_case([&](const char* name, double bytes, auto launch) {
        print_best(name, bytes, [&](Setting setting) {
            grid.setting = setting;
            return nanoseconds([&] { launch(grid, a, {nullptr, a.n}, fluid); });
        });
    });
}

template <class Launcher> int check_all() {
    Verdicts verdicts;
    const std::vector<unsigned> sizes{0, 1, 31, 33, 256, 1025, has_gpu() ? 140001u : 1312u};
    const std::vector<Setting> each_size_and_share{
        {32, 1}, {64, 32}, {96, 2}, {128, 16}, {160, 4}, {192, 8}, {224, 32}, {256, 1}};
    compare_kernels<Launcher>(verdicts, sizes, each_size_and_share);
    compare_fused_step<Launcher>(verdicts, sizes, 48);
    integrate<Launcher>(verdicts);
    print_times<Launcher>();
    return verdicts.exit_status();
}

int main() try {
    if (!has_gpu()) {
        std::printf("No GPU was found (%s).\nThese cases run on the host grid. They prove nothing "
                    "about a GPU, and their times are not a GPU's.\n\n",
                    in_words(search_for_gpu()).c_str());
        return check_all<HostLauncher<Shuffled>>();
    }
    cudaDeviceProp card;
    check(cudaGetDeviceProperties(&card, 0));
    int driver = 0;
    check(cudaDriverGetVersion(&driver));
    std::printf("These cases run on the GPU %s (sm_%d%d, with a driver for CUDA %d.%d).\n\n",
                card.name,
                card.major,
                card.minor,
                driver / 1000,
                driver % 1000 / 10);
    return check_all<DeviceLauncher>();
} catch (const std::exception& error) {
    std::printf("FAILED: %s\n", error.what());
    return 1;
}

// Compares the fused step on a grid with HOOMD's loop on the CPU, in a run that uses all its
// kernels.
#pragma once

#include "FusedGrid.h"

namespace spinvel {

struct FusedCase {
    const char* name;
    bool has_bath, co_moving;
    double eta;
    bool is_overdamped = false;

    Step step(const Fluid& fluid, unsigned timestep) const {
        if (is_overdamped)
            return fluid.overdamped_step(timestep);
        Step next = fluid.step(timestep, has_bath, eta);
        next.bath.co_moving = co_moving;
        return next;
    }
};

constexpr FusedCase fused_cases[] = {{"fused step", false, false, 0},
                                     {"fused step, reservoir", true, false, 0},
                                     {"fused step, co-moving bath", true, true, 0},
                                     {"fused step, co-moving bath and eta", true, true, 0.4},
                                     {"fused step, overdamped", true, false, 0, true}};

/// Beside the pairs there are a mean field, a local field, anchoring, and a force that stands for
/// one of HOOMD's.
inline Vector mean_field(const Vector& total_spin, unsigned n) {
    return (0.5 / (n + 1)) * total_spin;
}
inline Push<double> stock_force(unsigned tag) { return {{0.1 * (tag % 5), -0.3}, 0.2 * (tag % 3)}; }

inline void run_in_hoomds_loop(Arrays& a, Members moving, const std::vector<Step>& steps) {
    OnCpu cpu;
    const auto sum_forces = [&] {
        a.list_pairs();
        sum_pairs(cpu, a, paper_law, false);
        cpu.apply(SumSpins{a.orientation.data()}, {nullptr, a.n});
        const Vector field = mean_field(vector_at(cpu.totals, 0), a.n);
        for (unsigned i = 0; i < a.n; ++i) {
            const Push<double> more = stock_force(a.tag[i]);
            a.force[i].x += more.force.x, a.force[i].y += more.force.y;
            a.torque[i].z += more.torque + field_torque(a.sites[i].spin(), field);
            const Site site = a.sites[i];
            for (const Force& own : {a.local_field().on(site, a.tag[i]), a.anchoring().on(site, 0)})
                a.force[i].x += own.x, a.force[i].y += own.y, a.torque[i].z += own.torque;
        }
    };
    sum_forces();
    for (const Step& step : steps) {
        advance(cpu, a, moving, step);
        sum_forces();
        cpu.apply(a.final_kick(step.last_kick_time()), moving);
    }
}

/// Returns the heat. It ends with a step that is taken back, as after a fault.
template <class Launcher>
double run_fused(Arrays& a, Members moving, const std::vector<Step>& steps) {
    for (unsigned i = 0; i < a.n; ++i) {
        const Push<double> more = stock_force(a.tag[i]);
        a.force[i] = {more.force.x, more.force.y, 0, 0}, a.torque[i] = {0, 0, more.torque, 0};
    }
    Array<Force> kept(a.n);
    FusedGrid<Launcher> fused(a, moving, true);
    fused.grid.apply(AddForces{a.net(), kept.data(), a.tag.data()}, fused.all());
    fused.grid.apply(AddKeptForces{kept.data(), fused.own()}, fused.all());
    fused.field = mean_field(fused.total_spin(), a.n);

    const std::vector<Setting> settings = all_settings(true);
    for (size_t t = 0; t < steps.size(); ++t) {
        fused.grid.setting = settings[(13 * t + a.n) % settings.size()];
        if (t == 1 || t == steps.size() / 2)
            fused.reverse_order();
        fused.advance(steps[t]);
        fused.grid.apply(AddForces{a.net(), fused.own().force, nullptr}, fused.all());
        fused.field = mean_field(fused.total_spin(), a.n);
    }
    fused.write_back();
    fused.move(steps.back());
    fused.publish_and_take_back();
    return fused.heat;
}

/// Most particles outrun the list in a very long step, and none can take one with no speed allowed.
template <class Launcher> void raise_flags(Verdicts& verdicts) {
    const Fluid fluid(600, true);
    Arrays a(fluid);
    FusedGrid<Launcher> fused(a, {nullptr, a.n});
    Step step = fluid.step(0, false, 0);
    const auto misses = [&](bool outrun_list, bool fault) {
        fused.move(step);
        const StepStatus status = fused.fetch_status();
        return status.outrun_list.is_raised != outrun_list || status.fault.is_raised != fault;
    };
    unsigned wrong = misses(false, false);
    step.dt = 1;
    wrong += misses(true, false);
    step.speed_limit = 0;
    wrong += misses(true, true);
    verdicts.add("fused step, flags that many threads raise", wrong, 0);
}

template <class Launcher>
void compare_fused_step(Verdicts& verdicts, const std::vector<unsigned>& sizes, unsigned n_steps) {
    for (const FusedCase& kind : fused_cases) {
        double worst = 0;
        for (const unsigned n : sizes) {
            const Fluid fluid(n, true);
            const Arrays start(fluid);
            const Members moving = start.members(n % 2 == 0);
            std::vector<Step> steps;
            for (unsigned t = 0; t < n_steps; ++t) {
                steps.push_back(kind.step(fluid, t));
                steps.back().n = std::max(1u, moving.size);
            }
            Arrays expected = start, found = start;
            run_in_hoomds_loop(expected, moving, steps);
            const double heat = run_fused<Launcher>(found, moving, steps);
            keep_worst(worst, found.distance_to_state(expected));
            keep_worst(worst, (heat - expected.method_state[0].carry.heat) / (1 + n));
        }
        verdicts.add(kind.name, worst, 1e-11);
    }
    raise_flags<Launcher>(verdicts);
}

} // namespace spinvel

// The CPU's loops and a grid, behind one interface and without HOOMD's classes.
#pragma once

#include "Arrays.h"
#include "cpu/ForEach.h"
#include "cpu/HostPairs.h"
#include "gpu/BlockProgram.h"

namespace spinvel {

struct OnCpu {
    std::vector<double> totals; ///< of the last kernel

    template <class Kernel> void apply(const Kernel& kernel, Members members) {
        totals.assign(Kernel::n_sums, 0);
        dispatch(ForEach<Kernel>{kernel, members, totals.data()});
    }

    template <class Law> void apply(const SumOwnPairs<Law>& kernel, Members members) {
        totals.clear();
        HostPairs().sum(kernel, {members.size, members.size, false, 1});
    }

    template <class Kernel, class Finalizer>
    void finalize(const Kernel& kernel, Members members, const Finalizer& finalizer) {
        apply(kernel, members);
        finalizer(totals.data());
        totals.clear();
    }
};

template <class Launcher> struct OnGrid {
    Setting setting{256, 4};
    Array<double> totals = {}, block_sums = {};

    template <class Kernel> void apply(const Kernel& kernel, Members members) {
        if constexpr (Kernel::n_sums > 0) {
            if (totals.size() != Kernel::n_sums)
                wait_for_kernels(), totals.resize(Kernel::n_sums);
            launch(kernel, members, StoreTotals<Kernel::n_sums>{totals.data()});
        } else {
            totals.clear();
            Launches<Launcher>::apply(kernel, members, shape<Kernel>(members), nullptr);
        }
    }

    template <class Kernel, class Finalizer>
    void finalize(const Kernel& kernel, Members members, const Finalizer& finalizer) {
        totals.clear();
        launch(kernel, members, finalizer);
    }

  private:
    template <class Kernel> GridShape shape(Members members) const {
        return grid_for<Kernel>(members,
                                {setting.threads, own_sums<Kernel> > 0 ? setting.per_particle : 1});
    }

    template <class Kernel, class Finalizer>
    void launch(const Kernel& kernel, Members members, const Finalizer& finalizer) {
        const GridShape grid = shape<Kernel>(members);
        if (const size_t size = size_t(grid.blocks) * Kernel::n_sums; block_sums.size() < size)
            wait_for_kernels(), block_sums.resize(size);
        Launches<Launcher>::apply(kernel, members, grid, block_sums.data());
        Launches<Launcher>::template finalize<Kernel::n_sums>(block_sums.data(), grid, finalizer);
    }
};

/// The first half of a step, with its finalizers left where the kernels run.
template <class Runner> void advance(Runner& run, Arrays& a, Members members, const Step& step) {
    step.for_each_pass([&](const Step& pass) {
        if (pass.is_plain())
            run.finalize(a.advance<true>(pass),
                         members,
                         UpdateMethodState<true>{pass, 0, a.method_state.data()});
        else
            run.finalize(a.advance<false>(pass),
                         members,
                         UpdateMethodState<false>{pass, 0, a.method_state.data()});
        return true;
    });
}

template <class Runner, class Law>
void sum_pairs(Runner& run, Arrays& a, const Law& law, bool with_virial) {
    run.apply(a.pack(), {nullptr, a.n});
    run.apply(a.pairs(law, with_virial), {nullptr, a.n});
}

} // namespace spinvel

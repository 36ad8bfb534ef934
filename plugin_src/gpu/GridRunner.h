// Runs kernels on a grid of blocks of threads: that of a GPU (DeviceGrid.h), or its stand-in on
// the host (HostGrid.h). cpu/HostRunner.h says what each function does.
#pragma once

#include <algorithm>
#include <optional>

#include "BlockProgram.h"
#include "cpu/HostRunner.h"

namespace spinvel {

template <class Grid> class GridRunner {
  public:
    static constexpr hoomd::access_location::Enum location = Grid::location;
    static constexpr bool on_grid = true;

    explicit GridRunner(Device device)
        : m_grid(device), m_block_sums(1, device), m_totals(1, device) {}

    GridRunner(Device device, const char* name, Autotuners& tuners, Tuning how = {})
        : GridRunner(device) {
        m_grid.tune(name, tuners, how);
    }

    /// Returns the kernel's sums over this rank, and so waits for them.
    template <class Kernel> Sums<Kernel> operator()(const Kernel& kernel, Members members) {
        reserve(m_totals, Kernel::n_sums);
        {
            const Handle totals(m_totals, location, hoomd::access_mode::overwrite);
            finalize(kernel, members, StoreTotals<Kernel::n_sums>{totals.data});
        }
        ++counts.waits;
        Sums<Kernel> sums{};
        const Handle totals(m_totals, hoomd::access_location::host, hoomd::access_mode::read);
        std::copy_n(totals.data, sums.size(), sums.begin());
        return sums;
    }

    /// Gives several launches one setting, and has the tuner time them together. It would else try
    /// each setting on only one of them.
    template <class F> void as_one(F launches) {
        m_setting = m_grid.begin();
        launches();
        m_setting.reset();
        m_grid.end();
    }

    /// Waits for a value that kernels have written.
    template <class T> T fetch(const hoomd::GPUArray<T>& array) const {
        ++counts.waits;
        return *hoomd::ArrayHandle<T>(array, hoomd::access_location::host, hoomd::access_mode::read)
                    .data;
    }

    template <class Kernel> void apply(const Kernel& kernel, Members members) {
        launch(kernel, members, [](const double*, GridShape) {});
    }

    template <class Kernel, class Finalizer>
    void finalize(const Kernel& kernel, Members members, const Finalizer& finalizer) {
        counts.sums += Kernel::n_sums;
        launch(kernel, members, [&](const double* block_sums, GridShape shape) {
            add_up<Kernel>(block_sums, shape, finalizer);
        });
    }

    template <class Kernel, class Finalizer>
    void deliver(const Sums<Kernel>& totals, const Finalizer& finalizer) {
        reserve(m_totals, Kernel::n_sums);
        {
            const Handle out(m_totals, hoomd::access_location::host, hoomd::access_mode::overwrite);
            std::copy(totals.begin(), totals.end(), out.data);
        }
        const Handle in(m_totals, location, hoomd::access_mode::read);
        add_up<Kernel>(in.data, {1, 32}, finalizer);
    }

  private:
    using Handle = hoomd::ArrayHandle<double>;
    using Run = Launches<typename Grid::Launcher>;

    template <class Kernel, class F> void launch(const Kernel& kernel, Members members, F then) {
        const auto work = [&] {
            const GridShape shape = grid_for<Kernel>(members, *m_setting);
            reserve(m_block_sums, size_t(shape.blocks) * Kernel::n_sums);
            const Handle block_sums(m_block_sums, location, hoomd::access_mode::overwrite);
            ++counts.launches;
            Run::apply(kernel, members, shape, block_sums.data);
            then(block_sums.data, shape);
        };
        m_setting ? work() : as_one(work);
    }

    template <class Kernel, class Finalizer>
    static void add_up(const double* block_sums, GridShape shape, const Finalizer& finalizer) {
        ++counts.launches;
        Run::template finalize<Kernel::n_sums>(block_sums, shape, finalizer);
    }

    Grid m_grid;
    std::optional<Setting> m_setting; ///< within `as_one`
    hoomd::GPUArray<double> m_block_sums, m_totals;
};

} // namespace spinvel

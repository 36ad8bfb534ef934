// Runs kernels on a grid of blocks of threads: that of a GPU (DeviceGrid.h), or its stand-in on
// the host (HostGrid.h). Only the totals of a kernel's sums are copied back.
#pragma once

#include <algorithm>

#include "BlockProgram.h"
#include "cpu/HostRunner.h"

namespace spinvel {

template <class Grid> class GridRunner {
  public:
    static constexpr hoomd::access_location::Enum location = Grid::location;
    static constexpr bool on_grid = true;

    explicit GridRunner(Device device)
        : m_grid(device), m_block_sums(1, device), m_totals(1, device) {}

    GridRunner(Device device, const char* name, Autotuners& autotuners, Runs runs = Runs::always)
        : GridRunner(device) {
        m_grid.tune(name, autotuners, runs);
    }

    /// Returns the kernel's sums over this rank.
    template <class Kernel> Sums<Kernel> operator()(const Kernel& kernel, Members members) {
        launch(kernel, members, true);
        Sums<Kernel> sums{};
        if constexpr (Kernel::n_sums > 0) {
            const Handle totals(m_totals, hoomd::access_location::host, hoomd::access_mode::read);
            std::copy_n(totals.data, sums.size(), sums.begin());
        }
        return sums;
    }

    /// The same without the sums, so that the host need not wait.
    template <class Kernel> void apply(const Kernel& kernel, Members members) {
        launch(kernel, members, false);
    }

  private:
    using Handle = hoomd::ArrayHandle<double>;

    template <class Kernel> void launch(const Kernel& kernel, Members members, bool reduce) {
        constexpr unsigned n_sums = Kernel::n_sums;
        unsigned threads = m_grid.template block_size<Kernel>();
        if (n_sums > 0)
            threads = std::min(threads, most_threads_with_sums);
        // A rank without particles launches one idle block: an empty grid is an error.
        const GridShape shape{std::max(1u, (members.size + threads - 1) / threads), threads};
        reserve(m_block_sums, size_t(shape.blocks) * n_sums);
        reserve(m_totals, n_sums);
        const Handle block_sums(m_block_sums, location, hoomd::access_mode::overwrite);
        const Handle totals(m_totals, location, hoomd::access_mode::overwrite);
        m_grid.run(kernel, members, shape, block_sums.data, reduce ? totals.data : nullptr);
    }

    static void reserve(hoomd::GPUArray<double>& array, size_t size) {
        if (array.getNumElements() < size)
            array.resize(size);
    }

    Grid m_grid;
    hoomd::GPUArray<double> m_block_sums, m_totals;
};

} // namespace spinvel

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

    GridRunner(Device device, const char* name, Autotuners& autotuners) : GridRunner(device) {
        m_grid.tune(name, autotuners);
    }

    /// Returns the kernel's sums over this rank.
    template <class Kernel> Sums<Kernel> operator()(const Kernel& kernel, Members members) {
        using hoomd::access_mode;
        using hoomd::ArrayHandle;
        constexpr unsigned n_sums = Kernel::n_sums;

        unsigned threads = m_grid.template block_size<Kernel>();
        if (n_sums > 0)
            threads = std::min(threads, most_threads_with_sums);
        // A rank without particles launches one idle block: an empty grid is an error.
        const GridShape shape{std::max(1u, (members.size + threads - 1) / threads), threads};
        reserve(m_block_sums, size_t(shape.blocks) * n_sums);
        reserve(m_totals, n_sums);
        {
            ArrayHandle<double> block_sums(m_block_sums, location, access_mode::overwrite);
            ArrayHandle<double> totals(m_totals, location, access_mode::overwrite);
            m_grid.run(kernel, members, shape, block_sums.data, totals.data);
        }

        Sums<Kernel> sums{};
        if constexpr (n_sums > 0) {
            ArrayHandle<double> totals(m_totals, hoomd::access_location::host, access_mode::read);
            std::copy_n(totals.data, n_sums, sums.begin());
        }
        return sums;
    }

  private:
    static void reserve(hoomd::GPUArray<double>& array, size_t size) {
        if (array.getNumElements() < size)
            array.resize(size);
    }

    Grid m_grid;
    hoomd::GPUArray<double> m_block_sums, m_totals;
};

} // namespace spinvel

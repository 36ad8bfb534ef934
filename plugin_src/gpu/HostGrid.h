// The grid on which the GPU's classes run in tests, without a GPU.
#pragma once

#include "GridRunner.h"
#include "HostLauncher.h"

namespace spinvel {

class HostGrid {
  public:
    static constexpr hoomd::access_location::Enum location = hoomd::access_location::host;
    using Launcher = HostLauncher;

    explicit HostGrid(Device) {}

    void tune(const char*, Autotuners&, Tuning) {}

    /// The shape changes from launch to launch, as during autotuning.
    template <class Kernel> GridShape begin(Members members) {
        constexpr unsigned sizes[] = {32, 96, 224, 64, 1024}, shares[] = {4, 1, 2, 32, 8, 16};
        ++m_launches;
        return grid_for<Kernel>(
            members, sizes[m_launches % std::size(sizes)], shares[m_launches % std::size(shares)]);
    }

    void end() {}

  private:
    unsigned m_launches = 0;
};

} // namespace spinvel

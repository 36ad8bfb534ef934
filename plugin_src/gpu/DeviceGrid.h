// The grid of a GPU, with its shape chosen by HOOMD's autotuner.
#pragma once

#include "GridRunner.h"
#include "Launch.cuh"

namespace spinvel {

class DeviceGrid {
  public:
    static constexpr hoomd::access_location::Enum location = hoomd::access_location::device;
    using Launcher = DeviceLauncher;

    explicit DeviceGrid(Device exec_conf) : m_exec_conf(exec_conf) {
        if (!exec_conf->isCUDAEnabled())
            throw std::runtime_error("A GPU class of hoomd_spinvel needs a hoomd.device.GPU.");
    }

    void tune(const char* name, Autotuners& autotuners, Tuning tuning) {
        const auto sizes = hoomd::AutotunerBase::makeBlockSizeRange(m_exec_conf);
        const auto shares = tuning == Tuning::threads_per_particle
                                ? hoomd::AutotunerBase::getTppListPow2(m_exec_conf, 32)
                                : std::vector<unsigned>{1};
        const bool optional = tuning == Tuning::block_size_if_run;
        m_tuner.reset(new hoomd::Autotuner<2>({sizes, shares}, m_exec_conf, name, 5, optional));
        autotuners.push_back(m_tuner);
    }

    /// Starts the timing that `end` stops.
    template <class Kernel> GridShape begin(Members members) {
        m_exec_conf->setDevice();
        static const unsigned most = Launcher::most_threads<Kernel>();
        if (!m_tuner)
            return grid_for<Kernel>(members, std::min(256u, most), 1);
        m_tuner->begin();
        const auto [threads, per_particle] = m_tuner->getParam();
        return grid_for<Kernel>(members, std::min(threads, most), per_particle);
    }

    void end() {
        if (m_exec_conf->isCUDAErrorCheckingEnabled())
            CHECK_CUDA_ERROR();
        if (m_tuner)
            m_tuner->end();
    }

  private:
    Device m_exec_conf;
    std::shared_ptr<hoomd::Autotuner<2>> m_tuner;
};

} // namespace spinvel

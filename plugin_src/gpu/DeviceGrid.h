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
        constexpr unsigned samples = 5;
        m_tuner.reset(
            new hoomd::Autotuner<2>({block_sizes(), threads_per_particle(tuning.of_pairs)},
                                    m_exec_conf,
                                    name,
                                    samples,
                                    tuning.may_never_run));
        autotuners.push_back(m_tuner);
    }

    /// Starts the timing that `end` stops.
    Setting begin() {
        m_exec_conf->setDevice();
        if (!m_tuner)
            return {most_threads, 1};
        m_tuner->begin();
        const auto [threads, per_particle] = m_tuner->getParam();
        return {threads, per_particle};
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

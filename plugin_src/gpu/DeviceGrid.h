// The grid of a GPU, with its block size chosen by HOOMD's autotuner.
#pragma once

#include "GridRunner.h"
#include "Launch.cuh"

namespace spinvel {

class DeviceGrid {
  public:
    static constexpr hoomd::access_location::Enum location = hoomd::access_location::device;

    explicit DeviceGrid(Device exec_conf) : m_exec_conf(exec_conf) {
        if (!exec_conf->isCUDAEnabled())
            throw std::runtime_error("A GPU class of hoomd_spinvel needs a hoomd.device.GPU.");
    }

    void tune(const char* name, Autotuners& autotuners, Runs runs) {
        const bool optional = runs == Runs::perhaps;
        const auto sizes = hoomd::AutotunerBase::makeBlockSizeRange(m_exec_conf);
        m_tuner.reset(new hoomd::Autotuner<1>({sizes}, m_exec_conf, name, 5, optional));
        autotuners.push_back(m_tuner);
    }

    /// Starts the timing that `run` ends.
    template <class Kernel> unsigned block_size() {
        m_exec_conf->setDevice();
        static const unsigned most = most_device_threads<Kernel>();
        if (!m_tuner)
            return std::min(256u, most);
        m_tuner->begin();
        return std::min(m_tuner->getParam()[0], most);
    }

    template <class Kernel>
    void run(const Kernel& kernel,
             Members members,
             GridShape shape,
             double* block_sums,
             double* totals) {
        run_on_device(kernel, members, shape, block_sums, totals);
        if (m_exec_conf->isCUDAErrorCheckingEnabled())
            CHECK_CUDA_ERROR();
        if (m_tuner)
            m_tuner->end();
    }

  private:
    Device m_exec_conf;
    std::shared_ptr<hoomd::Autotuner<1>> m_tuner;
};

} // namespace spinvel

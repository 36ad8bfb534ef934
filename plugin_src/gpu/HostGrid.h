// The grid on which the GPU's classes run in tests, without a GPU.
#pragma once

#include "GridRunner.h"
#include "HostLauncher.h"

namespace spinvel {

class HostGrid {
  public:
    static constexpr hoomd::access_location::Enum location = hoomd::access_location::host;
    using Launcher = HostLauncher<Shuffled>;

    explicit HostGrid(Device) : m_scan(std::make_shared<Scan>("", Tuning{})) {}

    void tune(const char* name, Autotuners& autotuners, Tuning tuning) {
        m_scan = std::make_shared<Scan>(name, tuning);
        autotuners.push_back(m_scan);
    }

    Setting begin() { return m_scan->next(); }

    void end() {}

  private:
    /// Stands in for HOOMD's autotuner. It is complete once it has tried each setting, but goes on
    /// changing them, so that a test meets many.
    class Scan : public hoomd::AutotunerBase {
      public:
        Scan(const char* name, Tuning tuning)
            : AutotunerBase(name), m_settings(all_settings(tuning.of_pairs)),
              m_may_never_run(tuning.may_never_run) {}

        Setting next() {
            ++m_launches;
            return present();
        }

        void startScan() override { m_launches = 0; }

        bool isComplete() override {
            return m_launches >= m_settings.size() || (m_launches == 0 && m_may_never_run);
        }

        pybind11::tuple getParameterPython() override {
            return pybind11::make_tuple(present().threads, present().per_particle);
        }

      private:
        Setting present() const {
            constexpr size_t stride = 13; // a prime, so that it comes to all
            return m_settings[m_launches * stride % m_settings.size()];
        }

        std::vector<Setting> m_settings;
        bool m_may_never_run;
        size_t m_launches = 0;
    };

    std::shared_ptr<Scan> m_scan;
};

} // namespace spinvel

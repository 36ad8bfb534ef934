// The integrator that fuses the step where it can, and is HOOMD's own where it cannot.
#pragma once

#include "FusedRun.h"

namespace spinvel {

class Integrator : public hoomd::md::IntegratorTwoStep, public FusingIntegrator {
  public:
    /// Without a stepper for a grid, it runs on the CPU.
    Integrator(Definition sysdef, double dt, std::unique_ptr<Stepper> grid_stepper = nullptr);
    ~Integrator() override;

    void prepRun(uint64_t timestep) override;
    void update(uint64_t timestep) override;
    void computeNetForce(uint64_t timestep) override;
#ifdef ENABLE_HIP
    void computeNetForceGPU(uint64_t timestep) override;
#endif
    bool isAutotuningComplete() override;

    bool is_fusing() const override { return m_fused.is_loaded(); }
    void supply_forces() override;

    std::string why_not_fused() const { return m_fused.why_not_fused(); }

    unsigned getThreads() const { return m_threads; }
    void setThreads(unsigned threads);

    std::string getPrecision() const { return m_fused.mixed ? "mixed" : "double"; }
    void setPrecision(const std::string& precision) { m_fused.mixed = precision == "mixed"; }

    uint64_t fused_steps = 0;

  private:
    void start_run(uint64_t timestep);
    bool resume_fusing();
    void take_fused_step();
    void warn_of_threads(const std::string& outcome);
    void catch_up();
    bool catch_up_before_python_runs();

    std::shared_ptr<StateWatch> m_watch;
    FusedRun m_fused;
    unsigned m_threads = 1;
    bool m_has_warned = false, m_run_is_starting = false;
    bool m_is_stepping = false; ///< HOOMD's arrays may then be in the middle of a step
};

void export_Integrator(py::module& m);

} // namespace spinvel

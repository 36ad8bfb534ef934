// The integrator that fuses the step where it can, and is HOOMD's own where it cannot.
//
// While the engine is loaded, HOOMD's arrays lag behind. They are written back before anything can
// look at them, and the engine is loaded afresh afterwards, since anything may have been changed.
#pragma once

#include <hoomd/md/IntegratorTwoStep.h>

#include "SpinMethod.h"
#include "engine/Engine.h"

namespace spinvel {

class Integrator : public hoomd::md::IntegratorTwoStep {
  public:
    Integrator(Definition sysdef, double dt);
    ~Integrator() override;

    void update(uint64_t timestep) override;

    /// A sentence, or nothing if the step is fused.
    std::string why_not_fused();

    unsigned getThreads() const { return m_threads; }
    void setThreads(unsigned threads);

    std::string precision = "double";

    /// Loading and writing back cost about as much as fusing gains in this many steps.
    unsigned fewest_fused_steps = 6;
    uint64_t fused_steps = 0;

  private:
    std::string plan(Setup& setup);
    bool begin_fusing(uint64_t timestep);
    void take_fused_step();
    Vector field_at(uint64_t timestep) const;
    void write_back();
    bool write_back_before_python_runs();
    SpinMethod& method() const { return static_cast<SpinMethod&>(*m_methods[0]); }

    std::shared_ptr<StateWatch> m_watch;
    unsigned m_threads = 1;
    std::unique_ptr<Engine> m_engine;
    Setup m_setup;
    bool m_is_loaded = false;
    uint64_t m_loaded_at = 0, m_engine_step = 0;
};

void export_Integrator(py::module& m);

} // namespace spinvel

// What all forces of this plugin share.
#pragma once

#include "bridge/StateWatch.h"
#include "engine/Setup.h"

namespace spinvel {

class SpinForce : public hoomd::ForceCompute, public StateWatch::Client {
  public:
    explicit SpinForce(Definition sysdef) : ForceCompute(sysdef), Client(sysdef) {}

    /// Describes this force to the engine, and returns what keeps it from being fused, or null.
    virtual const char* fuse_into(Setup& setup) = 0;

    /// Its part of `Setup::field`, which may change from step to step.
    virtual Vector field_at(uint64_t /*timestep*/) const { return {0, 0}; }

    /// Tells of a step that was fused.
    virtual void follow(uint64_t /*timestep*/, const Vector& /*total_spin*/) {}

    /// Tells of the lists that a fused step built, before this force is computed in its place.
    virtual void catch_up(uint64_t /*builds*/, uint64_t /*shortest_rebuild*/) {}

    /// What Python calls before it reads any array or energy.
    void read(uint64_t timestep) {
        m_watch->refresh();
        compute(timestep);
    }

    void compute(uint64_t timestep) override {
        m_watch->step_was_taken(timestep);
        // After a sort, HOOMD does not note that it has computed, and would do it all again.
        if (std::exchange(m_particles_sorted, false))
            invalidate();
        ForceCompute::compute(timestep);
    }

    /// HOOMD calls this at the start of a run.
    void resetStats() override {
        m_watch->refresh();
        m_run_is_starting = true;
    }

    /// HOOMD calls this once as a run starts, and then before each step.
    void setDeltaT(double dt) override {
        ForceCompute::setDeltaT(dt);
        if (!std::exchange(m_run_is_starting, false))
            m_watch->before_step(this);
    }

    void state_was_edited() override { invalidate(); }

  protected:
    /// HOOMD caches forces by time step, so every setter must call this.
    void parameter_was_changed() {
        invalidate();
        m_watch->parameter_was_changed();
    }

  private:
    /// HOOMD's `m_force_compute` would have the forces of a new step computed twice.
    void invalidate() { m_first_compute = true; }

    bool m_run_is_starting = false;
};

inline void export_SpinForce(py::module& m) {
    py::class_<SpinForce, hoomd::ForceCompute, std::shared_ptr<SpinForce>>(m, "SpinForce")
        .def("compute", &SpinForce::read);
}

} // namespace spinvel

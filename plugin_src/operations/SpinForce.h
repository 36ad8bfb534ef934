// What all forces of this plugin share.
#pragma once

#include <optional>

#include "bridge/Lists.h"
#include "bridge/StateWatch.h"
#include "physics/SiteLaws.h"

namespace spinvel {

class SpinForce : public hoomd::ForceCompute, public StateWatch::Client {
  public:
    explicit SpinForce(Definition sysdef) : ForceCompute(sysdef), Client(sysdef) {}

    // The next five describe the force to the engine and to the Monte Carlo moves.

    /// It points into this force's arrays in that place, and holds until a parameter is changed.
    virtual std::optional<ListedLaw> pair_law(access_location::Enum) { return std::nullopt; }

    /// Likewise.
    virtual std::optional<SiteLaw> site_law(access_location::Enum) const { return std::nullopt; }

    /// The field for each unit of the total spin.
    virtual double mean_field() const { return 0; }

    virtual Vector field_at(uint64_t /*timestep*/) const { return {0, 0}; }

    /// Whether it acts through those two alone.
    virtual bool is_field() const { return false; }

    /// Whether `field_at` runs the user's code.
    virtual bool has_python_variant() const { return false; }

    /// Whether its field, or `follow`, needs the sum of the spins at each step.
    virtual bool needs_total_spin() const { return mean_field() != 0; }

    /// Tells of a step that the engine has reached.
    virtual void follow(uint64_t /*timestep*/, const Vector& /*total_spin*/) {}

    /// Computes it without the other ranks, from the sum of the spins on all of them.
    virtual void compute_alone(uint64_t timestep, const Vector& /*total_spin*/) {
        compute(timestep);
    }

    /// What Python calls before it reads any array or energy.
    void read(uint64_t timestep) {
        m_watch->refresh();
        m_watch->supply_forces();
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

    template <class Row> hoomd::GPUArray<Row> upload(const std::vector<Row>& values) const {
        hoomd::GPUArray<Row> array(values.size(), m_exec_conf);
        {
            const ArrayHandle<Row> out(array, host, access_mode::overwrite);
            std::copy(values.begin(), values.end(), out.data);
        }
        return array;
    }

    /// The numbers, on the host or the device. They stay there until the array is written to.
    template <class T>
    static const T* address(const hoomd::GPUArray<T>& array, access_location::Enum place) {
        return ArrayHandle<T>(array, place, access_mode::read).data;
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

// When a simulation's writers, updaters and tuners will run.
#pragma once

#include <cstdint>
#include <memory>

namespace hoomd {
class System;
class Variant;
namespace md {
class IntegratorTwoStep;
}
} // namespace hoomd

namespace spinvel {

class Schedule {
  public:
    explicit Schedule(std::shared_ptr<hoomd::System> system) : m_system(system) {}

    /// `sim.timestep`. During a step, it is the one at the step's beginning.
    uint64_t now() const;

    /// Whether the last call of `run` began at the present step.
    bool is_at_start() const;

    /// Null if there is none of that kind.
    std::shared_ptr<hoomd::md::IntegratorTwoStep> integrator() const;

    /// Whether a method reads the forces at this step and the next, to see how stiff they are.
    bool begins_probe(uint64_t step) const {
        return step >= m_first_probe && (step - m_first_probe) % 2000 == 0;
    }

    /// The first comes soon, but after the worst of a start, and at steps that few updaters have.
    void start_probes() { m_first_probe = now() + 102; }

    /// Whether the run ends at a step, or anything then runs that may read or edit the state. HOOMD
    /// has asked all triggers about the next step already, so asking again has no side effect.
    /// Other steps may be asked about only if there is no Python trigger.
    bool is_read_at(uint64_t step) const;

    /// The same, without the sorter.
    bool anyone_but_sorter_looks_at(uint64_t step) const;

    /// Whether the run ends at a step, or an updater that is written in Python then runs.
    bool script_may_edit_at(uint64_t step) const;

    /// Such a trigger runs the user's code at every step.
    bool has_python_trigger() const;

    /// Whether the next step lies between two runs of one updater that are at most so many steps
    /// apart. There must be no Python trigger.
    bool is_between_updates(uint64_t most_steps) const;

    /// Whether the particles are sorted now and then, so that no script can rely on their order.
    bool has_sorter() const;

    /// Whether the sorter runs before the step that begins at a time step.
    bool sorts_at(uint64_t step) const;

    /// The time step at which the last call of `run` ends.
    uint64_t end() const;

  private:
    std::shared_ptr<hoomd::System> system() const;

    std::weak_ptr<hoomd::System> m_system;
    uint64_t m_first_probe = UINT64_MAX;
};

/// Whether it may run the user's code.
bool is_python_variant(const hoomd::Variant& variant);

} // namespace spinvel

// What the fused step asks of a machine.
#pragma once

#include "Plan.h"
#include "engine/Engine.h"

namespace spinvel {

/// Keeps a copy of HOOMD's particles, and takes their steps under the forces of a plan. On the
/// CPU, nothing but `load`, `advance` and the adding of forces has any effect on the steps that
/// follow. On a grid, the rest may change their last bits. On several ranks, only `load` and
/// `advance` communicate.
class Stepper {
  public:
    virtual ~Stepper() = default;

    Autotuners autotuners;

    /// Returns how many it may use.
    virtual unsigned ask_for_threads(unsigned threads) = 0;

    /// Copies the particles and computes their forces. It returns false, and is of no use, if a
    /// position or a spin is not finite. The plan must outlive it.
    virtual bool load(const Plan& plan, uint64_t step) = 0;

    /// Tells it that the state which was just loaded after a migration lacks the kick that ends a
    /// step.
    virtual void owe_kick(double /*time*/) {}

    /// Takes a step up to the new forces. If a particle could not take it, it returns nothing, and
    /// the copy is lost.
    virtual std::optional<EnergyFlow> advance(Step step) = 0;

    /// Whether the last load or step found particles too far from their ranks' domains, and so has
    /// no forces.
    virtual bool needs_migration() const { return false; }

    /// Stores the state as HOOMD's forces expect it: before the kick that ends the step.
    virtual void publish() = 0;

    /// Stores the positions alone, which takes a third of that time.
    virtual void publish_positions() = 0;

    /// Puts back the positions of the last load or write-back, if those alone have been published.
    virtual void take_back_positions() = 0;

    /// Adds forces that HOOMD has computed to those of the plan.
    virtual void add_forces(const Forces& others) = 0;

    /// Keeps a copy of the sum of such forces, which outlasts a load with the same roster.
    virtual void keep_forces(const Forces& others) = 0;

    virtual void add_kept_forces() = 0;

    /// Stores the state at the end of the step.
    virtual void write_back() = 0;

    /// Fills the arrays of a force with what its law does, in double precision.
    virtual void store_pair_force(LawIndex law, hoomd::ForceCompute& force, bool with_virial) = 0;

    virtual Vector total_spin() const = 0;

    /// Of lists of its own, since the last call.
    virtual BuildCounts take_build_counts() { return {}; }
};

/// For the CPU. The network is null in one process. It and the roster must outlive the stepper.
std::unique_ptr<Stepper>
make_host_stepper(hoomd::ParticleData& data, const Roster& roster, Network* network);

} // namespace spinvel

// Keeps a stepper and HOOMD's arrays in agreement.
//
// The stepper runs ahead of those arrays, and is written back before anything can read them. It
// stays loaded unless the state or a parameter has then been changed. So reading changes no bit of
// the run. It is also loaded afresh at each multiple of `restart_period`. What follows such a step
// depends on the state alone, and is the same in a run that is restarted there.
#pragma once

#include "Plan.h"
#include "Restarts.h"
#include "Stepper.h"

namespace spinvel {

class FusedRun {
  public:
    FusedRun(hoomd::md::IntegratorTwoStep& integrator, Definition sysdef);

    bool mixed = false;

    /// A sentence, or nothing if the next step can be fused.
    std::string why_not_fused() const;

    bool is_loaded() const { return m_plan != nullptr; }

    /// Whether HOOMD's arrays, or the forces in them, are not those of the present step.
    bool is_ahead() const { return is_loaded() && m_caught_up_step != m_step; }

    unsigned ask_for_threads(unsigned threads) { return m_stepper->ask_for_threads(threads); }

    /// Gets ready for a step from HOOMD's present state. It returns false if it cannot be fused.
    bool resume();

    /// Takes a step. If that throws, it leaves the state as HOOMD's own loop would.
    void step();

    /// Brings HOOMD's arrays, with the net forces, up to the present step.
    void catch_up();

    /// Fills the arrays of the pair forces for the state as the watch knows it, if it is loaded.
    void supply_forces();

  private:
    // In FusedRun.cc.
    std::unique_ptr<Plan> make_plan() const;
    bool adopt(std::unique_ptr<Plan> plan);
    void load(std::unique_ptr<Plan> plan, bool keeps_other_forces);
    void unload();
    void write_back();
    void tell_fields();
    void compute_other_forces();
    bool add_other_forces();
    void finish_step_in_hoomd(SpinMethod& method);
    [[noreturn]] void recover_and_report_fault();
    void replay();

    // In Readout.cc.
    bool is_supplied(const Plan::Pair& pair) const;
    void store_pair_forces();
    void store_net_forces();

    hoomd::md::IntegratorTwoStep& m_integrator;
    Definition m_sysdef;
    hoomd::ParticleData& m_data;
    std::shared_ptr<StateWatch> m_watch;
    std::unique_ptr<Stepper> m_stepper;

    std::unique_ptr<Plan> m_plan;                      ///< for which the stepper is loaded
    uint64_t m_revision = 0, m_revision_of_motion = 0; ///< of the watch, at that time
    uint64_t m_step = 0;                               ///< that the stepper has reached
    uint64_t m_particles_step = 0;                     ///< of the particles in HOOMD's arrays
    uint64_t m_caught_up_step = 0; ///< at which all of those arrays were last current
    bool m_net_has_virials = true;
};

} // namespace spinvel

// Keeps a stepper and HOOMD's arrays in agreement.
//
// The stepper runs ahead of those arrays, and is written back before anything can read them. It
// stays loaded unless the state or a parameter has then been changed. So reading changes no bit of
// the run. It is also loaded afresh at each multiple of `restart_period`. What follows such a step
// depends on the state alone, and is the same in a run that is restarted there.
//
// On a grid it is only written back at those steps, so that a replay after a fault is short.
//
// On several ranks it is loaded afresh whenever particles migrate, which a reader may bring about.
// All ranks must then call its functions together, except for `catch_up`.
#pragma once

#include "Plan.h"
#include "Restarts.h"
#include "Stepper.h"
#include "bridge/Domains.h"

namespace spinvel {

class FusedRun {
  public:
    /// Without a stepper for a grid, it runs on the CPU.
    FusedRun(hoomd::md::IntegratorTwoStep& integrator,
             Definition sysdef,
             std::unique_ptr<Stepper> grid_stepper);

    bool mixed = false;

    /// A sentence, or nothing if the next step can be fused.
    std::string why_not_fused() const;

    bool is_loaded() const { return m_plan != nullptr; }

    bool is_on_grid() const { return m_is_on_grid; }

    /// Whether a run can be restarted at a step without a change in any bit.
    bool is_restart(uint64_t step) const { return repeats_exactly() && step % restart_period == 0; }

    /// Whether HOOMD's arrays, or the forces in them, are not those of the present step.
    bool is_ahead() const { return is_loaded() && m_caught_up_step != m_step; }

    /// Whether HOOMD may have changed anything since the last step, so that the next must `resume`.
    bool must_resume() const { return m_domains ? m_is_handed_over : !is_ahead(); }

    /// Whether anything is known to read the state of the last step.
    bool is_wanted() const { return m_is_wanted; }

    /// The held signals that any rank had noted by the last step.
    unsigned signals() const { return m_signals; }

    unsigned ask_for_threads(unsigned threads) { return m_stepper->ask_for_threads(threads); }

    const Autotuners& autotuners() const { return m_stepper->autotuners; }

    /// Whether the lists and forces that HOOMD computes for it are. It must be loaded.
    bool are_forces_tuned() const;

    /// Gets ready for a step from HOOMD's present state. It returns false if it cannot be fused.
    bool resume();

    /// Takes a step. If that throws, it leaves the state as HOOMD's own loop would.
    void step();

    /// Brings this rank's arrays, with the net forces, up to the present step.
    void catch_up();

    /// The same on all ranks, and for the ghosts too. HOOMD may then do anything.
    void hand_over();

    /// Fills the arrays of the pair forces for the state as the watch knows it, if it is loaded.
    void supply_forces();

  private:
    bool repeats_exactly() const { return !m_is_on_grid && !m_sysdef->isDomainDecomposed(); }

    // In FusedRun.cc.
    std::unique_ptr<Plan> make_plan() const;
    bool adopt(std::unique_ptr<Plan> plan);
    void load(std::unique_ptr<Plan> plan, bool keeps_other_forces);
    bool load_stepper(bool keeps_other_forces);
    void unload();
    void write_back();
    void begin_replays_here();
    void tell_fields();
    void compute_other_forces();
    bool complete_forces();
    void publish_for_other_forces();
    bool add_other_forces();
    void finish_step_in_hoomd(SpinMethod& method);
    [[noreturn]] void recover_and_report_fault();
    void replay();

    // In Migration.cc.
    void tell_other_ranks();
    void hear_from_other_ranks();
    bool leaves_migration_to_sorter();
    bool must_migrate();
    void migrate_within_step();
    void follow_migration();
    void renew_ghosts();

    // In Readout.cc.
    bool is_supplied(const Plan::Pair& pair) const;
    void store_pair_forces();
    void store_net_forces();
    void sum_net_forces_on_host();

    hoomd::md::IntegratorTwoStep& m_integrator;
    Definition m_sysdef;
    hoomd::ParticleData& m_data;
    std::shared_ptr<StateWatch> m_watch;
    const bool m_is_on_grid;
    std::shared_ptr<Domains> m_domains; ///< null in one process, and on a grid
    Roster m_roster;
    std::unique_ptr<Stepper> m_stepper;

    std::unique_ptr<Plan> m_plan;                      ///< for which the stepper is loaded
    uint64_t m_revision = 0, m_revision_of_motion = 0; ///< of the watch, at that time
    uint64_t m_step = 0;                               ///< that the stepper has reached
    uint64_t m_particles_step = 0;                     ///< of the particles in HOOMD's arrays
    uint64_t m_caught_up_step = 0; ///< at which all of those arrays were last current
    bool m_net_has_virials = true;
    bool m_is_wanted = false, m_is_handed_over = true, m_is_due_for_load = false;
    unsigned m_signals = 0;
};

} // namespace spinvel

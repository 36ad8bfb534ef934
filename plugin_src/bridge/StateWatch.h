// The one owner of "the state has changed".
//
// HOOMD caches forces and lists by time step, and tells no one when the state is edited in place.
// It also drops the net forces when a snapshot is set or a rank's arrays grow. So this takes a
// fingerprint after each step at which the state is read, and compares it before our forces are
// read and before the next step begins. If it differs, whatever depends on the state is renewed.
#pragma once

#include <hoomd/ForceCompute.h>

#include "Access.h"
#include "Schedule.h"
#include "kernels/Advance.h"
#include "kernels/Fingerprint.h"

namespace spinvel {

using Forces = std::vector<std::shared_ptr<hoomd::ForceCompute>>;

/// An integrator that may compute some forces itself, and then has no use for HOOMD's net forces.
class FusingIntegrator {
  public:
    virtual bool is_fusing() const = 0;

    /// Fills the arrays of those forces for the present state, so that they need no lists.
    virtual void supply_forces() = 0;

  protected:
    ~FusingIntegrator() = default;
};

class StateWatch {
  public:
    /// One of our forces or methods.
    class Client {
      public:
        explicit Client(const Definition& sysdef);
        Client(const Client&) = delete;
        virtual ~Client();

        virtual void state_was_edited() {}

        /// Whether the edit has moved particles too far for a neighbour list.
        virtual bool needs_new_list() { return false; }

      protected:
        const std::shared_ptr<StateWatch> m_watch;
    };

    /// The watch of a simulation, which Python makes before any operation of ours.
    static std::shared_ptr<StateWatch> of(const Definition& sysdef);
    static std::shared_ptr<StateWatch> enroll(std::shared_ptr<StateWatch> watch);

    StateWatch(Definition sysdef, std::shared_ptr<hoomd::System> system);
    StateWatch(const StateWatch&) = delete;
    virtual ~StateWatch();

    Schedule schedule;

    /// The particles have moved to the next step, whose forces are being computed.
    void step_was_taken(uint64_t step);

    /// The forces of a step are those of the arrays as they are now.
    void remember(uint64_t step);

    void parameter_was_changed() {
        m_net_is_stale = true;
        ++m_revision;
    }

    /// It grows with each change of a parameter, and with each edit that `refresh` finds in what
    /// the forces depend on.
    uint64_t revision() const { return m_revision; }

    /// It grows with each other edit that it finds, such as one of the velocities.
    uint64_t revision_of_motion() const { return m_revision_of_motion; }

    /// Of this rank's particles, as they are now.
    virtual Sums<Fingerprint> fingerprint() = 0;

    /// Whether this rank's particles differ from those that it remembers.
    bool was_edited_here() { return differences() != Differences{}; }

    /// A step was given up halfway.
    void state_is_unknown() { m_step = UINT64_MAX; }

    /// Makes the next computation of any force one for the present state. Like all that follows, it
    /// must be called on all ranks.
    void refresh();

    /// To be called before a force is computed between two steps. After an edit, it may load the
    /// engine, which computes all of the integrator's forces.
    void supply_forces();

    /// Returns the totals over all ranks of `local()`, which may read forces. The comparison of the
    /// fingerprints shares that reduction, and only after an edit is there a second one.
    template <class F> auto measure(F local) {
        if (m_was_replaced) // there are not even ghosts
            refresh();
        auto values = local();
        const Differences own = differences();
        std::array<double, std::tuple_size_v<decltype(values)> + n_differences> both;
        std::copy(values.begin(), values.end(), std::copy(own.begin(), own.end(), both.begin()));
        both = across_ranks(*m_sysdef, both);
        if (renew_if(both.data()))
            return across_ranks(*m_sysdef, local());
        std::copy(both.begin() + n_differences, both.end(), values.begin());
        return values;
    }

    /// Renews the net forces if they are stale. Each client of the integrator calls this before any
    /// method moves a particle, and only the first of them is heeded.
    void before_step(const Client* caller);

    /// The same, for the integrator itself.
    void renew_net_forces();

    /// Computes the integrator's net forces.
    void sum_forces(uint64_t step);

    /// Stores the accelerations that they give a group.
    virtual void accelerate(hoomd::ParticleGroup& group) = 0;

  protected:
    Definition m_sysdef;
    hoomd::ParticleData& m_data;

  private:
    /// From the fingerprint that was remembered, and whether this rank's forces were dropped.
    static constexpr unsigned n_differences = Fingerprint::n_sums + 1;
    using Differences = std::array<double, n_differences>;

    Differences differences();
    bool renew_if(const double* total_differences);
    void exchange_ghosts();
    void note_growth() { m_has_grown = true; }
    void note_replacement() { m_was_replaced = true; }

    std::vector<Client*> m_clients;
    std::vector<std::weak_ptr<hoomd::ForceCompute>> m_summed; ///< into the net forces

    uint64_t m_step = UINT64_MAX; ///< of the fingerprint and the box
    uint64_t m_revision = 0, m_revision_of_motion = 0;
    Sums<Fingerprint> m_fingerprint{};
    hoomd::BoxDim m_box;
    bool m_has_grown = false, m_was_replaced = true, m_net_is_stale = true;
};

template <class Runner> class StateWatchOn : public StateWatch {
  public:
    StateWatchOn(Definition sysdef, std::shared_ptr<hoomd::System> system)
        : StateWatch(sysdef, system), m_run(m_data.getExecConf()) {}

    void accelerate(hoomd::ParticleGroup& group) override {
        const GroupAccess access(group, m_data, where);
        const Handle force(m_data.getNetForce(), where, access_mode::read);
        const Handle velocity(m_data.getVelocities(), where, access_mode::read);
        const ArrayHandle<Scalar3> out(m_data.getAccelerations(), where, access_mode::readwrite);
        m_run.apply(Accelerate{force.data, velocity.data, out.data}, access.members());
    }

  private:
    using Handle = ArrayHandle<Scalar4>;
    static constexpr access_location::Enum where = Runner::location;

    Sums<Fingerprint> fingerprint() override {
        const ParticleAccess particles(m_data, where, access_mode::read);
        const ArrayHandle<unsigned> tag(m_data.getTags(), where, access_mode::read);
        return m_run(Fingerprint{particles.arrays(), tag.data}, local_particles(m_data));
    }

    Runner m_run;
};

} // namespace spinvel

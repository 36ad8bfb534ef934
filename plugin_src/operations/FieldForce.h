// What the forces that act through a uniform field share.
#pragma once

#include "SpinForce.h"
#include "bridge/OrderOfSums.h"
#include "kernels/Field.h"

namespace spinvel {

template <class Runner> class FieldForce : public SpinForce {
  public:
    explicit FieldForce(Definition sysdef)
        : SpinForce(sysdef), m_field(1, m_exec_conf),
          m_run(m_exec_conf, "spinvel_field", m_autotuners),
          m_sum(m_exec_conf, "spinvel_sum_spins", m_autotuners, Tuning{}.if_run()) {}

    bool is_field() const override { return true; }

    /// It has no virial, so a request for the pressure need not compute it again.
    void compute(uint64_t timestep) override {
        m_computed_flags = m_pdata->getFlags();
        SpinForce::compute(timestep);
    }

    void compute_alone(uint64_t timestep, const Vector& total_spin) override {
        m_given_spin = total_spin;
        compute(timestep);
        m_given_spin.reset();
    }

  protected:
    static constexpr access_location::Enum where = Runner::location;

    /// Gives each spin the energy offset - share s . field.
    void apply_field(double share, double offset) {
        require_two_dimensions(*m_sysdef);
        const ArrayHandle<Vector> field(m_field, where, access_mode::read);
        const ArrayHandle<Scalar4> q(m_pdata->getOrientationArray(), where, access_mode::read);
        const ArrayHandle<Scalar4> force(m_force, where, access_mode::overwrite);
        const ArrayHandle<Scalar4> torque(m_torque, where, access_mode::overwrite);
        m_run.apply(FieldTorque{q.data, force.data, torque.data, field.data, share, offset},
                    local_particles(*m_pdata));
    }

    /// `finalizer(field)` returns the finalizer that sets the field from the sum of all spins.
    template <class F> void set_field_from_spins(F finalizer) {
        const OrderOfSums<Runner> everyone(*m_sysdef, nullptr);
        const ArrayHandle<Scalar4> q(m_pdata->getOrientationArray(), where, access_mode::read);
        const ArrayHandle<Vector> field(m_field, where, access_mode::overwrite);
        if (m_given_spin)
            m_sum.template deliver<SumSpins>({m_given_spin->x, m_given_spin->y},
                                             finalizer(field.data));
        else
            finalize_across_ranks(
                *m_sysdef, m_sum, SumSpins{q.data}, everyone.members(), finalizer(field.data));
    }

    hoomd::GPUArray<Vector> m_field;

  private:
    Runner m_run, m_sum;
    std::optional<Vector> m_given_spin;
};

} // namespace spinvel

// The forces that act through a uniform field: an external one, or the mean of all spins.
#pragma once

#include "SpinForce.h"
#include "kernels/Field.h"

namespace spinvel {

template <class Runner> class FieldForce : public SpinForce {
  public:
    explicit FieldForce(System sysdef)
        : SpinForce(sysdef), m_run(m_exec_conf, "spinvel_field", m_autotuners) {}

  protected:
    static constexpr access_location::Enum where = Runner::location;

    void apply(const Vector& field, double share, double offset) {
        require_two_dimensions(*m_sysdef);
        const ArrayHandle<Scalar4> q(m_pdata->getOrientationArray(), where, access_mode::read);
        const ArrayHandle<Scalar4> force(m_force, where, access_mode::overwrite);
        const ArrayHandle<Scalar4> torque(m_torque, where, access_mode::overwrite);
        m_run(FieldTorque{q.data, force.data, torque.data, field, share, offset},
              local_particles(*m_pdata));
    }

  private:
    Runner m_run;
};

template <class Runner> class ExternalField : public FieldForce<Runner> {
  public:
    using FieldForce<Runner>::FieldForce;

    Pair getH() const { return to_pair(m_h); }

    void setH(const Pair& h) {
        m_h = to_vector(h);
        this->invalidate();
    }

  private:
    void computeForces(uint64_t) override { this->apply(m_h, 1, 0); }

    Vector m_h{};
};

template <class Runner> class MeanField : public FieldForce<Runner> {
  public:
    explicit MeanField(System sysdef)
        : FieldForce<Runner>(sysdef),
          m_sum(this->m_exec_conf, "spinvel_sum_spins", this->m_autotuners) {}

    double getJ() const { return m_J; }

    void setJ(double J) {
        m_J = J;
        this->invalidate();
    }

  private:
    /// Each particle owns half of its bonds, and has none with itself.
    void computeForces(uint64_t) override {
        const double j = m_J / std::max(1u, this->m_pdata->getNGlobal());
        this->apply(j * total_spin(), 0.5, 0.5 * j);
    }

    Vector total_spin() {
        hoomd::ParticleData& data = *this->m_pdata;
        const ArrayHandle<Scalar4> q(data.getOrientationArray(), this->where, access_mode::read);
        return vector_at(
            across_ranks(*this->m_sysdef, m_sum(SumSpins{q.data}, local_particles(data))), 0);
    }

    double m_J = 0;
    Runner m_sum;
};

template <class Runner> void export_FieldForces(py::module& m, const std::string& suffix) {
    using External = ExternalField<Runner>;
    py::class_<External, hoomd::ForceCompute, std::shared_ptr<External>>(
        m, ("ExternalField" + suffix).c_str())
        .def(py::init<System>())
        .def_property("h", &External::getH, &External::setH);

    using Mean = MeanField<Runner>;
    py::class_<Mean, hoomd::ForceCompute, std::shared_ptr<Mean>>(m, ("MeanField" + suffix).c_str())
        .def(py::init<System>())
        .def_property("J", &Mean::getJ, &Mean::setJ);
}

} // namespace spinvel

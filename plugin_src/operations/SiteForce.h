// The forces that depend on a particle's own position and spin: a local field, and anchoring.
#pragma once

#include <pybind11/numpy.h>

#include "SpinForce.h"
#include "kernels/SiteForces.h"

namespace spinvel {

template <class Runner, class Law> class SiteForce : public SpinForce {
  public:
    explicit SiteForce(Definition sysdef)
        : SpinForce(sysdef), m_run(m_exec_conf, "spinvel_site_law", m_autotuners) {}

    std::optional<SiteLaw> site_law(access_location::Enum place) const override {
        return law(place);
    }

  protected:
    virtual Law law(access_location::Enum place) const = 0;

  private:
    static constexpr access_location::Enum where = Runner::location;

    void computeForces(uint64_t) override {
        require_two_dimensions(*m_sysdef);
        const ArrayHandle<Scalar4> position(m_pdata->getPositions(), where, access_mode::read);
        const ArrayHandle<Scalar4> q(m_pdata->getOrientationArray(), where, access_mode::read);
        const ArrayHandle<unsigned> tag(m_pdata->getTags(), where, access_mode::read);
        const ArrayHandle<Scalar4> force(m_force, where, access_mode::overwrite);
        const ArrayHandle<Scalar4> torque(m_torque, where, access_mode::overwrite);
        const Torus box = torus_of(m_pdata->getGlobalBox());
        m_run.apply(
            ApplySiteLaw<Law>{
                law(where), position.data, q.data, tag.data, box, force.data, torque.data},
            local_particles(*m_pdata));
    }

    Runner m_run;
};

template <class Runner> class LocalField : public SiteForce<Runner, LocalFieldLaw> {
  public:
    using SiteForce<Runner, LocalFieldLaw>::SiteForce;

    /// Python has made sure of the shape (n, 2).
    void set_field(const py::array_t<double>& h) {
        const auto rows = h.unchecked<2>();
        std::vector<Vector> field;
        for (py::ssize_t tag = 0; tag < rows.shape(0); ++tag)
            field.push_back({rows(tag, 0), rows(tag, 1)});
        m_field = this->upload(field);
        this->parameter_was_changed();
    }

  private:
    LocalFieldLaw law(access_location::Enum place) const override {
        const size_t n = this->m_pdata->getRTags().size();
        if (m_field.getNumElements() != n)
            throw std::invalid_argument("LocalField has " + std::to_string(m_field.getNumElements())
                                        + " fields for " + std::to_string(n)
                                        + " particles. Give h one row for each, also if pinned.");
        return {this->address(m_field, place)};
    }

    hoomd::GPUArray<Vector> m_field;
};

template <class Runner> class Anchoring : public SiteForce<Runner, AnchoringLaw> {
  public:
    using Shape = std::tuple<Components, Components, double>; ///< the members of a Wall

    Anchoring(Definition sysdef, const std::vector<Shape>& shapes)
        : SiteForce<Runner, AnchoringLaw>(sysdef) {
        std::vector<Wall> walls;
        for (const auto& [origin, normal, radius] : shapes)
            walls.push_back({to_vector(origin), to_vector(normal), radius});
        m_walls = this->upload(walls);
    }

    void set_law(double strength, double r_cut, double angle, unsigned symmetry) {
        const unsigned n = unsigned(m_walls.getNumElements());
        m_law = {nullptr, n, strength, r_cut, {std::cos(angle), std::sin(angle)}, symmetry == 1};
        this->parameter_was_changed();
    }

  private:
    AnchoringLaw law(access_location::Enum place) const override {
        AnchoringLaw located = m_law;
        located.walls = this->address(m_walls, place);
        return located;
    }

    hoomd::GPUArray<Wall> m_walls;
    AnchoringLaw m_law{};
};

template <class Runner> void export_SiteForces(py::module& m, const std::string& suffix) {
    using F = LocalField<Runner>;
    py::class_<F, SpinForce, std::shared_ptr<F>>(m, ("LocalField" + suffix).c_str())
        .def(py::init<Definition>())
        .def("set_field", &F::set_field);

    using A = Anchoring<Runner>;
    py::class_<A, SpinForce, std::shared_ptr<A>>(m, ("Anchoring" + suffix).c_str())
        .def(py::init<Definition, const std::vector<typename A::Shape>&>())
        .def("set_law", &A::set_law);
}

} // namespace spinvel

// The paper's pair force as an evaluator for HOOMD's AnisoPotentialPair: the usual way to add one.
#pragma once

#include <hoomd/md/AnisoPotentialPair.h>

#include "Paper.h"

struct GenericExchange {
    /// The paper's potentials have nothing to set.
    struct Nothing {
        Nothing() = default;
        Nothing(pybind11::object, bool = false) {}
        pybind11::object toPython() { return pybind11::dict(); }
        void load_shared(char*&, unsigned&) {}
        void allocate_shared(char*&, unsigned&) const {}
        void set_memory_hint() const {}
    };
    using param_type = Nothing;
    using shape_type = Nothing;

    hoomd::Scalar3 d;
    hoomd::Scalar4 a, b;

    GenericExchange(
        hoomd::Scalar3& dr, hoomd::Scalar4& q_i, hoomd::Scalar4& q_k, double, const Nothing&)
        : d(dr), a(q_i), b(q_k) {}

    bool evaluate(hoomd::Scalar3& force,
                  double& energy,
                  bool,
                  hoomd::Scalar3& torque_i,
                  hoomd::Scalar3& torque_k) {
        const double r_squared = d.x * d.x + d.y * d.y;
        if (r_squared >= 1)
            return false;
        const double c = a.x * b.x + a.w * b.w, s = a.x * b.w - a.w * b.x; // of half the angle
        const PaperPair pair(r_squared, c * c - s * s, 2 * c * s);
        force = hoomd::make_scalar3(pair.force_over_r * d.x, pair.force_over_r * d.y, 0);
        torque_i = hoomd::make_scalar3(0, 0, pair.torque);
        torque_k = hoomd::make_scalar3(0, 0, -pair.torque);
        energy = pair.energy;
        return true;
    }

    static bool needsShape() { return false; }
    static bool needsTags() { return false; }
    static bool needsCharge() { return false; }
    static constexpr bool implementsEnergyShift() { return false; }
    void setShape(const Nothing*, const Nothing*) {}
    void setTags(unsigned, unsigned) {}
    void setCharge(double, double) {}
    static std::string getName() { return "generic_exchange"; }
    static std::string getShapeParamName() { return "Shape"; }
    std::string getShapeSpec() const { return "{}"; }
};

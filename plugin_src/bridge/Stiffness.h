// Measures how stiff the forces are, from how they change in one step.
//
// That needs no equilibrium, and a constant force does not count. Thermal motion points in all
// directions, so the result is then the mean curvature of the energy.
#pragma once

#include "Access.h"

namespace spinvel {

/// Means over a group of particles.
struct Stiffness {
    double translation = 0, rotation = 0; ///< squared angular frequencies
    double inverse_inertia = 0, inverse_mass_and_inertia = 0;
};

class StiffnessProbe {
  public:
    /// Keeps this rank's particles with their net forces, for the next call of `measure`.
    void note(hoomd::SystemDefinition& sysdef, hoomd::ParticleGroup& group);

    /// The frequencies are zero if nothing was noted. All ranks must call it.
    Stiffness measure(hoomd::SystemDefinition& sysdef, hoomd::ParticleGroup& group);

  private:
    struct Row {
        unsigned tag;
        Particle<double, Rotor> particle;
        Push<double> push;
    };

    static std::vector<Row> read(hoomd::ParticleData& data, hoomd::ParticleGroup& group);

    std::vector<Row> m_noted; ///< in the order of the tags
};

} // namespace spinvel

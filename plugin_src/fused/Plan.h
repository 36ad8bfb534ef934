// Which part of a simulation's step the engine takes, and which is left to HOOMD.
//
// On a grid, it takes the fields, the anchoring, and those of our pair forces that share one list.
// HOOMD has kernels for its own forces.
#pragma once

#include <hoomd/md/IntegratorTwoStep.h>

#include "StockForces.h"
#include "bridge/Roster.h"
#include "engine/Setup.h"
#include "operations/SpinForce.h"
#include "operations/SpinMethod.h"
#include "simd/Dispatch.h"

namespace spinvel {

/// Returns a sentence that says why a step cannot be fused, or nothing if it can.
std::string obstacle_to_fusing(hoomd::md::IntegratorTwoStep& integrator,
                               hoomd::SystemDefinition& sysdef,
                               const Schedule& schedule);

struct Plan {
    /// A pair force that the engine sums.
    struct Pair {
        std::shared_ptr<hoomd::ForceCompute> force;
        ListedLaw listed;
        LawIndex index;
    };

    /// There must be no obstacle. It reads none of the particles' arrays, which the user may hold.
    Plan(hoomd::md::IntegratorTwoStep& integrator, hoomd::ParticleData& data, bool mixed);

    /// Completes the setup, with this rank's pinned particles and the pairs that are left out.
    void read_particles(hoomd::ParticleData& data, const Roster& roster);

    /// Whether an engine that was loaded for the other can go on with this one. The state and the
    /// parameters of this plugin's forces are not compared: the StateWatch knows of their changes.
    bool continues(const Plan& other) const;

    /// Whether the nearest images, and the next ranks, hold all the partners of a particle.
    bool fits_into_box() const {
        return setup.width() > 2 * (setup.cutoff + setup.buffer.value_or(0));
    }

    Vector field_at(uint64_t timestep) const;

    /// Those of the pairs, each once.
    std::vector<NeighborList*> lists() const;

    std::shared_ptr<SpinMethod> method;
    double dt;
    Setup setup;
    Forces forces; ///< all of the integrator's
    std::vector<Pair> pairs;
    std::vector<std::shared_ptr<SpinForce>> fields;
    Forces walls;
    Forces others; ///< which HOOMD computes at each step
    bool others_read_positions_alone = true;
    bool has_custom_force = false;
    bool needs_total_spin = false;

  private:
    void add(const std::shared_ptr<hoomd::ForceCompute>& force);
    std::optional<ListedLaw> as_pair_law(hoomd::ForceCompute& force);

    ParameterBytes m_stock_parameters;
    Isa m_isa = selected_isa(); ///< for which the lists are laid out
};

} // namespace spinvel

#include "Diagnosis.h"

#include "kernels/Faults.h"

namespace spinvel {

namespace {

constexpr unsigned n_faults = unsigned(Fault::none);

/// In the order of Fault. The last one is no concern of the kernels.
constexpr const char* complaints[n_faults + 1] = {
    "has a mass that is not positive and finite. Set snapshot.particles.mass.",
    "has a moment of inertia about z that is not positive and finite, so its spin cannot turn. "
    "Set snapshot.particles.moment_inertia[:] = (0, 0, 1).",
    "has an orientation that is not a rotation about z. Make orientations with "
    "hoomd_spinvel.spin.quaternion(theta).",
    "has a position, velocity, spin, force or torque that is NaN or infinite. Check the initial "
    "state and the forces, or reduce dt.",
    "lies or moves out of the plane. Set z, the z velocity and the angular momentum about x and y "
    "to zero.",
    "would cross half the box in one step: the run has blown up. Reduce dt.",
    "belongs to a rigid body, which this method cannot move. Set snapshot.particles.body to -1.",
};

} // namespace

double speed_limit(const hoomd::ParticleData& data, double dt) {
    return 0.5 * torus_of(data.getGlobalBox()).width() / std::abs(dt);
}

void diagnose(hoomd::SystemDefinition& sysdef,
              hoomd::ParticleGroup& group,
              double dt,
              uint64_t timestep,
              const std::string& advice) {
    hoomd::ParticleData& data = *sysdef.getParticleData();
    const GroupAccess group_access(group, data, host);
    const ParticleAccess particles(data, host, access_mode::read);
    const NetForceAccess net(data, host);
    const ArrayHandle<unsigned> tag(data.getTags(), host, access_mode::read);
    const ArrayHandle<unsigned> body(data.getBodies(), host, access_mode::read);
    ++counts.host_passes;
    const Members members = group_access.members();
    const double limit = speed_limit(data, dt);

    // The state itself comes first: one bad spin spoils the forces on all its neighbours.
    for (const bool kicked : {false, true}) {
        std::array<double, n_faults + 1> lowest_tag;
        lowest_tag.fill(HUGE_VAL);
        for (unsigned k = 0; k < members.size; ++k) {
            const unsigned i = members.index ? members.index[k] : k;
            Loaded<double> state(particles.arrays(), Consecutive{i});
            if (kicked)
                kick(state.particle, dt / 2, net.arrays().on<double>(Consecutive{i}));
            const Soundness<double> soundness(state, limit);
            for (unsigned f = 0; f <= n_faults; ++f) {
                if (f < n_faults ? !soundness.holds[f] : body.data[i] < hoomd::MIN_FLOPPY)
                    lowest_tag[f] = std::min(lowest_tag[f], double(tag.data[i]));
            }
        }

        lowest_tag = across_ranks(sysdef, lowest_tag, Combine::minimum);
        for (unsigned f = 0; f <= n_faults; ++f) {
            if (lowest_tag[f] != HUGE_VAL)
                throw std::runtime_error("SpinVelocity: at step " + std::to_string(timestep)
                                         + ", particle " + std::to_string(unsigned(lowest_tag[f]))
                                         + " " + complaints[f]
                                         + (f == unsigned(Fault::runaway) ? advice : ""));
        }
    }
    throw std::runtime_error("SpinVelocity: at step " + std::to_string(timestep)
                             + ", the run has blown up. Reduce dt." + advice);
}

} // namespace spinvel

// The two halves of a time step in HOOMD's loop: before and after the forces are computed.
#pragma once

#include "Faults.h"
#include "physics/Noise.h"
#include "physics/Step.h"

namespace spinvel {

/// Wraps particles into the box. The rare ones at an edge are left to HOOMD's own rule.
struct Wrapper {
    hoomd::BoxDim box;
    double xy;
    Vector safe; ///< within these sheared coordinates, nothing is to be done

    explicit Wrapper(const hoomd::BoxDim& local_box) : box(local_box), xy(box.getTiltFactorXY()) {
        const double margin = 0.5 - 1e-12;
        safe.x = box.getPeriodic().x ? margin * box.getL().x : HUGE_VAL;
        safe.y = box.getPeriodic().y ? margin * box.getL().y : HUGE_VAL;
    }

    /// One bit for each lane.
    template <class Real> SPINVEL_INLINE unsigned lanes_at_edge(const Vec2<Real>& r) const {
        return Lanes<Real>::bits((abs(r.x - xy * r.y) > safe.x) || (abs(r.y) > safe.y));
    }

    template <class Real, class Index>
    SPINVEL_INLINE void
    operator()(const ParticleArrays& arrays, Index index, const Vec2<Real>& r) const {
        const unsigned at_edge = lanes_at_edge(r);
        for (unsigned lane = 0; at_edge >> lane; ++lane) {
            if (at_edge >> lane & 1) {
                int3& image = arrays.image[index[lane]];
                const int z = image.z;
                box.wrap(arrays.position[index[lane]], image);
                image.z = z;
            }
        }
    }
};

/// What a method remembers between passes. It lives where the kernels run, so that a GPU need not
/// be waited for.
struct MethodState {
    Carry carry;
    uint64_t fault_step;
    bool has_fault; ///< once it is set, no particle moves
};

/// Takes particles through one pass of a step.
template <bool plain> struct Advance {
    enum Sum : unsigned { faults = 0, of_step = 1 };
    static constexpr unsigned n_sums = of_step + (plain ? 0u : unsigned(Step::n_sums));

    ParticleArrays arrays;
    NetForces net;
    const unsigned* tag;
    Wrapper wrap;
    Step step;
    const MethodState* method_state;

    template <class Real, class Index>
    SPINVEL_INLINE void operator()(Index index, Real* sums) const {
        if (method_state->has_fault)
            return;
        Loaded<Real> state(arrays, index);
        Particle<Real, Rotor>& p = state.particle;
        Push<Real> push{broadcast<Real>({0, 0}), Real(0.0)};
        if (step.runs<plain>(Flow::kick))
            push = net.on<Real>(index);
        const auto noise
            = [&](unsigned draw) { return draw_noise(p, step.noise_key(draw), tag, index); };
        const auto sound = [&] {
            const Real unsound = Soundness<Real>(state, step.speed_limit).count();
            sums[faults] += unsound;
            return all_lanes<Real>(unsound == 0.0);
        };
        if (!step.advance<plain>(p, push, method_state->carry, noise, sound, sums + of_step))
            return; // untouched, for the diagnosis

        state.store_momenta(arrays, index);
        state.store_coordinates(arrays, index);
        if (step.runs<plain>(Flow::second_glide))
            wrap(arrays, index, p.r);
    }
};

/// The finalizer of a pass.
template <bool plain> struct UpdateMethodState {
    Step step;
    uint64_t timestep;
    MethodState* method_state;

    SPINVEL_INLINE void operator()(const double* totals) const {
        if (totals[Advance<plain>::faults] > 0) {
            method_state->has_fault = true;
            method_state->fault_step = timestep;
        } else if constexpr (!plain) {
            step.carry_over(totals + Advance<plain>::of_step, method_state->carry);
        }
    }
};

/// HOOMD expects F / m to be stored. Its own methods take their next kick from there.
template <class Real, class Index>
SPINVEL_INLINE void store_acceleration(Scalar3* acceleration, Index index, const Vec2<Real>& a) {
    using L = Lanes<Real>;
    double x[L::width], y[L::width];
    L::store(x, a.x), L::store(y, a.y);
    for (unsigned lane = 0; lane < L::width; ++lane)
        acceleration[index[lane]] = hoomd::make_scalar3(x[lane], y[lane], 0);
}

/// The kick that ends a step.
struct FinalKick {
    static constexpr unsigned n_sums = 0;

    ParticleArrays arrays;
    NetForces net;
    Scalar3* acceleration;
    double time;
    const MethodState* method_state;

    template <class Real, class Index> SPINVEL_INLINE void operator()(Index index, Real*) const {
        if (method_state->has_fault)
            return;
        Loaded<Real> state(arrays, index);
        const Push<Real> push = net.on<Real>(index);
        kick(state.particle, time, push);
        state.store_momenta(arrays, index);
        store_acceleration(acceleration, index, state.particle.inverse_mass * push.force);
    }
};

/// Renews the accelerations alone.
struct Accelerate {
    static constexpr unsigned n_sums = 0;

    const Scalar4* force;
    const Scalar4* velocity;
    Scalar3* acceleration;

    template <class Real, class Index> SPINVEL_INLINE void operator()(Index index, Real*) const {
        const Record<Real> f = Lanes<Real>::gather(force, index);
        const Real inverse_mass = 1.0 / Lanes<Real>::gather(velocity, index).w;
        store_acceleration(acceleration, index, inverse_mass * Vec2<Real>{f.x, f.y});
    }
};

} // namespace spinvel

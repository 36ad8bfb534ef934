// The two halves of a time step: before and after the forces are computed.
#pragma once

#include "Faults.h"
#include "physics/Noise.h"

namespace spinvel {

/// The sub-steps before the forces, in order. Without a bath the two half turns are one.
enum Stage : unsigned {
    first_kick = 1 << 0,
    first_glide = 1 << 1,
    first_turn = 1 << 2,
    bath_contact = 1 << 3,
    second_turn = 1 << 4,
    second_glide = 1 << 5,
};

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

    template <class Real, class Index>
    SPINVEL_INLINE void
    operator()(const ParticleArrays& arrays, Index index, const Vec2<Real>& r) const {
        const unsigned at_edge
            = Lanes<Real>::bits((abs(r.x - xy * r.y) > safe.x) || (abs(r.y) > safe.y));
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

/// Takes particles through some stages in one pass. A step needs a new pass wherever a stage
/// depends on a sum over all particles; at eta = 0 and without the co-moving bath, none does.
struct Advance {
    enum Sum : unsigned {
        faults = 0,
        heat = 1,         ///< energy taken from the bath
        bath_impulse = 2, ///< momentum taken from the bath
        mass_flow = 4,    ///< m v after the bath
        mass = 6,
        velocity = 7, ///< v after the pass
        spin_change = 9,
        inverse_mass = 11,
    };
    static constexpr unsigned n_sums = 12;

    ParticleArrays arrays;
    const Scalar4* force;
    const Scalar4* torque;
    const unsigned* tag;
    Wrapper wrap;
    double dt, K, speed_limit;
    hoomd::Seed seed;

    unsigned stages = 0;
    double turn_time = 0;
    Bath bath{};
    bool coupled = false;      ///< eta > 0
    Vector frame{};            ///< eta times the mean velocity
    Vector impulse{}, boost{}; ///< owed from the previous pass: v += impulse / m + boost

    template <class Real, class Index>
    SPINVEL_INLINE void operator()(Index index, Real* sums) const {
        Loaded<Real> state(arrays, index);
        Particle<Real>& p = state.particle;

        if (stages & first_kick) {
            const Record<Real> f = Lanes<Real>::gather(force, index);
            kick(p, dt / 2, {f.x, f.y}, Lanes<Real>::gather(torque, index).z);
            const Real unsound = Soundness<Real>(state, speed_limit).count();
            if (!all_lanes<Real>(unsound == 0.0)) {
                sums[faults] += unsound;
                return; // untouched, for the diagnosis
            }
        } else {
            p.v = p.v + p.inverse_mass * broadcast<Real>(impulse) + broadcast<Real>(boost);
        }

        Vec2<Real> turned = broadcast<Real>({0, 0});
        if (stages & first_glide)
            glide(p, dt / 2, K, frame);
        if (stages & first_turn)
            turned = turn(p, turn_time, K);
        if (stages & bath_contact)
            touch_bath(p, index, sums);
        if (stages & second_turn)
            turned = turn(p, turn_time, K);
        if (stages & second_glide)
            glide(p, dt / 2, K, frame);

        if (coupled) {
            add_to(sums + velocity, p.v);
            add_to(sums + spin_change, turned);
            sums[inverse_mass] += p.inverse_mass;
        }
        state.store_momenta(arrays, index);
        state.store_coordinates(arrays, index);
        if (stages & second_glide)
            wrap(arrays, index, p.r);
    }

  private:
    template <class Real, class Index>
    SPINVEL_INLINE void touch_bath(Particle<Real>& p, Index index, Real* sums) const {
        const Particle<Real> before = p;
        relax(p, bath, draw_noise(p, seed, tag, index));
        sums[heat] += p.kinetic_energy() - before.kinetic_energy();
        add_to(sums + bath_impulse, p.mass * (p.v - before.v));
        add_to(sums + mass_flow, p.mass * p.v);
        sums[mass] += p.mass;
    }
};

/// The kick that ends a step. HOOMD expects the acceleration to be stored, too.
struct FinalKick {
    static constexpr unsigned n_sums = 0;

    ParticleArrays arrays;
    const Scalar4* force;
    const Scalar4* torque;
    Scalar3* acceleration;
    double dt;

    template <class Real, class Index> SPINVEL_INLINE void operator()(Index index, Real*) const {
        using L = Lanes<Real>;
        Loaded<Real> state(arrays, index);
        const Record<Real> f = L::gather(force, index);
        kick(state.particle, dt / 2, {f.x, f.y}, L::gather(torque, index).z);
        state.store_momenta(arrays, index);

        double x[L::width], y[L::width];
        L::store(x, state.particle.inverse_mass * f.x);
        L::store(y, state.particle.inverse_mass * f.y);
        for (unsigned lane = 0; lane < L::width; ++lane)
            acceleration[index[lane]] = hoomd::make_scalar3(x[lane], y[lane], 0);
    }
};

} // namespace spinvel

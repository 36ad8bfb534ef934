// A time step up to the new forces: kick, glide, turn, change of K, bath, turn, glide.
//
// Some flows need a sum over all particles of what the flow before them did. The step is then cut
// into several passes over the particles. At eta = 0 and without the co-moving bath, one will do.
// An overdamped step is one pass too, in which diffusion takes the place of all flows but the bath.
#pragma once

#include <initializer_list>

#include "Flows.h"

namespace spinvel {

enum class Flow { kick, first_glide, first_turn, recouple, bath, second_turn, second_glide };

/// What a pass needs to know of the passes before it.
struct Carry {
    Vector frame;          ///< eta times the mean velocity
    Vector impulse, boost; ///< still owed to every particle: v += impulse / m + boost
    double heat;           ///< the energy taken from the bath so far
    double work;           ///< that which changes of K have brought
};

struct Step {
    /// The slots of the sums over particles.
    enum Sum : unsigned {
        heat = 0,
        bath_impulse = 1,
        mass_flow = 3, ///< m v after the bath
        mass = 5,
        velocity = 6,       ///< v after the pass
        coupled_change = 8, ///< of K s
        inverse_mass = 10,
        work = 11,
        n_sums = 12,
    };

    double dt, K, eta;
    double n;           ///< the number of particles
    double speed_limit; ///< the speed that crosses half the box in one step
    double next_K = K;  ///< at the end of the step
    bool has_bath = false;
    Bath bath{};
    double kick_time = dt / 2; ///< dt if the kick also ends the step before
    Flow first = Flow::kick, last = Flow::second_glide; ///< of this pass
    bool is_overdamped = false;
    Friction friction{};
    uint64_t velocity_key = 0; ///< of the noise that an overdamped step stores as v and L

    /// Takes the inertia out of a step in a reservoir. The bath then draws v and L afresh, and no
    /// later step reads them.
    void overdamp(double damping, double spin_damping, uint64_t key_of_velocities) {
        is_overdamped = true;
        velocity_key = key_of_velocities;
        friction = Friction::over(dt, damping, spin_damping, bath.kT);
        bath.translation = bath.rotation = {0, std::sqrt(bath.kT)};
    }

    /// An overdamped step draws twice, or its velocities would be correlated with its positions.
    unsigned draws_of_noise() const { return runs(Flow::bath) ? 1 + is_overdamped : 0; }

    SPINVEL_INLINE uint64_t noise_key(unsigned draw) const {
        return draw == 0 ? bath.noise_key : velocity_key;
    }

    /// The length of the kick that ends the step, once the new forces are known.
    double last_kick_time() const { return is_overdamped ? 0 : dt / 2; }

    /// Whether it is one pass without sums, for which kernels have a leaner form.
    bool is_plain() const {
        return !splits_turn() && eta == 0 && first == Flow::kick && last == Flow::second_glide;
    }

    template <bool plain = false> SPINVEL_INLINE bool runs(Flow flow) const {
        const bool in_pass = first <= flow && flow <= last;
        if (flow == Flow::recouple)
            return !plain && in_pass && next_K != K;
        if (flow == Flow::bath)
            return !plain && in_pass && has_bath;
        if (flow == Flow::second_turn)
            return !plain && in_pass && splits_turn();
        return plain || in_pass;
    }

    /// Takes particles through this pass. It stops short, and returns false, if the kick leaves one
    /// of them other than `sound()`.
    template <bool plain, class Real, template <class> class Spin, class Draw, class Check>
    SPINVEL_INLINE bool advance(Particle<Real, Spin>& p,
                                const Push<Real>& push,
                                const Carry& carry,
                                Draw noise,
                                Check sound,
                                Real* sums) const {
        if (!plain && is_overdamped)
            return advance_overdamped(p, push, noise, sound);

        const double turn_time = !plain && splits_turn() ? dt / 2 : dt;
        const Vector frame = plain || eta == 0 ? Vector{0, 0} : carry.frame;
        const double later_K = plain ? K : next_K;
        Vec2<Real> changed = broadcast<Real>({0, 0});

        if (runs<plain>(Flow::kick)) {
            kick(p, kick_time, push);
            if (!sound())
                return false;
        } else {
            p.v = p.v + p.inverse_mass * broadcast<Real>(carry.impulse)
                  + broadcast<Real>(carry.boost);
        }
        if (runs<plain>(Flow::first_glide))
            glide(p, dt / 2, K, frame);
        if (runs<plain>(Flow::first_turn))
            changed = Real(K) * turn(p, turn_time, K);
        if (runs<plain>(Flow::recouple))
            changed = change_coupling(p, sums);
        if (runs<plain>(Flow::bath))
            touch_bath(p, noise(0), sums);
        if (runs<plain>(Flow::second_turn))
            changed = Real(later_K) * turn(p, turn_time, later_K);
        if (runs<plain>(Flow::second_glide))
            glide(p, dt / 2, later_K, frame);

        if (!plain && eta != 0) {
            add_to(sums + velocity, p.v);
            add_to(sums + coupled_change, changed);
            sums[inverse_mass] += p.inverse_mass;
        }
        return true;
    }

    /// Calls take(pass) for each pass in turn, until that returns false.
    template <class F> bool for_each_pass(F take) const {
        Step pass = *this;
        for (const Flow flow : {Flow::kick,
                                Flow::first_turn,
                                Flow::recouple,
                                Flow::bath,
                                Flow::second_turn,
                                Flow::second_glide}) {
            if (runs(flow) && (flow == last || is_followed_by_sum(flow))) {
                pass.last = flow;
                if (!take(pass))
                    return false;
                pass.first = Flow(int(flow) + 1);
            }
        }
        return true;
    }

    /// Whether anything depends on the sums of this pass.
    bool has_sums() const {
        return !is_overdamped
               && (runs(Flow::bath) || runs(Flow::recouple) || last != Flow::second_glide);
    }

    /// Prepares the next pass from the sums of this one.
    SPINVEL_INLINE void carry_over(const double* sums, Carry& carry) const {
        carry.heat += sums[heat];
        carry.boost = {0, 0};
        if (runs(Flow::bath) && bath.co_moving && sums[mass] > 0) {
            carry.boost = (-1 / sums[mass]) * vector_at(sums, bath_impulse);
            carry.heat
                += dot(carry.boost, vector_at(sums, mass_flow) + 0.5 * sums[mass] * carry.boost);
        }
        carry.impulse = (eta / n) * vector_at(sums, coupled_change);
        if (runs(Flow::recouple))
            carry.work
                += sums[work]
                   + dot(carry.impulse,
                         vector_at(sums, velocity) + 0.5 * sums[inverse_mass] * carry.impulse);
        carry.frame = (eta / n) * (vector_at(sums, velocity) + sums[inverse_mass] * carry.impulse);
    }

    /// Whether a particle that has been kicked can take this step. NaN cannot.
    template <class Real, template <class> class Spin>
    SPINVEL_INLINE auto can_move(const Particle<Real, Spin>& p) const {
        return (dot(p.v, p.v) < speed_limit * speed_limit) && (abs(p.L) < 1e75);
    }

  private:
    SPINVEL_INLINE bool splits_turn() const { return has_bath || next_K != K; }

    /// What is checked is the velocity that the force gives.
    template <class Real, template <class> class Spin, class Draw, class Check>
    SPINVEL_INLINE bool advance_overdamped(Particle<Real, Spin>& p,
                                           const Push<Real>& push,
                                           Draw noise,
                                           Check sound) const {
        p.v = (1 / friction.damping) * p.inverse_mass * push.force;
        p.L = (1 / friction.spin_damping) * push.torque;
        if (!sound())
            return false;
        diffuse(p, dt, K, next_K, push, friction, bath.velocity, noise(0));
        relax(p, bath, noise(1));
        return true;
    }

    /// Returns the change of K s.
    template <class Real, template <class> class Spin>
    SPINVEL_INLINE Vec2<Real> change_coupling(Particle<Real, Spin>& p, Real* sums) const {
        const Real before = p.translational_energy();
        recouple(p, next_K - K);
        sums[work] += p.translational_energy() - before;
        return Real(next_K - K) * p.orientation.spin();
    }

    bool is_followed_by_sum(Flow flow) const {
        return flow == Flow::bath ? bath.co_moving : eta != 0;
    }

    template <class Real, template <class> class Spin>
    SPINVEL_INLINE void
    touch_bath(Particle<Real, Spin>& p, const Noise<Real>& noise, Real* sums) const {
        const Particle<Real, Spin> before = p;
        relax(p, bath, noise);
        sums[heat] += p.kinetic_energy() - before.kinetic_energy();
        add_to(sums + bath_impulse, p.mass * (p.v - before.v));
        add_to(sums + mass_flow, p.mass * p.v);
        sums[mass] += p.mass;
    }
};

} // namespace spinvel

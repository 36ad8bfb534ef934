// The kernels of the fused step on a grid. A plain step is one MovePass and one PushOwnPairs.
#pragma once

#include "GridArrays.h"
#include "kernels/Pairs.h"
#include "physics/Noise.h"
#include "physics/SiteLaws.h"
#include "physics/Step.h"

namespace spinvel {

/// A flag that any number of threads may raise at once.
struct Flag {
    unsigned is_raised;

    SPINVEL_INLINE void raise() {
#if defined(__CUDA_ARCH__) || defined(__HIP_DEVICE_COMPILE__)
        atomicOr(&is_raised, 1u);
#else
        __atomic_fetch_or(&is_raised, 1u, __ATOMIC_RELAXED);
#endif
    }
};

/// What the kernels of a step tell each other and the host, which reads it once in that step.
struct StepStatus {
    Carry carry;
    Vector total_spin;
    Flag fault;       ///< a particle could not take the step
    Flag outrun_list; ///< a pair that is not listed may have come within the cutoff
};

struct ListCheck {
    const Scalar4* listed_position; ///< at the last build, or null if there is no list
    Torus box;
    double buffer;

    SPINVEL_INLINE bool is_outrun_by(size_t i, const Vector& r) const {
        if (!listed_position)
            return false;
        const Vector moved
            = box.minimum_image(r - Vector{listed_position[i].x, listed_position[i].y});
        return 4 * dot(moved, moved) >= buffer * buffer;
    }
};

/// A step up to the new forces. Its kick also ends the step before.
struct Move {
    GridArrays arrays;
    Step step;
    Vector field;
    ListCheck list;
    StepStatus* status;
};

template <bool plain, bool summed> struct MovePass : Move {
    static constexpr unsigned n_sums = summed ? unsigned(Step::n_sums) : 0;

    SPINVEL_INLINE void operator()(Consecutive index, double* sums) const {
        const size_t i = index.first;
        if (!arrays.moves(i))
            return;
        Particle<double, UnitSpin> p = arrays.particle(i);
        Push<double> push{{0, 0}, 0};
        if (step.runs<plain>(Flow::kick))
            push = arrays.push(i, p.orientation.s, field);
        const auto noise
            = [&](unsigned draw) { return draw_noise(p, step.noise_key(draw), arrays.tag, index); };
        const auto sound = [&] { return step.can_move(p); };
        double unused[Step::n_sums] = {};
        if (!step.advance<plain>(p, push, status->carry, noise, sound, summed ? sums : unused))
            return status->fault.raise();

        arrays.store(i, p);
        if (step.runs<plain>(Flow::second_glide) && list.is_outrun_by(i, p.r))
            status->outrun_list.raise();
    }
};

using PlainPass = MovePass<true, false>;
using SummedPass = MovePass<false, true>;
using UnsummedPass = MovePass<false, false>;

/// The finalizer of a SummedPass.
struct CarryOver {
    Step pass;
    Carry* carry;

    SPINVEL_INLINE void operator()(const double* totals) const {
        if (pass.runs(Flow::kick))
            carry->heat = carry->work = 0;
        pass.carry_over(totals, *carry);
    }
};

/// Launches all passes of a step, and waits for none.
template <class Runner> void launch_passes(Move move, Members all, Runner& run) {
    const Step whole = move.step;
    whole.for_each_pass([&](const Step& pass) {
        move.step = pass;
        if (pass.is_plain())
            run.apply(PlainPass{move}, all);
        else if (pass.has_sums())
            run.finalize(SummedPass{move}, all, CarryOver{pass, &move.status->carry});
        else
            run.apply(UnsummedPass{move}, all);
        return true;
    });
}

/// The force and torque of one law. It sums neither an energy nor a virial.
template <class Law> struct PushOwnPairs : OwnPairs<Law> {
    static constexpr unsigned n_sums = 0, n_own_sums = 3;

    Force* force;
    bool is_first; ///< of the laws; later ones add to its result

    SPINVEL_INLINE void add_part(unsigned i, unsigned part, unsigned parts, double* sums) const {
        this->for_each(i, part, parts, [&](const auto& pair, const auto& felt) {
            const Force f = felt.force(pair);
            sums[0] += f.x, sums[1] += f.y, sums[2] += f.torque;
        });
    }

    SPINVEL_INLINE void store(unsigned i, const double* sums) const {
        const Force before = is_first ? Force{} : force[i];
        force[i] = {before.x + sums[0], before.y + sums[1], before.torque + sums[2], 0};
    }
};

/// Adds the force and torque of a law of each particle alone.
template <class Law> struct PushSites {
    static constexpr unsigned n_sums = 0;

    Law law;
    GridArrays arrays;
    Torus box;

    SPINVEL_INLINE void operator()(Consecutive index, double*) const {
        const Site site = arrays.site[index.first];
        const Force felt
            = law.on(Site::of(box.wrapped(site.position()), site.spin()), arrays.tag[index.first]);
        add_to_rows(arrays.force, index, Force{felt.x, felt.y, felt.torque, 0});
    }
};

struct SumSiteSpins {
    static constexpr unsigned n_sums = 2;
    const Site* site;

    SPINVEL_INLINE void operator()(Consecutive index, double* sums) const {
        add_to(sums, site[index.first].spin());
    }
};

/// Its finalizer.
struct SetTotalSpin {
    StepStatus* status;

    SPINVEL_INLINE void operator()(const double* totals) const {
        status->total_spin = vector_at(totals, 0);
    }
};

} // namespace spinvel

// The loop that takes the particles of one band through a pass of the step.
//
// The same visit ends the previous step, clears the forces, checks the displacements and leaves
// the sites ready for the pair loop.
#pragma once

#include "EngineArrays.h"
#include "physics/Step.h"
#include "simd/Sweep.h"

namespace spinvel {

struct BandSums {
    enum Sum : unsigned { faults = 0, displaced = 1, nearly_displaced = 2, spin = 3, step = 5 };
    static constexpr unsigned size = step + Step::n_sums;
};

struct BandPass {
    EngineArrays arrays;
    Step step;
    Carry carry;
    Vector field;
    Vector drift;        ///< the displacement that all particles share since the last build
    double free_squared; ///< how far they may move beside it
    double near_squared; ///< a particle that has come so far will soon be past that
};

template <bool plain, bool mixed> struct AdvanceBand {
    static constexpr unsigned n_sums = plain ? BandSums::step : BandSums::size;

    BandPass pass;
    Span moving, pinned;
    Span ghosts;               ///< the images of both
    double* sums;              ///< added to
    const double* noise[2][3]; ///< from DrawNoise, for each draw of the pass

    template <class Real> SPINVEL_INLINE void run() const {
        const EngineArrays& a = pass.arrays;
        if (pass.step.runs(Flow::kick)) {
            a.collect(a.forces<mixed>(), ghosts);
            clear_forces(pinned.begin, pinned.size());
        }
        // The passes of a bath are the most common of the rest, and gain from loops of their own.
        if (plain
            || !(sweep_as_bath<Real>(Flow::kick, Flow::bath)
                 || sweep_as_bath<Real>(Flow::second_turn, Flow::second_glide)))
            sweep_particles<Real>();
        if (pass.step.runs(Flow::second_glide))
            a.place<mixed>(ghosts);
    }

    template <class Real> SPINVEL_INLINE void operator()(Consecutive index, Real* partial) const {
        using L = Lanes<Real>;
        const EngineArrays& a = pass.arrays;
        const Step& step = pass.step;
        const size_t i = index.first;

        Particle<Real, UnitSpin> p = a.particle<Real>(index);
        Push<Real> push{broadcast<Real>({0, 0}), Real(0.0)};
        if (step.runs<plain>(Flow::kick)) {
            push = a.push<mixed>(index, p.orientation.s, pass.field);
            clear_forces(i, L::width);
        }

        // The engine goes on regardless: after a fault, its state is thrown away.
        const auto count_faults = [&] {
            partial[BandSums::faults] += one_unless<Real>(step.can_move(p));
            return true;
        };
        const auto drawn = [&](unsigned draw) {
            const size_t k = i - moving.begin;
            const auto& [x, y, rotation] = noise[draw];
            return Noise<Real>{{L::load(x + k), L::load(y + k)}, L::load(rotation + k)};
        };
        step.advance<plain>(p, push, pass.carry, drawn, count_faults, partial + BandSums::step);

        const SiteOf<Real> moved = SiteOf<Real>::of(p.r, p.orientation.s);
        scatter_rows(a.site, index, moved);
        L::store(a.vx + i, p.v.x), L::store(a.vy + i, p.v.y);
        L::store(a.L + i, p.L), L::store(a.rotation + i, p.orientation.rotation);
        if (step.runs<plain>(Flow::second_glide)) {
            if constexpr (mixed)
                a.fixed_point.store(i, moved);
            const Vec2<Real> d = p.r - Vec2<Real>{L::load(a.listed_x + i), L::load(a.listed_y + i)}
                                 - broadcast<Real>(pass.drift);
            partial[BandSums::displaced] += one_unless<Real>(dot(d, d) < pass.free_squared);
            partial[BandSums::nearly_displaced] += one_unless<Real>(dot(d, d) < pass.near_squared);
            add_to(partial + BandSums::spin, p.orientation.s);
        }
    }

  private:
    template <class Real> SPINVEL_INLINE void sweep_particles() const {
        sweep<Real>(*this, moving.begin, moving.end, [](size_t k) { return Consecutive{k}; }, sums);
    }

    /// If this is such a pass, tells the compiler so and takes it.
    template <class Real> SPINVEL_INLINE bool sweep_as_bath(Flow first, Flow last) const {
        const Step& step = pass.step;
        const bool is_simple = step.has_bath && step.eta == 0 && !step.is_overdamped;
        if (step.first != first || step.last != last || !is_simple)
            return false;
        AdvanceBand known = *this;
        known.pass.step.first = first, known.pass.step.last = last;
        known.pass.step.has_bath = true, known.pass.step.eta = 0;
        known.pass.step.is_overdamped = false;
        known.sweep_particles<Real>();
        return true;
    }

    SPINVEL_INLINE void clear_forces(size_t first, size_t count) const {
        auto* const forces = pass.arrays.forces<mixed>();
        __builtin_memset(static_cast<void*>(forces + first), 0, count * sizeof(*forces));
    }
};

/// The job that brings all sites of a band into fixed point.
struct RoundSites {
    static constexpr unsigned n_sums = 0;
    const Site* sites;
    FixedPointSites rounded;
    Span span;

    template <class Real> SPINVEL_INLINE void run() const {
        sweep<Real>(*this, span.begin, span.end, [](size_t k) { return Consecutive{k}; }, nullptr);
    }

    template <class Real> SPINVEL_INLINE void operator()(Consecutive index, Real*) const {
        rounded.store(index.first, gather_rows<Real>(sites, index));
    }
};

} // namespace spinvel

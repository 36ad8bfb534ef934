// The loop that takes the particles of one band through a pass of the step.
//
// The same visit ends the previous step, clears the forces, checks the displacements and leaves
// the sites ready for the pair loop.
#pragma once

#include "Sites.h"
#include "physics/Noise.h"
#include "physics/Step.h"
#include "simd/Sweep.h"

namespace spinvel {

/// A periodic image that has a site of its own.
struct Ghost {
    unsigned source;
    Vector shift;
};

/// A number for each particle, or one for all.
struct Column {
    static constexpr unsigned copies = 8; ///< of the one number, to fill any batch

    const double* values;
    size_t mask; ///< 0 if there is one for all

    template <class Real> SPINVEL_INLINE Real at(size_t i) const {
        return Lanes<Real>::load(values + (i & mask));
    }
};

/// The engine's arrays. The sites and forces of ghosts follow those of the particles.
struct EngineArrays {
    Site* site;
    double *vx, *vy, *L, *rotation;
    const double *listed_x, *listed_y; ///< the positions at the last build
    Column inverse_mass, inverse_inertia;
    const unsigned* tag;
    const Ghost* ghosts;
    unsigned n;
    Record<double>* force;       ///< in double precision
    Record<float>* single_force; ///< in mixed precision
    FixedPointSites fixed_point; ///< in mixed precision
};

struct BandSums {
    enum Sum : unsigned { faults = 0, displaced = 1, spin = 2, step = 4 };
    static constexpr unsigned size = step + Step::n_sums;
};

struct Span {
    unsigned begin, end;
};

struct BandPass {
    EngineArrays arrays;
    Step step;
    Carry carry;
    Vector field;
    Vector drift;        ///< the displacement that all particles share since the last build
    double free_squared; ///< how far they may move beside it
};

template <bool plain, bool mixed> struct AdvanceBand {
    static constexpr unsigned n_sums = plain ? BandSums::step : BandSums::size;

    BandPass pass;
    Span particles, ghosts; ///< the ghosts are the images of these particles
    double* sums;           ///< added to
    const double* noise[3]; ///< from DrawNoise, if the pass has the bath

    template <class Real> SPINVEL_INLINE void run() const {
        if (pass.step.runs(Flow::kick))
            collect_ghost_forces();
        // The passes of a bath are the most common of the rest, and gain from loops of their own.
        if (plain
            || !(sweep_as_bath<Real>(Flow::kick, Flow::bath)
                 || sweep_as_bath<Real>(Flow::second_turn, Flow::second_glide)))
            sweep_particles<Real>();
        if (pass.step.runs(Flow::second_glide))
            place_ghosts();
    }

    template <class Real> SPINVEL_INLINE void operator()(Consecutive index, Real* partial) const {
        using L = Lanes<Real>;
        const EngineArrays& a = pass.arrays;
        const Step& step = pass.step;
        const size_t i = index.first;

        const Record<Real> site = L::gather(a.site, index);
        const Real inverse_mass = a.inverse_mass.at<Real>(i);
        const Real inverse_inertia = a.inverse_inertia.at<Real>(i);
        Particle<Real, UnitSpin> p{{site.x, site.y},
                                   {L::load(a.vx + i), L::load(a.vy + i)},
                                   {{site.z, site.w}, L::load(a.rotation + i)},
                                   L::load(a.L + i),
                                   1.0 / inverse_mass,
                                   1.0 / inverse_inertia,
                                   inverse_mass,
                                   inverse_inertia};
        Push<Real> push{broadcast<Real>({0, 0}), Real(0.0)};
        if (step.runs<plain>(Flow::kick)) {
            const Record<Real> f = L::gather(forces(), index);
            push = {{f.x, f.y}, f.z + field_torque(p.orientation.s, pass.field)};
            __builtin_memset(static_cast<void*>(forces() + i), 0, L::width * sizeof(*forces()));
        }

        // The engine goes on regardless: after a fault, its state is thrown away.
        const auto count_faults = [&] {
            partial[BandSums::faults] += one_unless<Real>(step.can_move(p));
            return true;
        };
        const auto drawn = [&] {
            const size_t k = i - particles.begin;
            return Noise<Real>{{L::load(noise[0] + k), L::load(noise[1] + k)},
                               L::load(noise[2] + k)};
        };
        step.advance<plain>(p, push, pass.carry, drawn, count_faults, partial + BandSums::step);

        const Record<Real> moved{p.r.x, p.r.y, p.orientation.s.x, p.orientation.s.y};
        L::scatter(a.site, index, moved);
        L::store(a.vx + i, p.v.x), L::store(a.vy + i, p.v.y);
        L::store(a.L + i, p.L), L::store(a.rotation + i, p.orientation.rotation);
        if (step.runs<plain>(Flow::second_glide)) {
            if constexpr (mixed)
                a.fixed_point.store(i, moved);
            const Vec2<Real> d = p.r - Vec2<Real>{L::load(a.listed_x + i), L::load(a.listed_y + i)}
                                 - broadcast<Real>(pass.drift);
            partial[BandSums::displaced] += one_unless<Real>(dot(d, d) < pass.free_squared);
            add_to(partial + BandSums::spin, p.orientation.s);
        }
    }

  private:
    template <class Real> SPINVEL_INLINE void sweep_particles() const {
        sweep<Real>(
            *this, particles.begin, particles.end, [](size_t k) { return Consecutive{k}; }, sums);
    }

    /// If this is such a pass, tells the compiler so and takes it.
    template <class Real> SPINVEL_INLINE bool sweep_as_bath(Flow first, Flow last) const {
        const Step& step = pass.step;
        if (step.first != first || step.last != last || !step.has_bath || step.eta != 0)
            return false;
        AdvanceBand known = *this;
        known.pass.step.first = first, known.pass.step.last = last;
        known.pass.step.has_bath = true, known.pass.step.eta = 0;
        known.sweep_particles<Real>();
        return true;
    }

    SPINVEL_INLINE auto* forces() const {
        if constexpr (mixed)
            return pass.arrays.single_force;
        else
            return pass.arrays.force;
    }

    SPINVEL_INLINE void collect_ghost_forces() const {
        const EngineArrays& a = pass.arrays;
        for (unsigned g = ghosts.begin; g < ghosts.end; ++g) {
            auto &total = forces()[a.ghosts[g].source], &part = forces()[a.n + g];
            total = {total.x + part.x, total.y + part.y, total.z + part.z, total.w + part.w};
            part = {};
        }
    }

    SPINVEL_INLINE void place_ghosts() const {
        const EngineArrays& a = pass.arrays;
        for (unsigned g = ghosts.begin; g < ghosts.end; ++g) {
            const Site source = a.site[a.ghosts[g].source];
            const Vector shift = a.ghosts[g].shift;
            const Site image{source.x + shift.x, source.y + shift.y, source.z, source.w};
            if constexpr (mixed)
                a.fixed_point.store(a.n + g, image);
            else
                a.site[a.n + g] = image;
        }
    }
};

/// The job that draws the noise of a band. It is one long chain of operations, which a processor
/// overlaps better as three short loops.
struct DrawNoise {
    EngineArrays arrays;
    uint64_t key;
    Span particles;
    double* columns[4]; ///< the first three become the noise of vx, vy and L

    template <class Real> SPINVEL_INLINE void run() const {
        const size_t n = particles.end - particles.begin, whole = n - n % Lanes<Real>::width;
        const DrawNoise local = *this; // a copy that the stores cannot alias
        local.draw<Real>(0, whole);
        local.draw<double>(whole, n);
    }

  private:
    template <class Real> SPINVEL_INLINE void draw(size_t begin, size_t end) const {
        using L = Lanes<Real>;
        const auto [a, b, c, d] = columns;
        const size_t first = particles.begin;
        for (size_t k = begin; k < end; k += L::width) {
            const Record<Real> u = uniform_numbers<Real>(key, arrays.tag, Consecutive{first + k});
            L::store(a + k, u.x), L::store(b + k, u.y), L::store(c + k, u.z), L::store(d + k, u.w);
        }
        for (size_t k = begin; k < end; k += L::width) {
            const Real inertia = 1.0 / arrays.inverse_inertia.at<Real>(first + k);
            L::store(a + k,
                     squared_radius(arrays.inverse_mass.at<Real>(first + k), L::load(a + k)));
            L::store(c + k, squared_radius(inertia, L::load(c + k)));
        }
        for (size_t k = begin; k < end; k += L::width) {
            const Noise<Real> xi = noise_from<Real>(
                {L::load(a + k), L::load(b + k), L::load(c + k), L::load(d + k)});
            L::store(a + k, xi.translation.x), L::store(b + k, xi.translation.y);
            L::store(c + k, xi.rotation);
        }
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
        rounded.store(index.first, Lanes<Real>::gather(sites, index));
    }
};

} // namespace spinvel

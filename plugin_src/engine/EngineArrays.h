// The engine's arrays, as its loops see them.
#pragma once

#include <array>

#include "Sites.h"
#include "physics/Flows.h"

namespace spinvel {

struct Span {
    unsigned begin, end;

    SPINVEL_INLINE unsigned size() const { return end - begin; }
};

/// HOOMD's arrays are in another order than the engine's, which a processor cannot foresee. So a
/// loop that visits both asks for the particle that it will need so much later.
constexpr unsigned prefetch_distance = 24;

/// A periodic image, or a copy of another rank's particle, that has a site of its own.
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

/// How many of each edge of the box were subtracted from a position.
using Crossings = std::array<int, 2>;

/// The sites, forces and tags of ghosts follow those of the particles.
struct EngineArrays {
    Site* site;
    double *vx, *vy, *L;               ///< before the kick that ends the last step
    double* rotation;                  ///< since it was last set to zero
    const double *listed_x, *listed_y; ///< the positions at the last build
    Column inverse_mass, inverse_inertia;
    const unsigned *tag, *id;
    Crossings* crossings; ///< by id
    const Ghost* ghosts;
    unsigned n;
    Force* force;                 ///< in double precision
    ForceOf<float>* single_force; ///< in mixed precision
    FixedPointSites fixed_point;  ///< in mixed precision

    template <bool mixed> SPINVEL_INLINE auto* forces() const {
        if constexpr (mixed)
            return single_force;
        else
            return force;
    }

    template <class Real>
    SPINVEL_INLINE Particle<Real, UnitSpin> particle(Consecutive index) const {
        using Lane = Lanes<Real>;
        const size_t i = index.first;
        const SiteOf<Real> own = gather_rows<Real>(site, index);
        const Real over_mass = inverse_mass.at<Real>(i), over_inertia = inverse_inertia.at<Real>(i);
        return {own.position(),
                {Lane::load(vx + i), Lane::load(vy + i)},
                {own.spin(), Lane::load(rotation + i)},
                Lane::load(L + i),
                1.0 / over_mass,
                1.0 / over_inertia,
                over_mass,
                over_inertia};
    }

    /// The summed forces, and the torque of a uniform field.
    template <bool mixed, class Real>
    SPINVEL_INLINE Push<Real>
    push(Consecutive index, const Vec2<Real>& spin, const Vector& field) const {
        const ForceOf<Real> f = gather_rows<Real>(forces<mixed>(), index);
        return {{f.x, f.y}, f.torque + field_torque(spin, field)};
    }

    /// Moves the sums of some ghosts to their particles. To do so twice changes nothing.
    template <class Row> SPINVEL_INLINE void collect(Row* sums, Span some_ghosts) const {
        for (unsigned g = some_ghosts.begin; g < some_ghosts.end; ++g) {
            auto& [a, b, c, d] = sums[ghosts[g].source];
            const auto [more_a, more_b, more_c, more_d] = sums[n + g];
            a += more_a, b += more_b, c += more_c, d += more_d;
            sums[n + g] = {};
        }
    }

    /// Lets some ghosts follow their particles.
    template <bool mixed> SPINVEL_INLINE void place(Span some_ghosts) const {
        for (unsigned g = some_ghosts.begin; g < some_ghosts.end; ++g) {
            const Site source = site[ghosts[g].source];
            const Site image = Site::of(source.position() + ghosts[g].shift, source.spin());
            if constexpr (mixed)
                fixed_point.store(n + g, image);
            else
                site[n + g] = image;
        }
    }
};

/// The engine between two steps. It has yet to give the kick that ends the last one.
struct EngineState {
    EngineArrays arrays;
    bool mixed;
    Vector field;
    double kick_time; ///< zero until a step has been taken

    template <class Real>
    SPINVEL_INLINE Push<Real> push(Consecutive index, const Vec2<Real>& spin) const {
        return mixed ? arrays.push<true>(index, spin, field)
                     : arrays.push<false>(index, spin, field);
    }
};

} // namespace spinvel

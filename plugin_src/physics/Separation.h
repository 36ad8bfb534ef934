// What a pair law reads of two particles, and what it returns.
#pragma once

#include "Vec2.h"

namespace spinvel {

/// All that a pair force reads of a particle.
template <class Real> struct alignas(row_alignment<Real>) SiteOf {
    Real x, y;
    Real cosine, sine; ///< of theta

    static SPINVEL_INLINE SiteOf of(const Vec2<Real>& r, const Vec2<Real>& s) {
        return {r.x, r.y, s.x, s.y};
    }

    SPINVEL_INLINE Vec2<Real> position() const { return {x, y}; }
    SPINVEL_INLINE Vec2<Real> spin() const { return {cosine, sine}; }
};

using Site = SiteOf<double>;

/// What is summed for each particle. The energy is that of its pairs, of which it owns half.
template <class Real> struct alignas(row_alignment<Real>) ForceOf {
    Real x, y, torque, energy;
};

using Force = ForceOf<double>;

template <class Real> struct alignas(row_alignment<Real>) VirialOf {
    Real xx, xy, yy, unused;
};

using Virial = VirialOf<double>;

/// How particle k lies as seen from particle i.
template <class Real> struct Separation {
    Vec2<Real> d;      ///< r_i - r_k
    Real cosine, sine; ///< of theta_k - theta_i

    static SPINVEL_INLINE Separation of(const Vec2<Real>& difference,
                                        const Vec2<Real>& s_i,
                                        const Vec2<Real>& s_k) {
        return {difference, dot(s_i, s_k), cross(s_i, s_k)};
    }

    static SPINVEL_INLINE Separation between(const SiteOf<Real>& i, const SiteOf<Real>& k) {
        return of(i.position() - k.position(), i.spin(), k.spin());
    }

    SPINVEL_INLINE Separation nearest_in(const Torus& box) const {
        return {box.minimum_image(d), cosine, sine};
    }

    /// The offset keeps 1 / r finite for two particles at one point, where d makes the force zero.
    SPINVEL_INLINE Real r_squared() const {
        return d.x * d.x + (d.y * d.y + Real(is_single<Real> ? 1e-24 : 1e-200));
    }

    /// r or 1 / r, whichever the processor finds sooner. It is slow, so loops ask for it early.
    SPINVEL_INLINE Real root() const {
        if constexpr (Lanes<Real>::has_fast_inverse_sqrt)
            return Lanes<Real>::inverse_sqrt(r_squared());
        else
            return sqrt(r_squared());
    }

    SPINVEL_INLINE Real distance(const Real& its_root) const {
        return Lanes<Real>::has_fast_inverse_sqrt ? r_squared() * its_root : its_root;
    }
};

/// What particle k does to particle i. It feels the opposite force and torque itself.
template <class Real> struct Interaction {
    Real force_over_r; ///< positive if they repel each other
    Real torque, energy;

    SPINVEL_INLINE ForceOf<Real> force(const Separation<Real>& pair) const {
        return {force_over_r * pair.d.x, force_over_r * pair.d.y, torque, energy};
    }

    SPINVEL_INLINE VirialOf<Real> virial(const Separation<Real>& pair) const {
        const Vec2<Real> f = force_over_r * pair.d;
        return {pair.d.x * f.x, pair.d.x * f.y, pair.d.y * f.y, Real(0.0)};
    }
};

} // namespace spinvel

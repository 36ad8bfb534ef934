// The three forms in which the pair loop reads particles.
//
// Each has an array of `sites`, and tells the `separation` of two that were gathered from it. It
// also has the `Number` type of the pair terms, and the type in which they are `Stored`.
#pragma once

#include "physics/Separation.h"

namespace spinvel {

/// For HOOMD's lists, whose pairs may reach across the box.
struct PeriodicSites {
    template <class Real> using Number = Real;
    using Stored = double;

    const Site* sites;
    Torus box;

    template <class Real>
    SPINVEL_INLINE Separation<Real> separation(const SiteOf<Real>& i, const SiteOf<Real>& k) const {
        return Separation<Real>::between(i, k).nearest_in(box);
    }
};

/// For the fused step, in which periodic images are sites of their own.
struct PlainSites {
    template <class Real> using Number = Real;
    using Stored = double;

    const Site* sites;

    template <class Real>
    SPINVEL_INLINE Separation<Real> separation(const SiteOf<Real>& i, const SiteOf<Real>& k) const {
        return Separation<Real>::between(i, k);
    }
};

/// For mixed precision. Floats would lose digits in a large box, so sites are integers, whose
/// coordinates wrap round every few cutoffs. Listed pairs are nearer than that.
struct FixedPointSites {
    template <class Real> using Number = typename Lanes<Real>::Single;
    using Stored = float;

    SiteOf<int32_t>* sites;
    double unit; ///< of length: a power of two

    /// For pairs that stay nearer than `reach`, and coordinates below `extent`.
    static double unit_for(double reach, double extent) {
        return std::ldexp(2.0, std::ilogb(max(0x1p-31 * reach, 0x1p-51 * extent)));
    }

    template <class Real> SPINVEL_INLINE void store(size_t i, const SiteOf<Real>& site) const {
        const double scale = 1 / unit;
        Lanes<Real>::store_integers(
            sites + i, {site.x * scale, site.y * scale, site.cosine * 0x1p30, site.sine * 0x1p30});
    }

    template <class Real>
    SPINVEL_INLINE Separation<Real> separation(const SiteOf<Real>& i, const SiteOf<Real>& k) const {
        using L = Lanes<Real>;
        const Vec2<Real> d{L::integer_difference(i.x, k.x), L::integer_difference(i.y, k.y)};
        const Vec2<Real> s_i{L::integer(i.cosine), L::integer(i.sine)};
        const Vec2<Real> s_k{L::integer(k.cosine), L::integer(k.sine)};
        return Separation<Real>::of(Real(unit) * d, Real(0x1p-60) * s_i, s_k);
    }
};

} // namespace spinvel

// The forms that j and U take in the pair energy U(r) - j(r) cos(theta_k - theta_i).
//
// A law is a struct with `profile(r, type_pair)`, which is zero beyond the cutoff, and with
// `per_type`, which says whether it reads `type_pair` (one index for each lane).
#pragma once

#include "Coefficients.h"

namespace spinvel {

/// j and U at some distance. Their derivatives with respect to it are common * dj and common * dU.
template <class Real> struct Profile {
    Real j, dj, U, dU, common;
};

/// Of j = J u^a and U = epsilon u^b, with u = 1 - r / r_cut.
template <class Real> struct alignas(row_alignment<Real>) PowerCoefficients {
    Real J, epsilon, a, b;
};

/// Takes u^(a-1) and u^(b-1) as multiples of a common factor.
template <class Real>
SPINVEL_INLINE Profile<Real> power_profile(const Real& u,
                                           const Real& inverse_r_cut,
                                           const PowerCoefficients<Real>& c,
                                           const Real& common,
                                           const Real& u_a_minus_1,
                                           const Real& u_b_minus_1) {
    return {c.J * u_a_minus_1 * (common * u),
            -(c.a * c.J * inverse_r_cut) * u_a_minus_1,
            c.epsilon * u_b_minus_1 * (common * u),
            -(c.b * c.epsilon * inverse_r_cut) * u_b_minus_1,
            common};
}

template <class Real> struct alignas(row_alignment<Real>) PaperCoefficients {
    Real J, epsilon, inverse_r_cut, unused;
};

/// The powers 2 and 4: the common case, and the fastest.
template <template <template <class> class> class Kept> struct PaperLaw {
    static constexpr bool per_type = Kept<PaperCoefficients>::per_type;
    Kept<PaperCoefficients> coefficients;

    template <class Real>
    SPINVEL_INLINE Profile<Real> profile(const Real& r, const unsigned* type_pair) const {
        const PaperCoefficients<Real> c = coefficients.template at<Real>(type_pair);
        const Real u = max(Real(1.0 - r * c.inverse_r_cut), Real(0.0));
        return power_profile<Real>(u, c.inverse_r_cut, {c.J, c.epsilon, 2.0, 4.0}, u, 1.0, u * u);
    }
};

/// Any powers of at least 1.
struct PowerLaw {
    static constexpr bool per_type = true;
    ByTypes<PowerCoefficients> coefficients;
    const double* r_cut;
    int largest_whole_power; ///< 0 when some power is not a small whole number

    template <class Real>
    SPINVEL_INLINE Profile<Real> profile(const Real& r, const unsigned* type_pair) const {
        const PowerCoefficients<Real> c = coefficients.at<Real>(type_pair);
        const Real range = Lanes<Real>::from([&](unsigned l) { return r_cut[type_pair[l]]; });
        const auto within = r < range;
        const Real inverse_r_cut = 1.0 / select(within, range, r + 1.0);
        const Real u = max(1.0 - r * inverse_r_cut, Real(1e-30));
        const Real on = select(within, Real(1.0), Real(0.0));
        return power_profile<Real>(
            u, inverse_r_cut, c, on, raise<Real>(u, c.a - 1.0), raise<Real>(u, c.b - 1.0));
    }

    template <class Real> SPINVEL_INLINE Real raise(const Real& u, const Real& power) const {
        if (largest_whole_power == 0)
            return pow(u, power);
        Real result(1.0);
        for (int k = 1; k < largest_whole_power; ++k)
            result = select(power >= double(k), result * u, result);
        return result;
    }
};

/// The equal intervals of a table, which end at the cutoff. A pair that is turned off has none.
template <class Real> struct alignas(row_alignment<Real>) TableGrid {
    Real r_min, inverse_spacing, intervals, first_cubic;

    SPINVEL_INLINE Real intervals_up_to(const Real& r) const {
        return (r - r_min) * inverse_spacing;
    }
};

/// a t^3 + b t^2 + c t + d, where t is the fraction of an interval.
template <class Real> struct alignas(row_alignment<Real>) Cubic {
    Real a, b, c, d;

    SPINVEL_INLINE Real value(const Real& t) const { return ((a * t + b) * t + c) * t + d; }
    SPINVEL_INLINE Real slope(const Real& t) const { return (a * (1.5 * t) + b) * (t + t) + c; }
};

/// Piecewise cubic j and U, which continue as straight lines below r_min.
template <template <template <class> class> class Kept> struct TableLaw {
    static constexpr bool per_type = Kept<TableGrid>::per_type;
    Kept<TableGrid> grids;
    const Cubic<double>* exchange; ///< the first of both is zero, and serves beyond the cutoff
    const Cubic<double>* repulsion;

    template <class Real>
    SPINVEL_INLINE Profile<Real> profile(const Real& r, const unsigned* type_pair) const {
        unsigned rows[Lanes<Real>::width];
        find_rows(r, type_pair, rows);
        return profile_in(rows, r, type_pair);
    }

    /// The first half of `profile`: which cubic holds for each lane.
    template <class Real>
    SPINVEL_INLINE void find_rows(const Real& r, const unsigned* type_pair, unsigned* rows) const {
        TableGrid<Real> grid = grids.template at<Real>(type_pair);
        const Real x = grid.intervals_up_to(r), row = grid.first_cubic + floor(max(x, Real(0.0)));
        Lanes<Real>::store_indices(rows, select(x < grid.intervals, row, Real(0.0)));
    }

    template <class Real>
    SPINVEL_INLINE Profile<Real>
    profile_in(const unsigned* rows, const Real& r, const unsigned* type_pair) const {
        TableGrid<Real> grid = grids.template at<Real>(type_pair);
        Cubic<Real> j = gather_rows<Real>(exchange, rows), U = gather_rows<Real>(repulsion, rows);
        const Real x = grid.intervals_up_to(r), along = max(x, Real(0.0));
        const Real t = along - floor(along), below = x - along;
        return {j.value(t) + j.c * below,
                j.slope(t),
                U.value(t) + U.c * below,
                U.slope(t),
                grid.inverse_spacing};
    }
};

} // namespace spinvel

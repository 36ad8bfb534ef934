// The forms that j and U take in the pair energy U(r) - j(r) cos(theta_k - theta_i).
//
// A law is a struct with `profile(r, type_pair)`, which is zero beyond the cutoff, and with
// `per_type`, which says whether it reads `type_pair` (one index for each lane).
#pragma once

#include <variant>

#include "Vec2.h"

namespace spinvel {

/// j and U at some distance. Their derivatives with respect to it are common * dj and common * dU.
template <class Real> struct Profile {
    Real j, dj, U, dU, common;
};

/// j = J u^a and U = epsilon u^b with u = 1 - r / r_cut, given u^(a-1) and u^(b-1) as multiples of
/// a common factor.
template <class Real>
SPINVEL_INLINE Profile<Real> power_profile(const Real& u,
                                           const Real& inverse_r_cut,
                                           const Record<Real>& J_epsilon_a_b,
                                           const Real& common,
                                           const Real& u_a_minus_1,
                                           const Real& u_b_minus_1) {
    const auto& [J, epsilon, a, b] = J_epsilon_a_b;
    return {J * u_a_minus_1 * (common * u),
            -(a * J * inverse_r_cut) * u_a_minus_1,
            epsilon * u_b_minus_1 * (common * u),
            -(b * epsilon * inverse_r_cut) * u_b_minus_1,
            common};
}

/// The powers 2 and 4, with the same coefficients for all types: the common case, and the fastest.
struct PaperLaw {
    static constexpr bool per_type = false;
    double J, epsilon, inverse_r_cut;

    template <class Real>
    SPINVEL_INLINE Profile<Real> profile(const Real& r, const unsigned*) const {
        const Real u = max(Real(1.0 - r * inverse_r_cut), Real(0.0));
        return power_profile<Real>(u, inverse_r_cut, {J, epsilon, 2.0, 4.0}, u, 1.0, u * u);
    }
};

/// Any powers of at least 1, for each pair of types.
struct PowerLaw {
    static constexpr bool per_type = true;
    const Record<double>* coefficients; ///< J, epsilon and the two powers
    const double* r_cut;
    int largest_whole_power; ///< 0 when some power is not a small whole number

    template <class Real>
    SPINVEL_INLINE Profile<Real> profile(const Real& r, const unsigned* type_pair) const {
        const Record<Real> c = Lanes<Real>::gather(coefficients, type_pair);
        const Real range = Lanes<Real>::from([&](unsigned l) { return r_cut[type_pair[l]]; });
        const auto within = r < range;
        const Real inverse_r_cut = 1.0 / select(within, range, r + 1.0);
        const Real u = max(1.0 - r * inverse_r_cut, Real(1e-30));
        const Real on = select(within, Real(1.0), Real(0.0));
        return power_profile<Real>(
            u, inverse_r_cut, c, on, raise<Real>(u, c.z - 1.0), raise<Real>(u, c.w - 1.0));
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

/// Piecewise cubic j and U, for each pair of types. They continue as straight lines below r_min.
struct TableLaw {
    static constexpr bool per_type = true;
    const Record<double>*
        grids; ///< r_min, 1 / spacing, number of intervals, index of the first cubic
    const Record<double>* exchange;  ///< cubics in the fraction of an interval, highest power first
    const Record<double>* repulsion; ///< the same for U
    const double* r_cut;

    template <class Real>
    SPINVEL_INLINE Profile<Real> profile(const Real& r, const unsigned* type_pair) const {
        using L = Lanes<Real>;
        const Record<Real> grid = L::gather(grids, type_pair);
        const Real range = L::from([&](unsigned l) { return r_cut[type_pair[l]]; });
        const auto within = r < range;
        const Real x = select(within, (r - grid.x) * grid.y, Real(0.0));
        const Real interval = min(max(floor(x), Real(0.0)), grid.z - 1.0);

        typename L::Scalar rows[L::width];
        unsigned row[L::width];
        L::store(rows, grid.w + interval);
        for (unsigned lane = 0; lane < L::width; ++lane)
            row[lane] = unsigned(rows[lane]);

        const Real on = select(within, Real(1.0), Real(0.0));
        const Real t = max(x - interval, Real(0.0)), below = min(x, Real(0.0));
        const auto evaluate = [&](const Record<Real>& c, Real& value, Real& slope) {
            const Real rise = (3.0 * c.x * t + 2.0 * c.y) * t + c.z;
            value = on * (((c.x * t + c.y) * t + c.z) * t + c.w + rise * below);
            slope = rise * grid.y;
        };
        Profile<Real> result;
        result.common = on;
        evaluate(L::gather(exchange, row), result.j, result.dj);
        evaluate(L::gather(repulsion, row), result.U, result.dU);
        return result;
    }
};

#define SPINVEL_FOR_EACH_LAW(DO) \
    DO(PaperLaw) \
    DO(PowerLaw) \
    DO(TableLaw)

using AnyLaw = std::variant<PaperLaw, PowerLaw, TableLaw>;

} // namespace spinvel

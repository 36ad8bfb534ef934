// HOOMD's pair.LJ, which does not depend on the spins.
#pragma once

#include "Coefficients.h"
#include "Separation.h"

namespace spinvel {

/// Of U = 4 epsilon ((sigma / r)^12 - (sigma / r)^6) - shift.
template <class Real> struct alignas(row_alignment<Real>) LennardJonesCoefficients {
    Real sigma_squared, four_epsilon, r_cut_squared, shift;
};

/// Of the factor that takes U smoothly to zero between r_on and r_cut, in HOOMD's mode "xplor".
template <class Real> struct alignas(row_alignment<Real>) Switching {
    Real r_on_squared;
    Real inverse_width; ///< 1 / (r_cut^2 - r_on^2), or 0 for a pair that is not switched
    Real unused, also_unused;
};

template <template <template <class> class> class Kept> struct LennardJones {
    static constexpr bool per_type = Kept<LennardJonesCoefficients>::per_type;
    Kept<LennardJonesCoefficients> coefficients;
    Kept<Switching> switching;
    bool is_switched;
};

template <template <template <class> class> class Kept, class Real>
SPINVEL_INLINE Interaction<Real> interaction(const LennardJones<Kept>& law,
                                             const Separation<Real>& pair,
                                             const Real& /*root*/,
                                             const unsigned* type_pair) {
    const LennardJonesCoefficients<Real> c = law.coefficients.template at<Real>(type_pair);
    const Real r_squared = pair.r_squared(), zero(0.0);
    // The spare slots of a list pair a particle with itself, so the force must stay finite at r =
    // 0. No step survives it at a hundredth of sigma.
    constexpr double nearest = is_single<Real> ? 1e-2 : 1e-15;
    const Real inverse = 1.0 / max(r_squared, (nearest * nearest) * c.sigma_squared);
    const Real square = c.sigma_squared * inverse, sixth = square * square * square;
    Real energy = c.four_epsilon * sixth * (sixth - 1.0) - c.shift;
    Real force_over_r = c.four_epsilon * sixth * (12.0 * sixth - 6.0) * inverse;

    if (law.is_switched) {
        const Switching<Real> s = law.switching.template at<Real>(type_pair);
        const Real t = max((r_squared - s.r_on_squared) * s.inverse_width, zero);
        const Real factor = 1.0 - t * t * (3.0 - 2.0 * t);
        force_over_r = factor * force_over_r + 12.0 * s.inverse_width * t * (1.0 - t) * energy;
        energy = factor * energy;
    }
    const auto within = r_squared < c.r_cut_squared;
    return {select(within, force_over_r, zero), zero, select(within, energy, zero)};
}

} // namespace spinvel

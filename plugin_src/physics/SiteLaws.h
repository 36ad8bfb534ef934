// Potentials of one particle's own position and spin.
//
// A law is a struct with `on(site, tag)`, which returns the force, the torque and the energy. The
// site must lie inside the box.
#pragma once

#include <variant>

#include "Flows.h"
#include "Separation.h"

namespace spinvel {

/// A field for each particle.
struct LocalFieldLaw {
    const Vector* field; ///< by tag

    SPINVEL_INLINE Force on(const Site& site, unsigned tag) const {
        return {0, 0, field_torque(site.spin(), field[tag]), -dot(site.spin(), field[tag])};
    }
};

/// A line or a circle.
struct Wall {
    Vector origin;
    Vector normal; ///< of a line
    double radius; ///< zero for a line, and negative if the particles are outside the circle

    struct Nearest {
        double distance; ///< negative behind the wall
        Vector normal;   ///< the gradient of the distance
        Vector bend;     ///< the gradient of the normal's angle
    };

    SPINVEL_INLINE Nearest seen_from(const Vector& r) const {
        const Vector d = r - origin;
        if (radius == 0)
            return {dot(d, normal), normal, {0, 0}};
        const double squared = dot(d, d) + 1e-200, length = sqrt(squared);
        const double outward = radius < 0 ? 1 : -1;
        return {radius + outward * length, (outward / length) * d, {-d.y / squared, d.x / squared}};
    }
};

/// The energy -strength f cos(n psi) for each wall. The spin makes the angle psi with the wall's
/// easy axis, and f = (1 - (distance / r_cut)^2)^2.
struct AnchoringLaw {
    const Wall* walls;
    unsigned n_walls;
    double strength, r_cut;
    Vector easy_axis; ///< as seen from a normal that lies along x
    bool is_polar;    ///< n is 1 if it is, and else 2

    SPINVEL_INLINE Force on(const Site& site, unsigned /*tag*/) const {
        Force sum{};
        for (unsigned k = 0; k < n_walls; ++k) {
            const auto [distance, normal, bend] = walls[k].seen_from(site.position());
            const double x = distance / r_cut, u = 1 - x * x;
            if (u <= 0)
                continue;
            const Vector easy = rotated(normal, easy_axis);
            const Vector psi{dot(easy, site.spin()), cross(easy, site.spin())};
            const auto [cosine, sine] = is_polar ? psi : doubled(psi);
            const double torque = -strength * u * u * (is_polar ? 1 : 2) * sine;
            const Vector force = (-4 * strength * u * x / r_cut * cosine) * normal - torque * bend;
            sum.x += force.x, sum.y += force.y, sum.torque += torque;
            sum.energy -= strength * u * u * cosine;
        }
        return sum;
    }
};

using SiteLaw = std::variant<LocalFieldLaw, AnchoringLaw>;

} // namespace spinvel

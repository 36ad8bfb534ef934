// Forces that depend on a particle's own position and spin, and vanish in most of the box.
#pragma once

#include <algorithm>

#include "physics/SiteLaws.h"

namespace spinvel {

/// Walls are not periodic. Several threads call them at once.
class Walls {
  public:
    virtual ~Walls() = default;

    /// On a particle inside the box.
    virtual Push<double> push(const Site& site, unsigned type) const = 0;

    /// Whether a particle of any type could feel a force anywhere within a margin of a point.
    virtual bool reach(const Vector& r, double margin) const = 0;

    /// The same for a particle anywhere, which may also leave the box and come back at the other
    /// side.
    bool reach_in(const Torus& box, const Vector& anywhere, double margin) const {
        const Vector r = box.wrapped(anywhere);
        const double tilt = box.shear * box.inverse_Ly, along_x = r.x - tilt * r.y;
        const double margin_along_x = margin * (1 + abs(tilt));
        if (2 * margin_along_x >= box.Lx || 2 * margin >= box.Ly)
            return true;
        const bool at_side = abs(along_x) > box.Lx / 2 - margin_along_x;
        const bool at_top_or_bottom = abs(r.y) > box.Ly / 2 - margin;
        for (int across = 0; across <= at_side; ++across) {
            for (int up = 0; up <= at_top_or_bottom; ++up) {
                const Vector edges{std::copysign(across, along_x), std::copysign(up, r.y)};
                if (reach(r - box.along_edges(edges), margin))
                    return true;
            }
        }
        return false;
    }
};

class AnchoringWalls : public Walls {
  public:
    explicit AnchoringWalls(const AnchoringLaw& law) : m_law(law) {}

    Push<double> push(const Site& site, unsigned) const override {
        const Force felt = m_law.on(site, 0);
        return {{felt.x, felt.y}, felt.torque};
    }

    bool reach(const Vector& r, double margin) const override {
        return std::any_of(m_law.walls, m_law.walls + m_law.n_walls, [&](const Wall& wall) {
            return abs(wall.seen_from(r).distance) <= m_law.r_cut + margin;
        });
    }

  private:
    AnchoringLaw m_law;
};

} // namespace spinvel

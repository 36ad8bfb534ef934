// How a box is divided among ranks: into a grid of domains, whose sides lie along its edges.
#pragma once

#include <algorithm>
#include <array>
#include <vector>

#include "physics/Vec2.h"

namespace spinvel {

/// The least and the greatest of some numbers. Unlike a sum, it does not depend on their order.
struct Range {
    double low = HUGE_VAL, high = -HUGE_VAL;

    void include(double value) { low = min(low, value), high = max(high, value); }
    bool contains(double value) const { return low <= value && value <= high; }
    bool contains(const Range& other) const { return low <= other.low && other.high <= high; }
};

/// The domains along one edge of the box.
struct Cuts {
    std::vector<double> at{0, 1}; ///< their borders, in fractions of that edge
    unsigned place = 0;           ///< of this rank's domain

    unsigned domains() const { return unsigned(at.size() - 1); }
    bool is_split() const { return domains() > 1; }
    Range own() const { return {at[place], at[place + 1]}; }

    double narrowest() const {
        double least = 1;
        for (unsigned k = 0; k < domains(); ++k)
            least = min(least, at[k + 1] - at[k]);
        return least;
    }

    bool operator==(const Cuts& other) const { return at == other.at && place == other.place; }
};

/// Along the first edge of the box and along the second. By default there is one domain.
using Decomposition = std::array<Cuts, 2>;

/// A point in fractions of the two edges, which run from 0 to 1 inside the box.
inline std::array<double, 2> fractions(const Torus& box, const Vector& r) {
    return {(r.x - box.shear * box.inverse_Ly * r.y) * box.inverse_Lx + 0.5,
            r.y * box.inverse_Ly + 0.5};
}

/// The distance between the two sides of the box that each edge joins.
inline std::array<double, 2> widths(const Torus& box) {
    return {box.Lx * box.Ly / std::hypot(box.Ly, box.shear), box.Ly};
}

/// The least distance between two cuts, which is infinite if there is one domain.
inline double narrowest_domain(const Torus& box, const Decomposition& cuts) {
    double least = HUGE_VAL;
    for (const unsigned axis : {0, 1})
        if (cuts[axis].is_split())
            least = min(least, cuts[axis].narrowest() * widths(box)[axis]);
    return least;
}

} // namespace spinvel

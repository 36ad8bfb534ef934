// The paper's potentials, j = (1 - r)^2 and U = 4 (1 - r)^4, apart from the plugin's code.
#pragma once

#include <algorithm>
#include <cmath>

struct PaperPair {
    double force_over_r, torque, energy;

    PaperPair(double r_squared, double cosine, double sine) {
        const double r = std::sqrt(r_squared + 1e-200), u = std::max(1 - r, 0.0), j = u * u;
        force_over_r = (16 * j - 2 * cosine) * u / r;
        torque = j * sine;
        energy = (4 * j - cosine) * j;
    }
};

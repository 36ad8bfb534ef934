#include "BestBuffer.h"

#include <algorithm>

namespace spinvel {

/// The density in the part of this rank's domain that holds particles, such as a droplet.
static double occupied_density(const Setup& setup, const Buffer<Site>& sites) {
    const Torus& box = setup.box;
    const Range x = setup.decomposition[0].own(), y = setup.decomposition[1].own();
    const double width = box.Lx * (x.high - x.low), height = box.Ly * (y.high - y.low);
    const double n = double(sites.size()), area = width * height;
    const double side = max(2 * setup.cutoff, 1.5 * std::sqrt(area / n));
    const size_t columns = size_t(std::clamp(width / side, 1.0, 4 * n));
    const size_t rows = size_t(std::clamp(height / side, 1.0, 4 * n));
    const auto cell = [](double fraction, Range own, size_t cells) {
        const double within = (fraction - own.low) / (own.high - own.low);
        return size_t(std::clamp(within * double(cells), 0.0, double(cells - 1)));
    };
    std::vector<char> is_occupied(columns * rows);
    for (const Site& site : sites) {
        const auto [across, up] = fractions(box, site.position());
        is_occupied[cell(up, y, rows) * columns + cell(across, x, columns)] = 1;
    }
    const double occupied = double(std::count(is_occupied.begin(), is_occupied.end(), 1));
    return n / area * double(is_occupied.size()) / occupied;
}

double best_buffer(const Setup& setup, const Buffer<Site>& sites, Range vx, Range vy, double dt) {
    const double cutoff = setup.cutoff, room = 0.9 * (setup.width() / 2 - cutoff);
    const double density = occupied_density(setup, sites);
    if (cutoff == 0) // only walls need lists
        return min(room, 1 / std::sqrt(density));

    if (vx.low > vx.high) // all of this rank's particles are pinned
        vx = vy = {0, 0};

    // The fastest particle ends a list's life. A drift counts only against what stands still.
    double speed = max(vx.high - vx.low, vy.high - vy.low) / 2;
    if (!setup.pinned.empty() || !setup.walls.empty())
        speed = max(speed, std::hypot(vx.high + vx.low, vy.high + vy.low) / 2);

    // For each particle, in units of the time that a step takes for one pair. From the benchmarks.
    constexpr double build_per_particle = 12, build_per_pair = 1;
    const auto cost = [&](double buffer) {
        const double pairs = M_PI / 2 * density * (cutoff + buffer) * (cutoff + buffer);
        const double flight = buffer / (2 * speed); // the time to cross half the buffer
        const double time = setup.overdamping ? *setup.overdamping * flight * flight / 2 : flight;
        const double lifetime = 0.5 + time / abs(dt);
        return pairs + (build_per_particle + build_per_pair * pairs) / lifetime;
    };
    // A state at rest has yet to show its heat, so there is a least buffer.
    double best = 0.04 * cutoff;
    while (best < 2 * cutoff && cost(1.1 * best) < cost(best))
        best *= 1.1;
    return min(room, best);
}

} // namespace spinvel

#include "Restarts.h"

#include <numeric>

namespace spinvel {

namespace {

/// Returns the present index of each particle in the new order.
std::vector<unsigned> order_of_cells(const hoomd::ParticleData& data) {
    constexpr double particles_per_cell = 16;
    const unsigned n = data.getN();
    const hoomd::BoxDim box = data.getGlobalBox();
    const double cells = max(1.0, n / particles_per_cell);
    const double columns = std::ceil(min(cells, std::sqrt(cells * box.getL().x / box.getL().y)));
    const double rows = std::ceil(cells / columns);
    const auto place = [](double fraction, double count) {
        return unsigned(min(max(0.0, fraction * count), count - 1));
    };

    // A counting sort. Counts are kept one place on, so that they add up to the beginnings.
    const ArrayHandle<Scalar4> position(data.getPositions(), host, access_mode::read);
    std::vector<unsigned> cell(n), next(size_t(columns * rows) + 1), order(n);
    for (unsigned i = 0; i < n; ++i) {
        const Scalar3 f = box.makeFraction(Scalar3{position.data[i].x, position.data[i].y, 0});
        cell[i] = place(f.y, rows) * unsigned(columns) + place(f.x, columns);
        ++next[cell[i] + 1];
    }
    std::partial_sum(next.begin(), next.end(), next.begin());
    const ArrayHandle<unsigned> index_of(data.getRTags(), host, access_mode::read);
    for (size_t tag = 0; tag < data.getRTags().size(); ++tag)
        if (const unsigned i = index_of.data[tag]; i != hoomd::NOT_LOCAL)
            order[next[cell[i]]++] = i;
    return order;
}

/// An array may have several rows, each with a place for every particle.
template <class T>
void rearrange(const hoomd::GPUArray<T>& array, const std::vector<unsigned>& order) {
    const ArrayHandle<T> handle(array, host, access_mode::readwrite);
    std::vector<T> old;
    for (size_t r = 0; r < array.getHeight(); ++r) {
        T* const row = handle.data + r * array.getPitch();
        old.assign(row, row + order.size());
        for (size_t i = 0; i < order.size(); ++i)
            row[i] = old[order[i]];
    }
}

} // namespace

bool sort_for_restart(hoomd::ParticleData& data, const Schedule& schedule) {
    if (!schedule.has_sorter())
        return false;
    const std::vector<unsigned> order = order_of_cells(data);
    if (std::is_sorted(order.begin(), order.end()))
        return false;

    const auto rearrange_all = [&](const auto&... arrays) { (rearrange(arrays, order), ...); };
    rearrange_all(data.getPositions(), data.getVelocities(), data.getAccelerations());
    rearrange_all(data.getOrientationArray(), data.getAngularMomentumArray());
    rearrange_all(data.getMomentsOfInertiaArray(), data.getCharges(), data.getDiameters());
    rearrange_all(data.getImages(), data.getBodies(), data.getTags());
    rearrange_all(data.getNetForce(), data.getNetTorqueArray(), data.getNetVirial());

    const ArrayHandle<unsigned> tag(data.getTags(), host, access_mode::read);
    const ArrayHandle<unsigned> index_of(data.getRTags(), host, access_mode::readwrite);
    for (unsigned i = 0; i < data.getN(); ++i)
        index_of.data[tag.data[i]] = i;
    return true;
}

} // namespace spinvel

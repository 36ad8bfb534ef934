#include "Moves.h"

#include <numeric>

#include "physics/Noise.h"

namespace spinvel {

namespace {

/// The random numbers of one trial.
struct Dice {
    Record<double> uniform;
    uint64_t key;

    Dice(const Trials& trials, unsigned trial)
        : uniform(uniform_numbers<double>(trials.key, &trial, Consecutive{0})) {
        const Words<double> words = philox<double>({trial, 1, 0, 0}, trials.key);
        key = words.a << 32 | uint32_t(words.b);
    }

    /// A number in [0, 1) for a pair of tags, by SplitMix64. Philox would take half the move's
    /// time.
    double of_pair(unsigned i, unsigned k) const {
        uint64_t z = key + (uint64_t(std::min(i, k)) << 32 | std::max(i, k)) * 0x9e3779b97f4a7c15;
        z = (z ^ z >> 30) * 0xbf58476d1ce4e5b9;
        z = (z ^ z >> 27) * 0x94d049bb133111eb;
        return double(int64_t((z ^ z >> 31) >> 11)) * 0x1p-53;
    }

    bool accept(double cost, double kT) const { return uniform.w < std::exp(-cost / kT); }
};

Vector sum_of(const std::vector<Vector>& vectors) {
    return std::accumulate(vectors.begin(), vectors.end(), Vector{0, 0});
}

} // namespace

Vector Frozen::total_spin() const { return sum_of(spins); }

void reflect_clusters(Frozen& state, const Trials& trials, Tally& tally) {
    std::vector<Vector>& spins = state.spins;
    const unsigned n = unsigned(spins.size());
    state.couplings.list_neighbors();
    Vector S = state.total_spin();
    std::vector<double> along(n); // the axis, or zero for a spin that is in the cluster
    std::vector<unsigned> cluster;

    for (unsigned trial = 0; trial < trials.count; ++trial) {
        const Dice dice(trials, trial);
        const Vector axis = unit_vector<double>(2 * M_PI * dice.uniform.x);
        for (unsigned i = 0; i < n; ++i)
            along[i] = dot(spins[i], axis);
        cluster.assign(1, unsigned(dice.uniform.y * n));
        along[cluster[0]] = 0;

        double projection = 0;
        for (size_t next = 0; next < cluster.size(); ++next) {
            const unsigned i = cluster[next];
            const double own = dot(spins[i], axis), strength = 2 * own / trials.kT;
            projection += own;
            state.couplings.each_neighbor(i, [&](const Couplings::Neighbor& other) {
                const double loss = strength * other.j * along[other.k];
                if (loss > 0 && dice.of_pair(i, other.k) >= std::exp(-loss)) {
                    along[other.k] = 0;
                    cluster.push_back(other.k);
                }
            });
        }

        const Vector reflected = S - 2 * projection * axis;
        ++tally.tried, tally.clustered += cluster.size();
        if (dice.accept(trials.weight.cost(reflected) - trials.weight.cost(S), trials.kT)) {
            for (const unsigned i : cluster)
                spins[i] = spins[i] - 2 * dot(spins[i], axis) * axis;
            S = reflected, ++tally.accepted;
        }
    }
}

void wind(Frozen& state, const Trials& trials, Tally& tally) {
    const Torus& box = state.setup.box;
    const auto cost = [&](const std::vector<Vector>& spins) {
        return state.couplings.energy(spins) + trials.weight.cost(sum_of(spins));
    };
    std::vector<Vector> turns[2], wound(state.spins.size());
    double present = cost(state.spins);

    for (unsigned trial = 0; trial < trials.count; ++trial) {
        const Dice dice(trials, trial);
        const bool up = dice.uniform.x < 0.5;
        const double sign = dice.uniform.y < 0.5 ? -1 : 1;
        for (size_t i = turns[up].size(); i < wound.size(); ++i) {
            const Site& r = state.sites[i];
            const double fraction = up ? r.y / box.Ly : (r.x - r.y * box.shear / box.Ly) / box.Lx;
            turns[up].push_back(unit_vector<double>(2 * M_PI * fraction));
        }
        for (size_t i = 0; i < wound.size(); ++i)
            wound[i] = rotated<double>(state.spins[i], {turns[up][i].x, sign * turns[up][i].y});

        ++tally.tried;
        if (const double proposed = cost(wound); dice.accept(proposed - present, trials.kT)) {
            state.spins.swap(wound);
            present = proposed, ++tally.accepted;
        }
    }
}

TwistResponse twist_response(const Frozen& state) {
    TwistResponse sum{};
    for (const Couplings::Link& link : state.couplings.links()) {
        const auto [d, cosine, sine]
            = Separation<double>::between(state.sites[link.i], state.sites[link.k])
                  .nearest_in(state.setup.box);
        sum.current = sum.current - link.j * sine * d;
        sum.curvature = sum.curvature + link.j * cosine * Vector{d.x * d.x, d.y * d.y};
    }
    return sum;
}

} // namespace spinvel

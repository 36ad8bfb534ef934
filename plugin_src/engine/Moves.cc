#include "Moves.h"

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

/// What it costs to reflect one spin, in the site laws and in its pairs with pinned spins.
double cost_of_disorder(const Frozen& state, unsigned i, const Vector& axis) {
    const Vector s = state.spins[i], change = -2 * dot(s, axis) * axis;
    double cost = state.own_energy(i, s + change) - state.own_energy(i, s);
    state.couplings.each_neighbor(i, [&](const Couplings::Neighbor& other) {
        if (state.setup.is_pinned(other.k))
            cost -= other.j * dot(change, state.spins[other.k]);
    });
    return cost;
}

} // namespace

Vector Frozen::moving_sum(const std::vector<Vector>& all) const {
    Vector sum{0, 0};
    for (const unsigned i : moving)
        sum = sum + all[i];
    return sum;
}

double Frozen::own_energy(unsigned i, const Vector& spin) const {
    const Site site = Site::of(setup.box.wrapped(sites[i].position()), spin);
    double sum = 0;
    for (const SiteLaw& any : setup.site_laws)
        sum += std::visit([&](const auto& law) { return law.on(site, i).energy; }, any);
    return sum;
}

double Frozen::energy(const std::vector<Vector>& all) const {
    double sum = couplings.energy(all);
    if (!setup.site_laws.empty())
        for (const unsigned i : moving)
            sum += own_energy(i, all[i]);
    return sum;
}

void reflect_clusters(Frozen& state, const Trials& trials, Tally& tally) {
    std::vector<Vector>& spins = state.spins;
    const unsigned n = unsigned(spins.size());
    state.couplings.list_neighbors();
    const bool has_disorder = !state.setup.pinned.empty() || !state.setup.site_laws.empty();
    Vector S = state.moving_sum(spins);
    std::vector<double> along(n); // the axis, or zero for a spin that is pinned or in the cluster
    std::vector<unsigned> cluster;

    for (unsigned trial = 0; trial < trials.count; ++trial) {
        const Dice dice(trials, trial);
        const Vector axis = unit_vector<double>(2 * M_PI * dice.uniform.x);
        for (const unsigned i : state.moving)
            along[i] = dot(spins[i], axis);
        cluster.assign(1, state.moving[size_t(dice.uniform.y * double(state.moving.size()))]);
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
        double cost = trials.weight.cost(reflected) - trials.weight.cost(S);
        if (has_disorder)
            for (const unsigned i : cluster)
                cost += cost_of_disorder(state, i, axis);

        ++tally.tried, tally.clustered += cluster.size();
        if (dice.accept(cost, trials.kT)) {
            for (const unsigned i : cluster)
                spins[i] = spins[i] - 2 * dot(spins[i], axis) * axis;
            S = reflected, ++tally.accepted;
        }
    }
}

void wind(Frozen& state, const Trials& trials, Tally& tally) {
    const Torus& box = state.setup.box;
    const auto cost = [&](const std::vector<Vector>& spins) {
        return state.energy(spins) + trials.weight.cost(state.moving_sum(spins));
    };
    std::vector<Vector> turns[2], wound = state.spins;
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
        for (const unsigned i : state.moving)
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
        if (state.setup.is_pinned(link.i) && state.setup.is_pinned(link.k))
            continue;
        const auto [d, cosine, sine]
            = Separation<double>::between(state.sites[link.i], state.sites[link.k])
                  .nearest_in(state.setup.box);
        sum.current = sum.current - link.j * sine * d;
        sum.curvature = sum.curvature + link.j * cosine * Vector{d.x * d.x, d.y * d.y};
    }
    return sum;
}

} // namespace spinvel

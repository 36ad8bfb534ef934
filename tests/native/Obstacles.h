// The forces under which the engine is checked.
#pragma once

#include "Fluid.h"

namespace spinvel {

/// Pushes particles out of a stripe along the x axis.
struct Stripe : Walls {
    Push<double> push(const Site& r, unsigned) const override {
        return {{0, r.y * max(0.0, 1 - r.y * r.y)}, 0};
    }
    bool reach(const Vector& r, double margin) const override { return abs(r.y) < 1 + margin; }
};

/// The bare fluid, which conserves P.
inline Setup setup_of(const Fluid& fluid, bool mixed) {
    Setup setup;
    setup.box = fluid.box, setup.n_types = 2, setup.mixed = mixed;
    setup.mean_field = 0.3 / double(fluid.particles.size());
    setup.add(paper_law, 1);
    return setup;
}

/// Adds cores, exclusions, walls, anchoring and pinned particles. `indices` holds, for each id, the
/// place of that particle in the fluid.
template <class F>
void add_obstacles(Setup& setup, const std::vector<unsigned>& indices, F tag_of_index) {
    static const LennardJonesCoefficients<double> cores[4]
        = {{0.09, 0.4, 0.1134, 0}, {0.08, 0.4, 0.1008, 0}, {0.08, 0.4, 0.1008, 0}, {1, 0, 0, 0}};
    Exclusions in_threes{{}, {}, true}, in_twos{{0}, {}, false};
    for (const unsigned i : indices) {
        setup.body.push_back(i / 3);
        setup.pinned.push_back(i % 17 == 0);
        in_twos.partners.push_back(tag_of_index(i ^ 1));
        in_twos.first.push_back(unsigned(in_twos.partners.size()));
    }
    setup.add(LennardJones<ByTypes>{{cores}, {nullptr}, false}, 0.34, in_threes);
    setup.add(paper_law, 1, in_twos);
    setup.walls.push_back(std::make_shared<Stripe>());
    static const Wall pillar{{1, -2}, {0, 0}, -3};
    setup.add(AnchoringLaw{&pillar, 1, 0.5, 1.2, {0, 1}, false});
}

} // namespace spinvel

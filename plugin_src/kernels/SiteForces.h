// The per-particle part of a force that follows a law of physics/SiteLaws.h.
#pragma once

#include "Kernel.h"
#include "physics/SiteLaws.h"

namespace spinvel {

/// Fills the arrays of the force.
template <class Law> struct ApplySiteLaw {
    static constexpr unsigned n_sums = 0;

    Law law;
    const Scalar4* position;
    const Scalar4* orientation;
    const unsigned* tag;
    Torus box;
    Scalar4* force;
    Scalar4* torque;

    template <class Real, class Index> SPINVEL_INLINE void operator()(Index index, Real*) const {
        for (unsigned lane = 0; lane < Lanes<Real>::width; ++lane) {
            const size_t i = index[lane];
            const Vector r = box.wrapped({position[i].x, position[i].y});
            const Vector s = Rotor<double>(Vector{orientation[i].x, orientation[i].w}).spin();
            const Force felt = law.on(Site::of(r, s), tag[i]);
            force[i] = {felt.x, felt.y, 0, felt.energy};
            torque[i] = {0, 0, felt.torque, 0};
        }
    }
};

} // namespace spinvel

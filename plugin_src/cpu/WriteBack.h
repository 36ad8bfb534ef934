// The job that copies some of the engine's particles into HOOMD's arrays.
#pragma once

#include "engine/EngineArrays.h"
#include "kernels/Advance.h"
#include "simd/Sweep.h"

namespace spinvel {

/// Of the engine it changes only the rotations and crossings, which count from this copy on.
struct WriteBack {
    static constexpr unsigned n_sums = 0;

    EngineState state;
    Span span;
    bool with_kick; ///< that ends the step
    ParticleArrays arrays;
    const unsigned* index_of; ///< each tag in those arrays
    Torus box;
    Wrapper wrap;

    template <class Real> SPINVEL_INLINE void run() const {
        sweep<Real>(*this, span.begin, span.end, [](size_t k) { return Consecutive{k}; }, nullptr);
    }

    template <class Real> SPINVEL_INLINE void operator()(Consecutive from, Real*) const {
        using L = Lanes<Real>;
        const EngineArrays& engine = state.arrays;
        unsigned index[L::width];
        for (unsigned l = 0; l < L::width; ++l) {
            index[l] = index_of[engine.tag[from[l]]];
            prefetch(from[l] + prefetch_distance);
        }

        Particle<Real, UnitSpin> moved = engine.particle<Real>(from);
        if (with_kick)
            kick(moved, state.kick_time, state.push(from, moved.orientation.s));
        const Vec2<Real> edges = box.edges_outside(moved.r);

        Loaded<Real> stored(arrays, index);
        Particle<Real, Rotor>& p = stored.particle;
        p.r = moved.r - box.along_edges(edges);
        p.v = moved.v;
        p.orientation = p.orientation.followed(moved.orientation);
        p.L = moved.L;
        stored.store_momenta(arrays, index);
        stored.store_coordinates(arrays, index);
        L::store(engine.rotation + from.first, Real(0.0));

        double across[L::width], up[L::width];
        L::store(across, edges.x), L::store(up, edges.y);
        const unsigned at_edge = wrap.lanes_at_edge(p.r);
        for (unsigned l = 0; l < L::width; ++l) {
            int3 outside{int(across[l]), int(up[l]), 0};
            if (at_edge >> l & 1)
                wrap.box.wrap(arrays.position[index[l]], outside);
            count_crossings(engine.crossings[engine.tag[from[l]]], outside, arrays.image[index[l]]);
        }
    }

  private:
    SPINVEL_INLINE void prefetch(size_t later) const {
        const unsigned tag = state.arrays.tag[later < span.end ? later : span.begin],
                       i = index_of[tag];
        __builtin_prefetch(state.arrays.crossings + tag);
        __builtin_prefetch(arrays.position + i, 1), __builtin_prefetch(arrays.velocity + i, 1);
        __builtin_prefetch(arrays.orientation + i, 1), __builtin_prefetch(arrays.angmom + i, 1);
    }

    /// The engine has yet to wrap a particle that is outside, and will count those edges then.
    static SPINVEL_INLINE void count_crossings(Crossings& crossings, int3 outside, int3& image) {
        const int across = crossings[0] + outside.x, up = crossings[1] + outside.y;
        if (across != 0 || up != 0) {
            image.x += across, image.y += up;
            crossings = {-outside.x, -outside.y};
        }
    }
};

} // namespace spinvel

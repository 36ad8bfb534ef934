// The job that copies some of the engine's particles into HOOMD's arrays.
#pragma once

#include "engine/EngineArrays.h"
#include "kernels/Advance.h"
#include "simd/Sweep.h"

namespace spinvel {

/// How much of the state is copied. The kick is the one that ends the step.
enum class Written { positions, before_kick, after_kick };

/// Of the engine it changes only the rotations and crossings, which count from this copy on.
struct WriteBack {
    static constexpr unsigned n_sums = 0;

    EngineState state;
    Span span;
    Written written;
    ParticleArrays arrays;
    const unsigned* index_of; ///< each tag in those arrays
    Torus box;
    Wrapper wrap; ///< into this rank's domain, along the edges that ranks do not share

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

        Vec2<Real> r = gather_rows<Real>(engine.site, from).position();
        const uchar3 periodic = wrap.box.getPeriodic();
        const Vec2<Real> all = box.edges_outside(r);
        const Vec2<Real> edges{all.x * double(periodic.x), all.y * double(periodic.y)};
        r = r - box.along_edges(edges);
        if (written == Written::positions) {
            const Record<Real> old = L::gather(arrays.position, index);
            L::scatter(arrays.position, index, {r.x, r.y, old.z, old.w});
        } else {
            store_all(from, index, r);
        }

        double across[L::width], up[L::width];
        L::store(across, edges.x), L::store(up, edges.y);
        const unsigned at_edge = wrap.lanes_at_edge(r);
        for (unsigned l = 0; l < L::width; ++l) {
            int3 outside{int(across[l]), int(up[l]), 0};
            if (at_edge >> l & 1)
                wrap.box.wrap(arrays.position[index[l]], outside);
            count_crossings(engine.crossings[engine.id[from[l]]], outside, arrays.image[index[l]]);
        }
    }

  private:
    template <class Real>
    SPINVEL_INLINE void
    store_all(Consecutive from, const unsigned* index, const Vec2<Real>& r) const {
        Particle<Real, UnitSpin> moved = state.arrays.particle<Real>(from);
        if (written == Written::after_kick)
            kick(moved, state.kick_time, state.push(from, moved.orientation.s));

        moved.r = r;
        Loaded<Real>(arrays, index).replace(arrays, index, moved);
        Lanes<Real>::store(state.arrays.rotation + from.first, Real(0.0));
    }

    SPINVEL_INLINE void prefetch(size_t later) const {
        const size_t k = later < span.end ? later : span.begin;
        const unsigned i = index_of[state.arrays.tag[k]];
        __builtin_prefetch(state.arrays.crossings + state.arrays.id[k]);
        __builtin_prefetch(arrays.position + i, 1);
        if (written == Written::positions)
            return;
        __builtin_prefetch(arrays.velocity + i, 1);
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

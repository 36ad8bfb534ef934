// The kernels that copy between HOOMD's arrays and those of the fused step on a grid.
#pragma once

#include "GridArrays.h"
#include "kernels/Advance.h"

namespace spinvel {

struct LoadParticles {
    enum Sum : unsigned { not_finite = 0, spin = 1 };
    static constexpr unsigned n_sums = 3;

    GridArrays own;
    ParticleArrays arrays;
    const unsigned* tag;
    bool are_pinned;

    SPINVEL_INLINE void operator()(Consecutive index, double* sums) const {
        const size_t i = index.first;
        const Particle<double, Rotor> p = Loaded<double>(arrays, index).particle;
        const Vector s = p.orientation.spin();
        own.site[i] = Site::of(p.r, s);
        own.motion[i] = {p.v, p.L, 0};
        own.inverse[i] = are_pinned ? Inverses{} : Inverses{p.inverse_mass, p.inverse_inertia};
        own.tag[i] = tag[i];
        sums[not_finite] += one_unless<double>(dot(p.r, p.r) + dot(s, s) < HUGE_VAL);
        add_to(sums + spin, s);
    }
};

/// Follows a sort of HOOMD's particles.
struct Reorder {
    static constexpr unsigned n_sums = 0;

    GridArrays from, to;
    const unsigned* index_of; ///< each tag

    SPINVEL_INLINE void operator()(Consecutive index, double*) const {
        const size_t i = index.first, k = index_of[from.tag[i]];
        to.site[k] = from.site[i];
        to.motion[k] = from.motion[i];
        to.inverse[k] = from.inverse[i];
        to.force[k] = from.force[i];
        to.tag[k] = from.tag[i];
    }
};

struct SavedPosition {
    Vector r;
    int3 image;
};

/// Wraps the particles into the box, and hands their positions to HOOMD.
struct PublishPositions {
    static constexpr unsigned n_sums = 0;

    GridArrays own;
    ParticleArrays arrays;
    Torus box;
    Wrapper wrap;
    SavedPosition* saved; ///< by tag, or null if those that are overwritten need not be kept

    SPINVEL_INLINE void operator()(Consecutive index, double*) const {
        const size_t i = index.first;
        Scalar4& position = arrays.position[i];
        if (saved)
            saved[own.tag[i]] = {{position.x, position.y}, arrays.image[i]};

        Site& site = own.site[i];
        const Vector edges = box.edges_outside(site.position());
        const Vector r = site.position() - box.along_edges(edges);
        position.x = r.x, position.y = r.y;
        if (edges.x != 0 || edges.y != 0)
            arrays.image[i].x += int(edges.x), arrays.image[i].y += int(edges.y);
        wrap(arrays, index, r);
        if (position.x != site.x || position.y != site.y)
            site.x = position.x, site.y = position.y;
    }
};

struct TakeBackPositions {
    static constexpr unsigned n_sums = 0;

    const SavedPosition* saved;
    const unsigned* tag;
    ParticleArrays arrays;

    SPINVEL_INLINE void operator()(Consecutive index, double*) const {
        const size_t i = index.first;
        const SavedPosition old = saved[tag[i]];
        arrays.position[i].x = old.r.x, arrays.position[i].y = old.r.y;
        arrays.image[i] = old.image;
    }
};

/// Hands the whole state to HOOMD, after a kick that its own copy does not get.
struct StoreParticles {
    static constexpr unsigned n_sums = 0;

    PublishPositions publish;
    Vector field;
    double kick_time;

    SPINVEL_INLINE void operator()(Consecutive index, double*) const {
        const GridArrays& own = publish.own;
        const size_t i = index.first;
        if (!own.moves(i))
            return;
        publish(index, nullptr);
        Particle<double, UnitSpin> p = own.particle(i);
        if (kick_time != 0) // a force that is NaN must not spoil the state before the kick
            kick(p, kick_time, own.push(i, p.orientation.s, field));
        Loaded<double>(publish.arrays, index).replace(publish.arrays, index, p);
        own.motion[i].rotation = 0;
    }
};

/// Adds one of HOOMD's forces to an array of ours.
struct AddForces {
    static constexpr unsigned n_sums = 0;

    NetForces from;
    Force* to;
    const unsigned* tag; ///< if that array goes by tags, or else null

    SPINVEL_INLINE void operator()(Consecutive index, double*) const {
        const Push<double> push = from.on<double>(index);
        const Consecutive place{tag ? tag[index.first] : index.first};
        add_to_rows(to, place, Force{push.force.x, push.force.y, push.torque, 0});
    }
};

struct AddKeptForces {
    static constexpr unsigned n_sums = 0;

    const Force* kept; ///< by tag
    GridArrays own;

    SPINVEL_INLINE void operator()(Consecutive index, double*) const {
        add_to_rows(own.force, index, kept[own.tag[index.first]]);
    }
};

} // namespace spinvel

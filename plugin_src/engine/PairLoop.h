// The CPU loop over pairs, for the fused step and for HOOMD's own loop alike.
#pragma once

#include "PairList.h"
#include "Sites.h"

namespace spinvel {

/// What is summed beside the forces and torques. Each includes the one before it.
enum class Report { nothing, energy, virial };

/// The types of the sites, wherever they are stored.
struct SiteTypes {
    const void* first;
    size_t stride; ///< in bytes
    unsigned count;

    SPINVEL_INLINE unsigned of(unsigned i) const {
        unsigned type;
        __builtin_memcpy(&type, static_cast<const char*>(first) + i * stride, sizeof(type));
        return type;
    }
};

/// Adds force x, force y, torque and pair energy to the sums of both particles of each pair.
template <class Law, class Sites, Report report> struct PairLoop {
    Law law;
    Sites source;
    SiteTypes types;
    PairBlocks list;
    typename Sites::Sum* sums;
    typename Sites::Sum* virials = nullptr;
    bool half_list = true; ///< a full one holds each reaction as a pair of its own

    template <class Widest> SPINVEL_INLINE void run() const {
        const PairLoop local = *this; // a copy that the stores cannot alias
        local.sum_blocks<typename Sites::template Number<Widest>>();
    }

  private:
    static constexpr unsigned tile = 32; ///< slots that go through each phase together

    /// Some slots of one block.
    struct Segment {
        const unsigned *own, *begin, *end;
    };

    template <class Real> struct Measured {
        Separation<Real> pair;
        Real root;
    };

    /// A processor overlaps the iterations of short loops far better than those of one long loop.
    /// So a tile of pairs is measured first, and then their forces are added.
    template <class Real> SPINVEL_INLINE void sum_blocks() const {
        constexpr unsigned width = Lanes<Real>::width;
        Measured<Real> measured[2 * tile];
        Segment segments[tile];
        const unsigned* length = list.lengths;
        const unsigned* const last = length + list.n_blocks;
        Segment now{nullptr, nullptr, list.indices};
        unsigned left = 0; // of this block's slots

        while (left > 0 || length < last) {
            Segment* segment = segments;
            for (Measured<Real>* out = measured;
                 out < measured + tile && (left > 0 || length < last);) {
                if (left == 0) {
                    now.own = now.end;
                    now.end += width;
                    left = *length++;
                }
                const unsigned taken = left < tile ? left : tile;
                *segment++ = now = {now.own, now.end, now.end + taken * width};
                left -= taken;
                measure(now, out);
            }
            const Measured<Real>* in = measured;
            for (const Segment* s = segments; s < segment; ++s)
                add(*s, in);
        }
    }

    template <class Real>
    SPINVEL_INLINE void measure(const Segment& segment, Measured<Real>*& out) const {
        using L = Lanes<Real>;
        const Record<Real> own = L::gather(source.sites, segment.own);
        for (const unsigned* other = segment.begin; other < segment.end; other += L::width) {
            const Separation<Real> pair = source.separation(own, L::gather(source.sites, other));
            *out++ = {pair, pair.root()};
        }
    }

    template <class Real>
    SPINVEL_INLINE void add(const Segment segment, const Measured<Real>*& in) const {
        using L = Lanes<Real>;
        const Real zero(0.0);
        Record<Real> total{zero, zero, zero, zero}, total_virial = total;
        for (const unsigned* other = segment.begin; other < segment.end; other += L::width, ++in) {
            unsigned type_pair[L::width] = {};
            if constexpr (Law::per_type) {
                for (unsigned l = 0; types.count > 1 && l < L::width; ++l)
                    type_pair[l] = types.of(segment.own[l]) * types.count + types.of(other[l]);
            }
            const Record<Real> felt = interaction(law, in->pair, in->root, type_pair);
            total.x += felt.x, total.y += felt.y, total.z += felt.z;
            if constexpr (report == Report::nothing) {
                L::template accumulate<-1>(sums, other, {felt.x, felt.y, felt.z, zero});
            } else {
                const Real energy = select(L::differ(segment.own, other), felt.w, zero);
                total.w += energy;
                if (half_list)
                    L::template accumulate<-1>(sums, other, {felt.x, felt.y, felt.z, -energy});
            }
            if constexpr (report == Report::virial) {
                const Record<Real> w = virial(in->pair, felt);
                total_virial.x += w.x, total_virial.y += w.y, total_virial.z += w.z;
                if (half_list)
                    L::template accumulate<1>(virials, other, w);
            }
        }
        L::template accumulate<1>(sums, segment.own, total);
        if constexpr (report == Report::virial)
            L::template accumulate<1>(virials, segment.own, total_virial);
    }
};

} // namespace spinvel

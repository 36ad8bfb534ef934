// The CPU loop over pairs, for the fused step and for HOOMD's own loop alike.
#pragma once

#include "PairList.h"
#include "Sites.h"
#include "physics/Interaction.h"

namespace spinvel {

/// What is summed beside the forces and torques. Each includes the one before it.
enum class Report { nothing, energy, virial };

struct Laws {
    const AnyLaw* first;
    size_t count; ///< at least one
};

/// Adds what any number of laws do to the sums of both particles of each pair, in one pass over
/// the list.
///
/// A processor overlaps the iterations of short loops far better than those of one long loop. So a
/// tile of pairs is measured first, then each law is applied to it, and then the forces are added.
template <class Sites, Report report> struct PairLoop {
    Laws laws;
    Sites source;
    PairBlocks list;
    ForceOf<typename Sites::Stored>* sums;
    Virial* virials = nullptr;
    bool half_list = true; ///< a full one holds each reaction as a pair of its own

    template <class Widest> SPINVEL_INLINE void run() const {
        using Real = typename Sites::template Number<Widest>;
        const PairLoop local = *this; // a copy that the stores cannot alias
        for (unsigned lane = 0; lane < stride<Real>(); lane += Lanes<Real>::width)
            local.sum_blocks<Real>(lane);
    }

  private:
    static constexpr unsigned tile_size = 32; ///< a tile has fewer than twice as many slots

    /// From one slot of the list to the next. What is reported is summed in double precision, even
    /// over a list that was laid out for floats. That may have twice the lanes, and take two
    /// passes.
    template <class Real> SPINVEL_INLINE unsigned stride() const {
        return report == Report::nothing ? Lanes<Real>::width : list.width;
    }

    /// Some slots of one block.
    struct Segment {
        const unsigned *own, *begin, *end;
    };

    template <class Real> struct Slot {
        Separation<Real> pair;
        Real root, distance;
        Interaction<Real> felt;
    };

    template <class Real> struct Tile {
        Slot<Real> slots[2 * tile_size];
        Segment segments[tile_size];
        unsigned n_slots;
        size_t first_pair; ///< in the whole list
    };

    template <class Real> SPINVEL_INLINE void sum_blocks(unsigned first_lane) const {
        const unsigned width = stride<Real>();
        Tile<Real> tile;
        tile.first_pair = first_lane;
        const unsigned* length = list.lengths;
        const unsigned* const last = length + list.n_blocks;
        Segment now{nullptr, nullptr, list.indices + first_lane};
        unsigned left = 0; // of this block's slots

        while (left > 0 || length < last) {
            Segment* segment = tile.segments;
            Slot<Real>* slot = tile.slots;
            while (slot < tile.slots + tile_size && (left > 0 || length < last)) {
                if (left == 0) {
                    now.own = now.end;
                    now.end += width;
                    left = *length++;
                }
                const unsigned taken = left < tile_size ? left : tile_size;
                *segment++ = now = {now.own, now.end, now.end + taken * width};
                left -= taken;
                measure(now, slot);
            }
            tile.n_slots = unsigned(slot - tile.slots);

            apply_and_add(tile, segment);
            tile.first_pair += tile.n_slots * width;
        }
    }

    template <class Real>
    SPINVEL_INLINE void apply_and_add(Tile<Real>& tile, const Segment* end) const {
        Slot<Real>* slot = tile.slots;
        // Where it divides, the paper's law alone is a little faster within the last loop.
        if constexpr (!Lanes<Real>::has_fast_inverse_sqrt && report == Report::nothing) {
            const auto* const paper = std::get_if<PaperLaw<ForAllTypes>>(laws.first);
            if (paper && laws.count == 1) {
                for (const Segment* segment = tile.segments; segment < end; ++segment)
                    add(*segment, slot, *paper);
                return;
            }
        }
        for (size_t k = 0; k < laws.count; ++k)
            apply_any(laws.first[k], k == 0, tile);
        for (const Segment* segment = tile.segments; segment < end; ++segment)
            add(*segment, slot, Applied{});
    }

    /// Stands for the laws that have been applied to a tile.
    struct Applied {};

    template <class Real, class Law>
    static SPINVEL_INLINE Interaction<Real> felt_in(const Slot<Real>& slot, const Law& law) {
        if constexpr (std::is_same_v<Law, Applied>)
            return {slot.felt.force_over_r, slot.felt.torque, slot.felt.energy};
        else
            return interaction(law, slot.pair, slot.root, nullptr);
    }

    template <class Real>
    SPINVEL_INLINE void measure(const Segment& segment, Slot<Real>*& slot) const {
        const unsigned width = stride<Real>();
        const SiteOf<Real> own = gather_rows<Real>(source.sites, segment.own);
        for (const unsigned* other = segment.begin; other < segment.end; other += width, ++slot) {
            const Separation<Real> pair
                = source.separation(own, gather_rows<Real>(source.sites, other));
            // A copy of the whole struct may go through the stack, in wider pieces, and stall.
            slot->pair.d.x = pair.d.x, slot->pair.d.y = pair.d.y;
            slot->pair.cosine = pair.cosine, slot->pair.sine = pair.sine;
            slot->root = pair.root();
        }
    }

    /// std::visit might leave a function that is not inlined, which Lanes.h forbids.
    template <class Real, class... Kinds>
    SPINVEL_INLINE void
    apply_any(const std::variant<Kinds...>& law, bool is_first, Tile<Real>& tile) const {
        (apply(std::get_if<Kinds>(&law), is_first, tile), ...);
    }

    template <class Real, class Law>
    SPINVEL_INLINE void apply(const Law* chosen, bool is_first, Tile<Real>& tile) const {
        if (!chosen)
            return;
        Law law = *chosen;
        for (unsigned s = 0; s < tile.n_slots; ++s) {
            Slot<Real>& slot = tile.slots[s];
            keep(interaction(law, slot.pair, slot.root, types_in<Law>(tile, s)), is_first, slot);
        }
    }

    /// A table takes two loops, of which the first finds its rows.
    template <class Real, template <template <class> class> class Kept>
    SPINVEL_INLINE void apply(const TableLaw<Kept>* chosen, bool is_first, Tile<Real>& tile) const {
        if (!chosen)
            return;
        using Law = TableLaw<Kept>;
        Law law = *chosen;
        unsigned rows[2 * tile_size][Lanes<Real>::width];
        for (unsigned s = 0; s < tile.n_slots; ++s) {
            Slot<Real>& slot = tile.slots[s];
            slot.distance = slot.pair.distance(slot.root);
            law.find_rows(slot.distance, types_in<Law>(tile, s), rows[s]);
        }
        for (unsigned s = 0; s < tile.n_slots; ++s) {
            Slot<Real>& slot = tile.slots[s];
            Profile<Real> f = law.profile_in(rows[s], slot.distance, types_in<Law>(tile, s));
            keep(interaction(f, slot.pair, slot.root), is_first, slot);
        }
    }

    template <class Law, class Real>
    SPINVEL_INLINE const unsigned* types_in(const Tile<Real>& tile, unsigned slot) const {
        return Law::per_type ? list.type_pairs + tile.first_pair + slot * stride<Real>() : nullptr;
    }

    template <class Real>
    static SPINVEL_INLINE void
    keep(const Interaction<Real>& felt, bool is_first, Slot<Real>& slot) {
        Interaction<Real>& sum = slot.felt;
        sum.force_over_r = is_first ? felt.force_over_r : sum.force_over_r + felt.force_over_r;
        sum.torque = is_first ? felt.torque : sum.torque + felt.torque;
        if constexpr (report != Report::nothing)
            sum.energy = is_first ? felt.energy : sum.energy + felt.energy;
    }

    template <class Real, class Law>
    SPINVEL_INLINE void add(const Segment segment, Slot<Real>*& slot, const Law law) const {
        using L = Lanes<Real>;
        const Real zero(0.0);
        ForceOf<Real> total{zero, zero, zero, zero};
        [[maybe_unused]] VirialOf<Real> total_virial{zero, zero, zero, zero};
        for (const unsigned* other = segment.begin; other < segment.end;
             other += stride<Real>(), ++slot) {
            Interaction<Real> felt = felt_in(*slot, law);
            ForceOf<Real> f = felt.force(slot->pair);
            total.x += f.x, total.y += f.y, total.torque += f.torque;
            if constexpr (report == Report::nothing) {
                subtract_from_rows(sums, other, ForceOf<Real>{f.x, f.y, f.torque, zero});
            } else {
                const Real energy = select(L::differ(segment.own, other), f.energy, zero);
                total.energy += energy;
                if (half_list)
                    subtract_from_rows(sums, other, ForceOf<Real>{f.x, f.y, f.torque, -energy});
            }
            if constexpr (report == Report::virial) {
                const VirialOf<Real> w = felt.virial(slot->pair);
                total_virial.xx += w.xx, total_virial.xy += w.xy, total_virial.yy += w.yy;
                if (half_list)
                    add_to_rows(virials, other, w);
            }
        }
        add_to_rows(sums, segment.own, total);
        if constexpr (report == Report::virial)
            add_to_rows(virials, segment.own, total_virial);
    }
};

} // namespace spinvel

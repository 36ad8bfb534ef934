// Sums a pair force over one of HOOMD's lists, with the engine's pair loop.
#pragma once

#include "engine/PairLoop.h"
#include "kernels/Pairs.h"
#include "simd/Dispatch.h"

namespace spinvel {

class HostPairs {
  public:
    struct Rank {
        unsigned n_local, n_with_ghosts;
        bool half_list;
        double build_number; ///< of the list
    };

    /// Takes the same input as the GPU's kernel.
    template <class Law> void sum(const SumOwnPairs<Law>& in, const Rank& rank) {
        if (rank.build_number != m_build_number || m_list.is_outdated())
            m_list.assign(in.neighbors, {0, rank.n_local}, false);
        m_build_number = rank.build_number;
        if (Law::per_type)
            m_list.find_type_pairs({&in.position->w, sizeof(Scalar4), in.n_types});

        // The force array holds the sums until they are stored.
        const PairOutput& out = in.output;
        Force* const sums = reinterpret_cast<Force*>(out.force);
        std::fill_n(sums, rank.n_with_ghosts, Force{});
        const AnyLaw law = in.law;
        const PeriodicSites sites{in.sites, in.box};
        if (out.virial) {
            m_virials.assign(rank.n_with_ghosts, {});
            dispatch(PairLoop<PeriodicSites, Report::virial>{
                {&law, 1}, sites, m_list.blocks(), sums, m_virials.data(), rank.half_list});
            for (unsigned i = 0; i < rank.n_local; ++i)
                out.store_virial(i, m_virials[i]);
        } else {
            dispatch(PairLoop<PeriodicSites, Report::energy>{
                {&law, 1}, sites, m_list.blocks(), sums, nullptr, rank.half_list});
        }
        for (unsigned i = 0; i < rank.n_local; ++i)
            out.store(i, sums[i]);
        // Reactions on ghosts belong to other ranks, which find the same pairs.
        for (unsigned i = rank.n_local; i < rank.n_with_ghosts; ++i)
            out.store(i, {});
    }

  private:
    PairList m_list;
    double m_build_number = 0;
    Buffer<Virial> m_virials;
};

} // namespace spinvel

// The fused step on a grid, without HOOMD's classes. The CPU builds its lists.
#pragma once

#include "Runners.h"
#include "gpu/CopyKernels.h"
#include "gpu/StepKernels.h"

namespace spinvel {

template <class Launcher> class FusedGrid {
  public:
    OnGrid<Launcher> grid;
    Vector field{0, 0};
    double heat = 0;

    /// The arrays take the place of HOOMD's.
    FusedGrid(Arrays& arrays, Members moving, bool has_site_laws = false)
        : a(arrays), m_has_site_laws(has_site_laws), m_own(a.n), m_saved(a.n) {
        grid.apply(LoadParticles{own(), a.particles(), a.tag.data(), true}, all());
        grid.apply(LoadParticles{own(), a.particles(), a.tag.data(), false}, moving);
        build_list();
        sum_forces();
    }

    GridArrays own() { return m_own.arrays(); }
    Members all() const { return {nullptr, a.n}; }

    void move(Step step) {
        step.kick_time += std::exchange(m_kick_time, step.last_kick_time());
        const ListCheck list{m_listed.data(), torus_of(a.box), Arrays::buffer};
        launch_passes({own(), step, field, list, m_status.data()}, all(), grid);
    }

    StepStatus fetch_status() const {
        wait_for_kernels();
        return m_status[0];
    }

    void sum_pairs() {
        OwnPairs<PaperLaw<ForAllTypes>> pairs = a.pairs(paper_law, false);
        pairs.sites = own().site;
        grid.apply(PushOwnPairs<PaperLaw<ForAllTypes>>{pairs, own().force, true}, all());
    }

    void sum_forces() {
        sum_pairs();
        if (!m_has_site_laws)
            return;
        grid.apply(PushSites<LocalFieldLaw>{a.local_field(), own(), torus_of(a.box)}, all());
        grid.apply(PushSites<AnchoringLaw>{a.anchoring(), own(), torus_of(a.box)}, all());
    }

    void advance(const Step& step) {
        move(step);
        const StepStatus status = fetch_status();
        if (status.fault.is_raised)
            throw std::runtime_error("a particle could not take its step");
        heat += status.carry.heat;
        if (status.outrun_list.is_raised)
            build_list();
        sum_forces();
    }

    Vector total_spin() {
        grid.finalize(SumSiteSpins{own().site}, all(), SetTotalSpin{m_status.data()});
        return fetch_status().total_spin;
    }

    /// Does what HOOMD's sorter does, and follows it.
    void reverse_order() {
        wait_for_kernels();
        a.reverse();
        Array<unsigned> index_of(a.n);
        for (unsigned i = 0; i < a.n; ++i)
            index_of[a.tag[i]] = i;
        Storage sorted(a.n);
        grid.apply(Reorder{own(), sorted.arrays(), index_of.data()}, all());
        wait_for_kernels();
        m_own = std::move(sorted);
        build_list();
    }

    /// It must leave HOOMD's arrays as they were.
    void publish_and_take_back() {
        grid.apply(publisher(m_saved.data()), all());
        grid.apply(TakeBackPositions{m_saved.data(), a.tag.data(), a.particles()}, all());
        wait_for_kernels();
    }

    void write_back() {
        grid.apply(StoreParticles{publisher(nullptr), field, m_kick_time}, all());
        wait_for_kernels();
    }

  private:
    struct Storage {
        Array<Site> site;
        Array<Motion> motion;
        Array<Inverses> inverse;
        Array<Force> force;
        Array<unsigned> tag;

        explicit Storage(unsigned n) : site(n), motion(n), inverse(n), force(n), tag(n) {}

        GridArrays arrays() {
            return {site.data(), motion.data(), inverse.data(), force.data(), tag.data()};
        }
    };

    PublishPositions publisher(SavedPosition* saved) {
        return {own(), a.particles(), torus_of(a.box), Wrapper(a.box), saved};
    }

    void build_list() {
        grid.apply(publisher(nullptr), all());
        wait_for_kernels();
        a.list_pairs();
        m_listed = a.position;
        m_status[0] = {};
    }

    Arrays& a;
    bool m_has_site_laws;
    Storage m_own;
    Array<Scalar4> m_listed;
    Array<SavedPosition> m_saved;
    Array<StepStatus> m_status{StepStatus{}};
    double m_kick_time = 0;
};

} // namespace spinvel

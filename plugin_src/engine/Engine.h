// The fused step: a whole system in narrow arrays that are sorted by cell.
//
// Rows of cells are grouped into bands, which are shared among the threads. The bands, and the
// order in which their results are added, depend on the state alone. So any number of threads, and
// any order in which the particles are loaded, give the same bits. Nothing that reads the state
// changes any bit of it. On several ranks, each has an engine for its own particles.
#pragma once

#include <functional>
#include <utility>

#include "AdvanceBand.h"
#include "CellGrid.h"
#include "Halo.h"
#include "PairList.h"
#include "Setup.h"

namespace spinvel {

/// What the engine does not change.
struct Traits {
    double mass, inertia;
    unsigned type;
};

/// One particle, as it is loaded.
struct ParticleState {
    Vector r, v, spin;
    double L;
    unsigned tag; ///< in the whole system
    unsigned id;  ///< on this rank
    Traits traits;
};

/// What a step has done to the energy.
struct EnergyFlow {
    double heat; ///< taken from the bath
    double work; ///< done by a change of K
};

struct BuildCounts {
    uint64_t builds = 0;
    uint64_t shortest_rebuild = UINT64_MAX; ///< in steps, of the lists that were outrun
};

class Engine {
  public:
    Team team;

    /// Null in one process. All ranks then call `load` and `advance` together, and get the same
    /// answers. No other function communicates.
    Network* network = nullptr;

    /// Takes particle i from get(i), and computes the forces. Ids are below `n_ids`. It returns
    /// false, and is of no use, if a position or a spin is not finite. The setup must outlive it.
    template <class F>
    bool
    load(const Setup& setup, double dt, const Vector& field, unsigned n, unsigned n_ids, F get) {
        prepare(setup, n, n_ids);
        team.each_range(n, [&](size_t begin, size_t end) {
            for (size_t i = begin; i < end; ++i) {
                const ParticleState p = get(unsigned(i));
                m_particles.set(i, Site::of(p.r, p.spin), p.v, p.L, 0, p.tag, p.id);
                m_traits[p.id] = p.traits;
                m_crossings[p.id] = {0, 0};
            }
        });
        return start(dt, field);
    }

    /// Tells it that the state which was just loaded lacks the kick that ends a step.
    void owe_kick(double time) { m_kick_time = time; }

    /// Takes a step up to the new forces. If a particle could not take it, it returns nothing, and
    /// the state is lost.
    std::optional<EnergyFlow> advance(Step step, const Vector& next_field);

    /// Whether particles have strayed too far from their ranks' domains. There are then no forces,
    /// and it must be loaded again once they have migrated.
    bool needs_migration() const { return m_needs_migration; }

    /// Adds source.push_on(tag, id) to the present force on each particle that moves. It calls
    /// source.prefetch(tag, id) a little earlier.
    template <class Source> void add_forces(const Source& source) {
        team.each(m_bands.size(), [&](size_t b) {
            if (m_setup->mixed)
                add_pushes(m_single_force.data(), m_bands[b].moving, source);
            else
                add_pushes(m_force.data(), m_bands[b].moving, source);
        });
    }

    /// Calls visit(state, span) for the particles that move, in pieces and on several threads. It
    /// may set their rotations and crossings. Positions are in the rectangle that the box becomes
    /// if wrapped along x, or just outside. They are not wrapped along an edge that ranks share.
    void read(bool with_forces, const std::function<void(const EngineState&, Span)>& visit);

    /// Sums one law in double precision, and calls sink.put(tag, force, virial) for each particle,
    /// on several threads and a little after sink.prefetch(tag). The virial is null unless it is
    /// asked for.
    template <class Sink> void measure_pairs(LawIndex law, bool with_virial, const Sink& sink) {
        sum_one_law(law, with_virial);
        team.each(m_bands.size(), [&, sink, a = arrays()](size_t b) {
            const auto [begin, end] = m_bands[b].particles;
            a.collect(m_measured.data(), m_bands[b].ghosts);
            if (with_virial)
                a.collect(m_virials.data(), m_bands[b].ghosts);
            for (unsigned i = begin; i < end; ++i) {
                sink.prefetch(a.tag[std::min(i + prefetch_distance, end - 1)]);
                sink.put(a.tag[i], m_measured[i], with_virial ? &m_virials[i] : nullptr);
            }
        });
    }

    Vector total_spin() const { return m_total_spin; }

    /// Since the last call.
    BuildCounts take_build_counts() { return std::exchange(m_counts, {}); }

  private:
    /// The sums that a build on several ranks needs, after those of the bands.
    struct RankSums {
        enum Sum : unsigned { strayed = BandSums::size, moving, flow, size = flow + 2 };
    };
    using Totals = std::array<double, RankSums::size>;

    enum class Build { none, first, again };

    /// What is sorted by cell. Sites and tags go on with those of the ghosts: first the images of
    /// these particles, and then the foreign ones. The sites that other ranks send come last.
    struct Particles {
        Buffer<Site> site;
        Buffer<double> vx, vy, L, rotation;
        Buffer<unsigned> tag, id;

        void renew_all(size_t n, size_t n_ghosts);

        void set(size_t i,
                 const Site& at,
                 const Vector& v,
                 double spin_momentum,
                 double turned,
                 unsigned its_tag,
                 unsigned its_id) {
            site[i] = at;
            vx[i] = v.x, vy[i] = v.y;
            L[i] = spin_momentum, rotation[i] = turned, tag[i] = its_tag, id[i] = its_id;
        }
    };

    /// A particle that may come within reach of some walls before the next build.
    struct NearWalls {
        unsigned particle;
        const Walls* walls;
    };

    struct alignas(64) Band {
        Span rows, particles, ghosts;
        Span moving;                 ///< the first of its particles, of which the rest are pinned
        std::vector<PairList> lists; ///< one for each group of laws
        std::vector<PairList> foreign_lists; ///< the same, of its pairs with other ranks' particles
        std::vector<NearWalls> near_walls;
        std::array<double, BandSums::size> sums;
        Vector velocity, spin, pinned_spin; ///< summed at the last build

        Span pinned() const { return {moving.end, particles.end}; }
    };

    // In Engine.cc.
    void prepare(const Setup& setup, unsigned n, unsigned n_ids);
    bool start(double dt, const Vector& field);
    void set_buffer(double best);
    bool take_pass(const Step& pass);
    bool advance_band(Band& band, const BandPass& pass);
    Totals sum_bands() const;
    void finish_step(const Totals& sums, bool has_forces);
    double allowed_drift() const;
    bool has_lists() const { return network || m_setup->cutoff > 0 || !m_setup->walls.empty(); }
    Vector total_field() const { return m_field + m_setup->mean_field * m_total_spin; }
    Span sites_of(Span ghosts) const { return {m_n + ghosts.begin, m_n + ghosts.end}; }
    EngineArrays arrays();

    // In Forces.cc.
    void in_order_of_sums(const std::function<bool(Band&)>& ready,
                          const std::function<void(const Band&)>& sum);
    void compute_forces(const std::function<bool(Band&)>& ready);
    void sum_forces(const Band& band);
    template <class Row> void add_own_forces(Row* forces, const Band& band);
    void sum_pairs(const std::vector<PairList>& lists);
    void each_band_apart(const std::function<void(const Band&)>& sum);
    void add_foreign_forces();
    void sum_one_law(LawIndex law, bool with_virial);

    template <class Row, class Source>
    void add_pushes(Row* forces, Span span, const Source source) {
        const unsigned *const tag = m_particles.tag.data(), *const id = m_particles.id.data();
        for (unsigned i = span.begin; i < span.end; ++i) {
            const unsigned later = std::min(i + prefetch_distance, span.end - 1);
            source.prefetch(tag[later], id[later]);
            const Push<double> push = source.push_on(tag[i], id[i]);
            forces[i].x += push.force.x, forces[i].y += push.force.y;
            forces[i].torque += push.torque;
        }
    }

    // In Build.cc.
    void build(Build kind);
    void build_alone(Build kind);
    CellGrid::Domain domain() const {
        return CellGrid::Domain::of(m_setup->box, m_setup->decomposition);
    }
    void sort_into_cells(Build kind);
    void divide_into_bands();
    void move_into_band(Band& band);
    void make_ghosts(unsigned row, unsigned& ghost);
    void make_foreign_ghosts();
    void prepare_sums(const Band& band);
    void list_own_pairs(Band& band);
    void list_foreign_pairs(Band& band);
    void list_pairs(RowOwners owners,
                    const SortedPoints& points,
                    Partners partners,
                    std::vector<PairList>& lists);
    NeighborRows without(const Exclusions& exclusions, const NeighborRows& rows, RowOwners owners);
    void list_near_walls(Band& band);

    // In Split.cc.
    bool start_on_ranks(bool is_finite, double own_buffer);
    Totals finish_step_on_ranks(Totals own);
    Totals compute_forces_on_ranks(Totals sums, Build kind);
    bool is_held_back(const Band& band) const;
    void exchange_and_sum_the_rest(bool stands_aside);
    bool has_strayed(const Extent& extent) const;
    void choose_halo();

    const Setup* m_setup = nullptr;
    unsigned m_n = 0;
    double m_buffer = 0;
    double m_unit = 1;     ///< of the fixed-point sites
    bool m_uniform = true; ///< whether all that move have one mass and one inertia

    // By id.
    Buffer<Traits> m_traits;
    Buffer<Crossings> m_crossings;

    // In the order of the cells.
    Particles m_particles, m_unsorted; ///< a build sorts the second into the first
    Buffer<double> m_listed_x, m_listed_y, m_inverse_mass, m_inverse_inertia;
    Buffer<unsigned> m_type, m_cell, m_slot;
    Buffer<unsigned> m_body; ///< empty, unless pairs are left out for it
    Buffer<Ghost> m_ghosts;
    Buffer<Force> m_force;
    Buffer<ForceOf<float>> m_single_force;
    Buffer<SiteOf<int32_t>> m_fixed_site;
    Buffer<Force> m_measured; ///< this and the virials are the sums of one law
    Buffer<Virial> m_virials;

    CellGrid m_grid;
    std::vector<Band> m_bands;

    Halo m_halo;
    std::vector<char> m_is_sent; ///< for each particle, or empty if there is no halo
    Span m_foreign{0, 0};        ///< the ghosts that stand for its points, and for their images
    bool m_build_is_due = false, m_needs_migration = false;

    double m_kick_time = 0; ///< that the last step still owes
    Carry m_carry{};
    Vector m_field{}, m_total_spin{}, m_mean_velocity{}, m_drift{};
    uint64_t m_list_age = 0, m_last_list_age = 0; ///< in steps
    BuildCounts m_counts;
};

} // namespace spinvel

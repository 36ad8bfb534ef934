// The fused step: a whole system in narrow arrays that are sorted by cell.
//
// Rows of cells are grouped into bands, which are shared among the threads. The bands, and the
// order in which their results are added, depend on the state alone. So any number of threads, and
// any order in which the particles are loaded, give the same bits.
#pragma once

#include <array>
#include <functional>
#include <utility>

#include "AdvanceBand.h"
#include "CellGrid.h"
#include "PairList.h"
#include "Setup.h"

namespace spinvel {

/// One particle, on its way into or out of the engine.
struct Passenger {
    Vector r, v;
    UnitSpin<double> orientation;
    double L;
    unsigned tag;
};

/// What the engine does not change.
struct Traits {
    double mass, inertia;
    unsigned type;
};

class Engine {
  public:
    explicit Engine(unsigned threads) : m_team(threads) {}

    /// Takes particle i from get(i, traits), and computes the forces. Tags are below `n_tags`.
    template <class F> void load(const Setup& setup, unsigned n, unsigned n_tags, F get) {
        prepare(setup, n, n_tags);
        m_team.each_range(n, [&](size_t begin, size_t end) {
            for (size_t i = begin; i < end; ++i) {
                Traits traits{};
                const Passenger p = get(unsigned(i), traits);
                m_site[i] = {p.r.x, p.r.y, p.orientation.s.x, p.orientation.s.y};
                m_motion.set(i, p.v, p.L, 0, p.tag);
                m_traits[p.tag] = traits;
                m_crossings[p.tag] = {0, 0};
            }
        });
        start();
    }

    /// Returns false if a particle could not take the step. The state is then lost.
    bool advance(Step step, const Vector& next_field);

    Vector total_spin() const { return m_total_spin; }

    /// Ends the last step, and calls put(particle, crossings) for each particle. Its position is in
    /// the rectangle that the box becomes if wrapped along x, or just outside. `crossings` counts
    /// the edges of the box that were subtracted from it. expect(tag) comes a little before that,
    /// so that the caller can fetch its memory.
    template <class F, class G> void unload(F put, G expect) {
        finish();
        m_team.each_range(m_n, [&](size_t begin, size_t end) {
            for (size_t i = begin; i < end; ++i) {
                const Site s = m_site[i];
                const Motion& m = m_motion;
                expect(m.tag[std::min(i + 12, end - 1)]);
                put(Passenger{{s.x, s.y},
                              {m.vx[i], m.vy[i]},
                              {{s.z, s.w}, m.rotation[i]},
                              m.L[i],
                              m.tag[i]},
                    m_crossings[m.tag[i]]);
            }
        });
    }

    struct Statistics {
        double heat = 0;                        ///< taken from the bath
        double work = 0;                        ///< done by changes of K
        uint64_t builds = 0;                    ///< of the list, after the first
        uint64_t shortest_rebuild = UINT64_MAX; ///< in steps
    };

    /// Since the last `load`.
    Statistics statistics() const {
        return {m_carry.heat, m_carry.work, m_builds, m_shortest_rebuild};
    }

    using Crossings = std::array<int, 2>;

  private:
    /// What is sorted along with the sites.
    struct Motion {
        Buffer<double> vx, vy, L, rotation;
        Buffer<unsigned> tag;

        void renew_all(size_t n);

        void set(size_t i, const Vector& v, double spin_momentum, double turned, unsigned name) {
            vx[i] = v.x, vy[i] = v.y, L[i] = spin_momentum, rotation[i] = turned, tag[i] = name;
        }
    };

    struct alignas(64) Band {
        Span rows, particles, ghosts;
        PairList list;
        std::array<double, BandSums::size> sums;
        Vector velocity, spin; ///< summed at the last build
    };

    void prepare(const Setup& setup, unsigned n, unsigned n_tags);
    void start();
    void finish();
    bool take_pass(const Step& pass);
    void compute_forces(const std::function<bool(Band&)>& ready);
    void sum_pairs(const Band& band);
    EngineArrays arrays();

    // In Build.cc.
    void build(bool first);
    void divide_into_bands();
    void move_into_band(Band& band);
    void make_ghosts(unsigned row, unsigned source_row, unsigned& ghost);
    void list_pairs(Band& band);
    unsigned index_of(unsigned slot, unsigned row) const { return slot - m_row_offset[row]; }

    Team m_team;
    Setup m_setup;
    unsigned m_n = 0;
    double m_unit = 1;     ///< of the fixed-point sites
    bool m_uniform = true; ///< whether all have one mass and one inertia

    // By tag.
    Buffer<Traits> m_traits;
    Buffer<Crossings> m_crossings;

    // In the order of the cells.
    Buffer<Site> m_site, m_force; ///< during a build, the sites are sorted into the forces' array
    Motion m_motion, m_sorted_motion;
    Buffer<double> m_listed_x, m_listed_y, m_inverse_mass, m_inverse_inertia;
    Buffer<unsigned> m_type, m_cell, m_slot;
    Buffer<Ghost> m_ghosts;
    Buffer<FixedPointSites::Row> m_fixed_site;
    Buffer<Record<float>> m_single_force;

    CellGrid m_grid;
    std::vector<unsigned> m_row_offset; ///< from a particle's index to its slot in the grid
    std::vector<Band> m_bands;

    Step m_last_step{};
    bool m_owes_kick = false, m_list_is_stale = false;
    Carry m_carry{};
    Vector m_total_spin{}, m_mean_velocity{}, m_drift{};
    uint64_t m_builds = 0, m_list_age = 0, m_shortest_rebuild = UINT64_MAX;
};

} // namespace spinvel

// The fused step on the ranks of mpirun, against the same step in one process. It needs no HOOMD,
// whose part is played here by a migration that gathers the whole system.

#include <csignal>
#include <numeric>

#include "Obstacles.h"
#include "mpi/HeldSignals.h"
#include "mpi/MpiNetwork.h"

using namespace spinvel;

static int rank = 0, n_ranks = 1;
constexpr unsigned n_steps = 60;
const Vector field{0.1, 0};

/// An engine with an array by tag would need gigabytes for these.
static unsigned tag_of(unsigned i) { return 900'000 * i; }
static unsigned index_of(unsigned tag) { return tag / 900'000; }

struct Case {
    std::string name;
    Fluid fluid;
    bool bare = true, bath = false, mixed = false;
    double eta = 0;
    std::optional<double> buffer{};
    bool is_overdamped = false;

    Step step(unsigned t) const {
        return is_overdamped ? fluid.overdamped_step(t) : fluid.step(t, bath, eta);
    }
};

/// A force that is NaN on one particle.
struct Poison {
    void prefetch(unsigned, unsigned) const {}
    Push<double> push_on(unsigned tag, unsigned) const { return {{tag == 0 ? NAN : 0, 0}, 0}; }
};

/// Counts what a step asks of the network.
struct Counted : MpiNetwork {
    using MpiNetwork::MpiNetwork;
    unsigned blocking = 0, started = 0;

    void sum(double* values, size_t n) override { ++blocking, MpiNetwork::sum(values, n); }
    void start_sum(double* values, size_t n) override {
        ++started, MpiNetwork::start_sum(values, n);
    }
};

/// The domains along an edge grow wider from one to the next.
static Cuts unequal_cuts(unsigned domains, unsigned place) {
    Cuts cuts{{0}, place};
    for (unsigned k = 1; k <= domains; ++k)
        cuts.at.push_back(k * (0.85 + 0.15 * k / domains) / domains);
    cuts.at.back() = 1;
    return cuts;
}

/// A run on a grid of ranks, or with a grid of 1 x 1 on each rank alone.
class Run {
  public:
    std::vector<ParticleState> particles; ///< all of them, as last gathered
    Counted network;
    Engine engine;
    unsigned migrations = 0, stepping_sums = 0;
    double heat = 0;

    Run(const Case& chosen, int columns, int rows, unsigned threads = 1)
        : particles(chosen.fluid.particles), network(MPI_COMM_WORLD, neighbors(columns, rows)),
          m_case(chosen), m_is_split(columns * rows > 1) {
        engine.team.ask_for(threads);
        if (m_is_split) {
            engine.network = &network;
            m_cuts = {unequal_cuts(columns, rank % columns), unequal_cuts(rows, rank / columns)};
        }
        for (ParticleState& p : particles)
            p.tag = tag_of(p.id);
        load();
    }

    /// Returns the step at which a fault has ended it, if any.
    std::optional<unsigned> take_steps(unsigned poisoned = n_steps) {
        for (unsigned t = 0; t < n_steps; ++t) {
            if (t == poisoned)
                engine.add_forces(Poison{});
            const unsigned before = network.blocking;
            const auto flow = engine.advance(m_case.step(t), field);
            stepping_sums += network.blocking - before;
            if (!flow)
                return t;
            heat += flow->heat;
            if (engine.needs_migration()) {
                gather(false);
                load();
                engine.owe_kick(m_case.step(t).last_kick_time());
                ++migrations;
            }
        }
        gather(true);
        return std::nullopt;
    }

    double energy() {
        struct Sink {
            double* energies;
            void prefetch(unsigned) const {}
            void put(unsigned tag, const Force& sum, const Virial*) const {
                energies[index_of(tag)] = sum.energy;
            }
        };
        std::vector<double> energies(particles.size());
        engine.measure_pairs({0, 0}, true, Sink{energies.data()});
        add_over_ranks(energies.data(), energies.size());
        return std::accumulate(energies.begin(), energies.end(), 0.0) / double(energies.size());
    }

  private:
    static std::function<int(Direction)> neighbors(int columns, int rows) {
        return [=](Direction to) {
            return (rank + columns + to[0]) % columns
                   + (rank / columns + rows + to[1]) % rows * columns;
        };
    }

    void add_over_ranks(double* values, size_t n) const {
        if (m_is_split)
            MPI_Allreduce(MPI_IN_PLACE, values, int(n), MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
    }

    void load() {
        const Torus& box = m_case.fluid.box;
        std::vector<ParticleState> own;
        std::vector<unsigned> indices;
        for (ParticleState p : particles) {
            p.r = box.wrapped(p.r);
            const auto place = fractions(box, p.r);
            const auto is_in = [&](unsigned axis) {
                const std::vector<double>& at = m_cuts[axis].at;
                const auto above = std::upper_bound(at.begin() + 1, at.end() - 1, place[axis]);
                return above - at.begin() - 1 == m_cuts[axis].place;
            };
            if (!is_in(0) || !is_in(1))
                continue;
            indices.push_back(p.id);
            p.id = unsigned(own.size());
            own.push_back(p);
        }
        m_setup = setup_of(m_case.fluid, m_case.mixed);
        if (!m_case.bare)
            add_obstacles(m_setup, indices, tag_of);
        m_setup.decomposition = m_cuts;
        m_setup.buffer = m_case.buffer;
        const unsigned n = unsigned(own.size());
        engine.load(m_setup, 0.01, field, n, n, [&](unsigned i) { return own[i]; });
    }

    void gather(bool after_kick) {
        struct Row {
            Vector r, v, spin;
            double L, has_moved;
        };
        std::vector<Row> rows(particles.size());
        engine.read(after_kick, [&](const EngineState& state, Span span) {
            for (unsigned i = span.begin; i < span.end; ++i) {
                auto p = state.arrays.particle<double>({i});
                if (after_kick)
                    kick(p, state.kick_time, state.push({i}, p.orientation.s));
                rows[index_of(state.arrays.tag[i])] = {p.r, p.v, p.orientation.s, p.L, 1};
            }
        });
        add_over_ranks(&rows[0].r.x, rows.size() * sizeof(Row) / sizeof(double));
        for (ParticleState& p : particles)
            if (const Row& row = rows[p.id]; row.has_moved > 0)
                p.r = row.r, p.v = row.v, p.spin = row.spin, p.L = row.L;
    }

    const Case& m_case;
    bool m_is_split;
    Decomposition m_cuts;
    Setup m_setup;
};

static double distance(const Torus& box, const Run& first, const Run& second) {
    double worst = 0;
    for (size_t i = 0; i < first.particles.size(); ++i) {
        const ParticleState &a = first.particles[i], &b = second.particles[i];
        for (const Vector d : {box.minimum_image(a.r - b.r), a.v - b.v, a.spin - b.spin})
            keep_worst(worst, d.x), keep_worst(worst, d.y);
        keep_worst(worst, a.L - b.L);
    }
    return worst;
}

static double change_of_momentum(const Case& chosen, const Run& run) {
    const double coupling = chosen.fluid.step(0, false, 0).K * (1 - chosen.eta);
    Vector sum{0, 0};
    for (const ParticleState& first : chosen.fluid.particles) {
        const ParticleState& last = run.particles[first.id];
        sum = sum + first.traits.mass * (last.v - first.v) + coupling * (last.spin - first.spin);
    }
    return std::hypot(sum.x, sum.y) / double(run.particles.size());
}

/// All ranks add the worst of their errors, so that they pass or fail together.
static void add(Verdicts& verdicts, const std::string& name, double error, double limit) {
    error = std::isnan(error) ? HUGE_VAL : abs(error);
    MPI_Allreduce(MPI_IN_PLACE, &error, 1, MPI_DOUBLE, MPI_MAX, MPI_COMM_WORLD);
    verdicts.add(name, error, limit);
}

static Fluid moving(Fluid fluid, Vector velocity) {
    for (ParticleState& p : fluid.particles)
        p.v = p.v + velocity;
    return fluid;
}

static std::vector<Case> cases() {
    const Fluid mixture(4001, true), flock = moving(mixture, {9, -7});
    // It starts in one domain, and leaves through a corner of the box.
    Fluid droplet = moving(Fluid(150, true), {25, 21});
    droplet.box = mixture.box;
    for (ParticleState& p : droplet.particles)
        p.r = p.r + Vector{13, 12};
    return {{"fluid", mixture},
            {"flock", flock},
            {"flock, mixed", flock, true, false, true},
            {"flock, co-moving bath", flock, true, true},
            {"flock, bath and eta", flock, true, true, false, 0.4},
            {"obstacles", moving(mixture, {1, -1}), false},
            {"obstacles, overdamped", mixture, false, false, false, 0, {}, true},
            {"no buffer", mixture, true, false, false, 0, 0.0},
            {"droplet", droplet}};
}

static void compare(const Case& chosen, int columns, int rows, Verdicts& verdicts) {
    const std::string name
        = std::to_string(columns) + " x " + std::to_string(rows) + ", " + chosen.name + ": ";
    const Torus& box = chosen.fluid.box;
    Run whole(chosen, 1, 1), split(chosen, columns, rows), threaded(chosen, columns, rows, 3);
    const bool has_fault = whole.take_steps() || split.take_steps() || threaded.take_steps();
    const double limit = chosen.mixed ? 1e-3 : chosen.bare ? 1e-11 : 1e-8;
    add(verdicts, name + "faults", has_fault, 0);
    add(verdicts, name + "state of one process", distance(box, whole, split), limit);
    add(verdicts, name + "energy of one process", whole.energy() - split.energy(), limit);
    add(verdicts, name + "threads", distance(box, split, threaded), 0);
    if (chosen.bath)
        add(verdicts, name + "heat of one process", whole.heat - split.heat, 1e-9);
    if (chosen.bare)
        add(verdicts,
            name + "change of P/N",
            change_of_momentum(chosen, split),
            chosen.mixed ? 1e-8 : 1e-13);
    if (chosen.eta == 0)
        add(verdicts,
            name + "blocking sums beside the bath's",
            double(split.stepping_sums) - n_steps * chosen.bath,
            0);
    // A step takes a second sum when its build was not foreseen.
    if (chosen.name == "fluid")
        add(verdicts, name + "second sums", split.network.started - (n_steps + 1.0), 3);
    if (chosen.name == "flock" || chosen.name == "droplet")
        add(verdicts, name + "it has migrated", split.migrations == 0, 0);
}

/// Some of these steps have a build. The bath takes its sum before the halo is sent.
static void check_faults(int columns, int rows, Verdicts& verdicts) {
    double worst = 0;
    for (unsigned step = 0; step < 8; ++step) {
        const Case chosen{"", Fluid(4001, true), true, step == 7, false, 0, 0.05};
        const std::optional<unsigned> found = Run(chosen, columns, rows).take_steps(step);
        keep_worst(worst, found ? double(*found) - step : HUGE_VAL);
    }
    add(verdicts, "a fault on one rank ends that step on all", worst, 0);
}

static volatile sig_atomic_t handled = 0;

static void check_signals(Verdicts& verdicts) {
    const Case chosen{"", Fluid(4001, true)};
    Run run(chosen, 1, n_ranks);
    std::signal(SIGTERM, [](int) { handled = handled + 1; });
    unsigned t = 0;
    for (; t < n_steps && !handled; ++t) {
        held_signals::hold();
        if (t == 5 && rank == n_ranks - 1)
            std::raise(SIGTERM);
        run.network.raise_flags(held_signals::noted());
        run.engine.advance(chosen.fluid.step(t, false, 0), field);
        if (const unsigned anywhere = run.network.take_flags())
            held_signals::release(anywhere);
    }
    add(verdicts, "a signal to one rank stops all after that step", abs(t - 6.0) + handled - 1, 0);
}

int main(int argc, char** argv) {
    MPI_Init(&argc, &argv);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &n_ranks);
    if (rank > 0 && !std::freopen("/dev/null", "w", stdout))
        return 1;

    Verdicts verdicts;
    for (int columns = 1; columns <= n_ranks; ++columns) {
        const int rows = n_ranks / columns;
        if (columns * rows != n_ranks || std::max(columns, rows) > 4)
            continue;
        for (const Case& chosen : cases())
            compare(chosen, columns, rows, verdicts);
        check_faults(columns, rows, verdicts);
    }
    if (n_ranks <= 4)
        check_signals(verdicts);
    MPI_Finalize();
    return verdicts.exit_status();
}

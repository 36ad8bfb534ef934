// Joins the engine to HOOMD's arrays.

#include "Stepper.h"

#include "bridge/SavedPositions.h"
#include "bridge/SparePages.h"
#include "cpu/WriteBack.h"
#include "kernels/Pairs.h"

namespace spinvel {

namespace {

/// One of HOOMD's forces, as the engine reads it.
struct ForceSource {
    NetForces arrays;
    const unsigned* index_of;

    void prefetch(unsigned tag, unsigned) const {
        __builtin_prefetch(arrays.force + index_of[tag]);
        __builtin_prefetch(arrays.torque + index_of[tag]);
    }

    Push<double> push_on(unsigned tag, unsigned) const {
        return arrays.on<double>(Consecutive{index_of[tag]});
    }
};

/// A copy of some forces, by id.
struct KeptSource {
    const Push<double>* pushes;

    void prefetch(unsigned, unsigned id) const { __builtin_prefetch(pushes + id); }
    Push<double> push_on(unsigned, unsigned id) const { return pushes[id]; }
};

/// One of HOOMD's forces, as the engine fills it.
struct ForceSink {
    PairOutput arrays;
    const unsigned* index_of;

    void prefetch(unsigned tag) const {
        __builtin_prefetch(arrays.force + index_of[tag], 1);
        __builtin_prefetch(arrays.torque + index_of[tag], 1);
    }

    void put(unsigned tag, const Force& sum, const Virial* virial) const {
        arrays.store(index_of[tag], sum);
        if (virial)
            arrays.store_virial(index_of[tag], *virial);
    }
};

class HostStepper : public Stepper {
  public:
    HostStepper(hoomd::ParticleData& data, const Roster& roster, Network* network)
        : m_data(data), m_roster(roster) {
        m_engine.network = network;
    }

    unsigned ask_for_threads(unsigned threads) override { return m_engine.team.ask_for(threads); }

    bool load(const Plan& plan, uint64_t step) override {
        m_plan = &plan;
        m_step = step;
        if (!m_engine.network && std::exchange(m_capacity, m_data.getMaxN()) != m_data.getMaxN())
            give_back_spare_pages(m_data);
        m_old_positions.clear();
        const std::vector<unsigned> ids = m_roster.ids();
        const ParticleAccess particles(m_data, host, access_mode::read);
        const ArrayHandle<unsigned> tag(m_data.getTags(), host, access_mode::read);
        const ParticleArrays arrays = particles.arrays();
        const auto particle = [&](unsigned i) {
            const Loaded<double> stored(arrays, Consecutive{i});
            const Particle<double, Rotor>& p = stored.particle;
            const unsigned type = unsigned(hoomd::__scalar_as_int(stored.position.w));
            const Traits traits{p.mass, p.inertia, type};
            return ParticleState{p.r, p.v, p.orientation.spin(), p.L, tag.data[i], ids[i], traits};
        };
        return m_engine.load(
            plan.setup, plan.dt, plan.field_at(step), m_data.getN(), m_roster.size(), particle);
    }

    void owe_kick(double time) override { m_engine.owe_kick(time); }

    std::optional<EnergyFlow> advance(Step step) override {
        const Vector next_field = m_plan->field_at(m_step + 1);
        ++m_step;
        return m_engine.advance(step, next_field);
    }

    bool needs_migration() const override { return m_engine.needs_migration(); }

    void publish() override { store_particles(Written::before_kick); }

    void publish_positions() override {
        if (m_old_positions.is_empty())
            m_old_positions.copy_from(m_data);
        store_particles(Written::positions);
    }

    void take_back_positions() override { m_old_positions.put_back(m_data); }

    void write_back() override {
        store_particles(Written::after_kick);
        m_old_positions.clear();
    }

    void add_forces(const Forces& others) override {
        const ArrayHandle<unsigned> index_of(m_data.getRTags(), host, access_mode::read);
        for (const auto& other : others) {
            const ArrayHandle<Scalar4> force(other->getForceArray(), host, access_mode::read);
            const ArrayHandle<Scalar4> torque(other->getTorqueArray(), host, access_mode::read);
            m_engine.add_forces(ForceSource{{force.data, torque.data}, index_of.data});
        }
    }

    void keep_forces(const Forces& others) override {
        m_kept.assign(others.empty() ? 0 : m_roster.size(), {});
        if (others.empty())
            return;
        const std::vector<unsigned> ids = m_roster.ids();
        for (const auto& other : others) {
            const ArrayHandle<Scalar4> force(other->getForceArray(), host, access_mode::read);
            const ArrayHandle<Scalar4> torque(other->getTorqueArray(), host, access_mode::read);
            for (unsigned i = 0; i < m_data.getN(); ++i) {
                Push<double>& sum = m_kept[ids[i]];
                sum.force = sum.force + Vector{force.data[i].x, force.data[i].y};
                sum.torque += torque.data[i].z;
            }
        }
    }

    void add_kept_forces() override {
        if (!m_kept.empty())
            m_engine.add_forces(KeptSource{m_kept.data()});
    }

    void store_pair_force(LawIndex law, hoomd::ForceCompute& owner, bool with_virial) override {
        const ArrayHandle<unsigned> index_of(m_data.getRTags(), host, access_mode::read);
        const ArrayHandle<Scalar4> force(owner.getForceArray(), host, access_mode::overwrite);
        const ArrayHandle<Scalar4> torque(owner.getTorqueArray(), host, access_mode::overwrite);
        const ArrayHandle<double> virial(owner.getVirialArray(), host, access_mode::readwrite);
        const PairOutput out{
            force.data, torque.data, virial.data, owner.getVirialArray().getPitch()};
        m_engine.measure_pairs(law, with_virial, ForceSink{out, index_of.data});
    }

    Vector total_spin() const override { return m_engine.total_spin(); }

    BuildCounts take_build_counts() override { return m_engine.take_build_counts(); }

  private:
    void store_particles(Written written) {
        const ParticleAccess particles(m_data, host, access_mode::readwrite);
        const ArrayHandle<unsigned> index_of(m_data.getRTags(), host, access_mode::read);
        const Torus box = torus_of(m_data.getGlobalBox());
        const Wrapper wrap(m_data.getBox());
        m_engine.read(written == Written::after_kick, [&](const EngineState& state, Span span) {
            dispatch(WriteBack{state, span, written, particles.arrays(), index_of.data, box, wrap});
        });
    }

    hoomd::ParticleData& m_data;
    const Roster& m_roster;
    const Plan* m_plan = nullptr;
    uint64_t m_step = 0;
    unsigned m_capacity = 0; ///< of its arrays, at the last load
    Engine m_engine;
    std::vector<Push<double>> m_kept;
    SavedPositions m_old_positions;
};

} // namespace

std::unique_ptr<Stepper>
make_host_stepper(hoomd::ParticleData& data, const Roster& roster, Network* network) {
    return std::make_unique<HostStepper>(data, roster, network);
}

} // namespace spinvel

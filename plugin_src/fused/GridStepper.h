// Takes the fused step on a grid, with one of HOOMD's neighbour lists.
//
// It waits for the grid once in a step, after the particles have moved. The pairs are then summed
// while the host goes round HOOMD's loop.
#pragma once

#include "GridStorage.h"
#include "Stepper.h"
#include "gpu/CopyKernels.h"
#include "gpu/StepKernels.h"

namespace spinvel {

template <class Runner> class GridStepper : public Stepper {
  public:
    explicit GridStepper(std::shared_ptr<hoomd::ParticleData> data)
        : GridStepper(data, data->getExecConf()) {}

    ~GridStepper() override {
        m_data->getParticleSortSignal().template disconnect<GridStepper, &GridStepper::note_sort>(
            this);
    }

    unsigned ask_for_threads(unsigned) override { return 1; }

    bool load(const Plan& plan, uint64_t step) override {
        m_plan = &plan;
        m_step = step;
        m_kick_time = 0;
        m_was_sorted = m_has_saved_positions = false;
        m_storage.make_room(m_data->getN());
        const Sums<LoadParticles> sums = load_particles();
        if (sums[LoadParticles::not_finite] > 0)
            return false;

        set_field(plan.field_at(step), vector_at(sums, LoadParticles::spin));
        build_list();
        sum_forces();
        return true;
    }

    std::optional<EnergyFlow> advance(Step step) override {
        const Vector next_field = m_plan->field_at(m_step + 1);
        follow_sort();
        step.kick_time += m_kick_time;
        move_particles(step);
        const StepStatus status = m_run.fetch(m_status);
        if (status.fault.is_raised)
            return std::nullopt;
        m_kick_time = step.last_kick_time();
        ++m_step;
        set_field(next_field, status.total_spin);

        if (list() && (m_list_is_lost || status.outrun_list.is_raised)) {
            publish_positions();
            renew_list();
        }
        sum_forces();
        return step.has_sums() ? EnergyFlow{status.carry.heat, status.carry.work} : EnergyFlow{};
    }

    void publish() override { store_particles(0); }

    void publish_positions() override {
        follow_sort();
        reserve(m_saved_positions, n_tags());
        const ArrayHandle<SavedPosition> saved(m_saved_positions, where, access_mode::readwrite);
        const ParticleAccess particles(*m_data, where, access_mode::readwrite);
        m_run.apply(publisher(particles, m_has_saved_positions ? nullptr : saved.data), everyone());
        m_has_saved_positions = true;
    }

    void take_back_positions() override {
        if (!m_has_saved_positions)
            return;
        const ArrayHandle<SavedPosition> saved(m_saved_positions, where, access_mode::read);
        const ArrayHandle<unsigned> tag(m_data->getTags(), where, access_mode::read);
        const ParticleAccess particles(*m_data, where, access_mode::readwrite);
        m_run.apply(TakeBackPositions{saved.data, tag.data, particles.arrays()}, everyone());
    }

    void write_back() override {
        store_particles(m_kick_time);
        m_has_saved_positions = false;
    }

    void add_forces(const Forces& others) override {
        follow_sort();
        add_up(others, own().force, nullptr);
    }

    void keep_forces(const Forces& others) override {
        m_has_kept_forces = !others.empty();
        if (!m_has_kept_forces)
            return;
        reserve(m_kept_forces, n_tags());
        const ArrayHandle<Force> kept(m_kept_forces, where, access_mode::overwrite);
        const ArrayHandle<unsigned> tag(m_data->getTags(), where, access_mode::read);
        m_kept_forces.zeroFill();
        add_up(others, kept.data, tag.data);
    }

    void add_kept_forces() override {
        if (!m_has_kept_forces)
            return;
        const ArrayHandle<Force> kept(m_kept_forces, where, access_mode::read);
        m_run.apply(AddKeptForces{kept.data, own()}, everyone());
    }

    /// HOOMD's arrays and its list hold all that the force needs.
    void store_pair_force(LawIndex, hoomd::ForceCompute& force, bool) override {
        force.compute(m_step);
    }

    Vector total_spin() const override { return m_total_spin; }

  private:
    static constexpr access_location::Enum where = Runner::location;

    GridStepper(std::shared_ptr<hoomd::ParticleData> data, Device device)
        : m_data(data), m_run(device), m_passes(device, "spinvel_passes", autotuners),
          m_pairs(device, "spinvel_pairs", autotuners, Tuning::pairs().if_run()), m_storage(device),
          m_spare(device), m_status(1, device), m_saved_positions(1, device),
          m_kept_forces(1, device) {
        data->getParticleSortSignal().template connect<GridStepper, &GridStepper::note_sort>(this);
    }

    GridArrays own() const { return m_storage.at(where); }
    Members everyone() const { return local_particles(*m_data); }
    size_t n_tags() const { return m_data->getRTags().size(); }

    /// The one that all pairs of the plan share, or null.
    NeighborList* list() const {
        return m_plan->pairs.empty() ? nullptr : m_plan->pairs[0].listed.list.get();
    }

    void set_field(const Vector& external, const Vector& total_spin) {
        m_total_spin = total_spin;
        m_field = external + m_plan->setup.mean_field * total_spin;
    }

    Sums<LoadParticles> load_particles() {
        const GroupAccess group(*m_plan->method->getGroup(), *m_data, where);
        const ParticleAccess particles(*m_data, where, access_mode::read);
        const ArrayHandle<unsigned> tag(m_data->getTags(), where, access_mode::read);
        const bool some_are_pinned = group.members().size < m_data->getN();
        const auto sums = m_run(LoadParticles{own(), particles.arrays(), tag.data, some_are_pinned},
                                everyone());
        if (some_are_pinned)
            m_run.apply(LoadParticles{own(), particles.arrays(), tag.data, false}, group.members());
        return sums;
    }

    /// The sorter does not wait for a write-back.
    void note_sort() { m_was_sorted = true; }

    void follow_sort() {
        if (!std::exchange(m_was_sorted, false))
            return;
        m_spare.make_room(m_data->getN());
        const ArrayHandle<unsigned> index_of(m_data->getRTags(), where, access_mode::read);
        m_run.apply(Reorder{own(), m_spare.at(where), index_of.data}, everyone());
        std::swap(m_storage, m_spare);
        m_list_is_lost = true;
    }

    /// A stock force may share the list and have it built too, so the check goes by the positions
    /// that the list itself has kept.
    void move_particles(const Step& step) {
        ListCheck check{nullptr, m_plan->setup.box, m_buffer};
        std::optional<ArrayHandle<Scalar4>> listed;
        if (list())
            check.listed_position
                = listed.emplace(ListSecrets::positions(*list()), where, access_mode::read).data;
        const ArrayHandle<StepStatus> status(m_status, where, access_mode::readwrite);
        const Move move{own(), step, m_field, check, status.data};
        m_passes.as_one([&] { launch_passes(move, everyone(), m_passes); });
        if (m_plan->needs_total_spin)
            m_run.finalize(SumSiteSpins{move.arrays.site}, everyone(), SetTotalSpin{status.data});
    }

    /// The list's statistics count only the builds that it has found necessary itself.
    void renew_list() {
        list()->compute(m_step);
        list()->hasBeenUpdated(m_step) ? note_build() : build_list();
    }

    void build_list() {
        if (list()) {
            list()->forceUpdate();
            list()->compute(m_step);
        }
        note_build();
    }

    void note_build() {
        m_buffer = list() ? list()->getRBuff() : 0;
        m_list_is_lost = false;
        *ArrayHandle<StepStatus>(m_status, host, access_mode::overwrite).data = {};
    }

    void sum_forces() {
        sum_pairs();
        const auto push = [&](const auto& law) {
            using Law = std::decay_t<decltype(law)>;
            m_run.apply(PushSites<Law>{law, own(), m_plan->setup.box}, everyone());
        };
        for (const SiteLaw& law : m_plan->setup.site_laws)
            std::visit(push, law);
    }

    void sum_pairs() {
        if (!list())
            return m_storage.clear_forces(where);
        m_pairs.as_one([&] {
            for (const Plan::Pair& pair : m_plan->pairs) {
                const bool is_first = &pair == &m_plan->pairs[0];
                std::visit([&](const auto& law) { sum_law(law, is_first); }, pair.listed.law);
            }
        });
    }

    /// A plan for a grid has no other laws than those of spins.
    template <class Law>
    void sum_law([[maybe_unused]] const Law& law, [[maybe_unused]] bool is_first) {
        if constexpr (std::is_constructible_v<SpinLaw, Law>) {
            const GridArrays arrays = own();
            const ListAccess neighbors(*list(), where);
            const ArrayHandle<Scalar4> position(m_data->getPositions(), where, access_mode::read);
            const Setup& setup = m_plan->setup;
            const OwnPairs<Law> pairs{
                law, arrays.site, position.data, setup.n_types, neighbors.full_rows(), setup.box};
            m_pairs.apply(PushOwnPairs<Law>{pairs, arrays.force, is_first}, everyone());
        }
    }

    void add_up(const Forces& others, Force* sum, const unsigned* tag) {
        for (const auto& other : others) {
            const ArrayHandle<Scalar4> force(other->getForceArray(), where, access_mode::read);
            const ArrayHandle<Scalar4> torque(other->getTorqueArray(), where, access_mode::read);
            m_run.apply(AddForces{{force.data, torque.data}, sum, tag}, everyone());
        }
    }

    PublishPositions publisher(const ParticleAccess& particles, SavedPosition* saved) const {
        return {own(), particles.arrays(), m_plan->setup.box, Wrapper(m_data->getBox()), saved};
    }

    void store_particles(double kick_time) {
        follow_sort();
        const ParticleAccess particles(*m_data, where, access_mode::readwrite);
        m_run.apply(StoreParticles{publisher(particles, nullptr), m_field, kick_time}, everyone());
    }

    std::shared_ptr<hoomd::ParticleData> m_data;
    Runner m_run, m_passes, m_pairs;
    GridStorage m_storage, m_spare;
    hoomd::GPUArray<StepStatus> m_status;
    hoomd::GPUArray<SavedPosition> m_saved_positions;
    hoomd::GPUArray<Force> m_kept_forces; ///< by tag

    const Plan* m_plan = nullptr;
    uint64_t m_step = 0;
    Vector m_field{0, 0}, m_total_spin{0, 0}; ///< at that step
    double m_kick_time = 0;                   ///< that is owed
    double m_buffer = 0;                      ///< of the list
    bool m_was_sorted = false, m_list_is_lost = false;
    bool m_has_saved_positions = false, m_has_kept_forces = false;
};

} // namespace spinvel

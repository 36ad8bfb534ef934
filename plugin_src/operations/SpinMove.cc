#include "SpinMove.h"

#include <numeric>

#include <hoomd/Updater.h>
#include <hoomd/md/IntegratorTwoStep.h>

#include "SpinForce.h"
#include "SpinMethod.h"
#include "bridge/Gathered.h"
#include "bridge/Streams.h"

namespace spinvel {

namespace {

/// Python has made sure that no other force depends on the spins, and that no pair is excluded.
void gather(Gathered& copy, const Definition& sysdef, const std::vector<Group>& moving) {
    hoomd::ParticleData& data = *sysdef->getParticleData();
    Setup& setup = copy.frozen.setup = {};
    setup.box = torus_of(data.getGlobalBox());
    setup.n_types = data.getNTypes();
    copy.frozen.field = {0, 0};
    const Schedule& schedule = StateWatch::of(sysdef)->schedule;
    for (const auto& force : schedule.integrator()->getForces()) {
        if (const auto ours = std::dynamic_pointer_cast<SpinForce>(force)) {
            if (const std::optional<ListedLaw> pair = ours->pair_law(host))
                setup.add(pair->law, pair->cutoff);
            if (const std::optional<SiteLaw> own = ours->site_law(host))
                setup.add(*own);
            setup.mean_field += ours->mean_field();
            copy.frozen.field = copy.frozen.field + ours->field_at(schedule.now());
        }
    }
    copy.read(*sysdef, moving);
}

template <Stream stream> class SpinMove : public hoomd::Updater {
  public:
    /// `find_method` returns the bath's present C++ object, or throws if a move would be inexact.
    SpinMove(Definition sysdef, std::shared_ptr<hoomd::Trigger> trigger, py::function find_method)
        : Updater(sysdef, trigger), m_find_method(find_method) {}

    unsigned tries = 1;
    Tally tally;

    void update(uint64_t timestep) override {
        const auto method = m_find_method().template cast<std::shared_ptr<SpinMethod>>();
        const Step step = method->step_for_moves(timestep);
        gather(m_copy, m_sysdef, {method->getGroup()});
        Frozen& state = m_copy.frozen;
        if (state.moving.empty())
            return;
        const Vector before = state.moving_sum(state.spins);
        const Vector pinned_spin
            = std::accumulate(state.spins.begin(), state.spins.end(), Vector{0, 0}) - before;
        const double coupling = step.K * (1 - step.eta);
        const CollectiveWeight weight{state.field + state.setup.mean_field * pinned_spin,
                                      state.setup.mean_field,
                                      coupling,
                                      method->isMomentumConserving(),
                                      m_copy.mass_flow + coupling * before,
                                      m_copy.mass,
                                      step.bath.velocity};
        const auto energy = [&] {
            return state.energy(state.spins) + weight.energy(state.moving_sum(state.spins));
        };

        const double first_energy = energy();
        const uint64_t accepted = tally.accepted;
        const Trials trials{weight, step.bath.kT, random_key(stream, timestep, *m_sysdef), tries};
        (stream == Stream::wolff ? reflect_clusters : wind)(state, trials, tally);
        if (tally.accepted > accepted) {
            m_copy.write(*m_pdata, weight.velocity_shift(state.moving_sum(state.spins) - before));
            method->book(energy() - first_energy, 0);
        }
    }

  private:
    py::function m_find_method;
    Gathered m_copy;
};

template <Stream stream> void export_move(py::module& m, const char* name) {
    using T = SpinMove<stream>;
    py::class_<T, hoomd::Updater, std::shared_ptr<T>>(m, name)
        .def(py::init<Definition, std::shared_ptr<hoomd::Trigger>, py::function>())
        .def_readwrite("tries", &T::tries)
        .def_property_readonly("tally", [](const T& move) {
            return std::tuple(move.tally.tried, move.tally.accepted, move.tally.clustered);
        });
}

class HelicityModulus : public hoomd::Compute {
  public:
    using Compute::Compute;

    /// The current and the curvature.
    std::pair<Components, Components> measure() {
        const auto integrator = StateWatch::of(m_sysdef)->schedule.integrator();
        std::vector<Group> moving;
        for (const auto& method : integrator->getIntegrationMethods())
            moving.push_back(method->getGroup());
        gather(m_copy, m_sysdef, moving);
        if (moving.empty()) // a state that is only measured has nothing pinned
            m_copy.frozen.setup.pinned.clear();
        const TwistResponse response = twist_response(m_copy.frozen);
        return {to_components(response.current), to_components(response.curvature)};
    }

  private:
    Gathered m_copy;
};

} // namespace

void export_SpinMoves(py::module& m) {
    export_move<Stream::wolff>(m, "Wolff");
    export_move<Stream::wind>(m, "Wind");
    py::class_<HelicityModulus, hoomd::Compute, std::shared_ptr<HelicityModulus>>(m,
                                                                                  "HelicityModulus")
        .def(py::init<Definition>())
        .def("measure", &HelicityModulus::measure);
}

} // namespace spinvel

#include "StateWatch.h"

#include <cstring>
#include <functional>
#include <map>

#include <hoomd/md/IntegratorTwoStep.h>

namespace spinvel {

namespace {

/// It is never destroyed, since Python may free a simulation after static objects are gone.
auto& watches = *new std::map<const hoomd::SystemDefinition*, std::weak_ptr<StateWatch>>;

template <class T> const StateWatch::Client* as_client(const std::shared_ptr<T>& operation) {
    return dynamic_cast<const StateWatch::Client*>(operation.get());
}

/// The accelerations of other stock methods hold more than the forces, such as a bath's noise. It
/// goes by name because HOOMD does not install all the headers of this class.
bool is_constant_volume(const hoomd::md::IntegrationMethodTwoStep& method) {
    return std::strstr(typeid(method).name(), "TwoStepConstantVolume");
}

const StateWatch::Client* first_client(hoomd::md::IntegratorTwoStep& integrator) {
    for (const auto& method : integrator.getIntegrationMethods())
        if (as_client(method))
            return as_client(method);
    for (const auto& force : integrator.getForces())
        if (as_client(force))
            return as_client(force);
    return nullptr;
}

} // namespace

StateWatch::Client::Client(const Definition& sysdef) : m_watch(of(sysdef)) {
    m_watch->m_clients.push_back(this);
}

StateWatch::Client::~Client() {
    std::vector<Client*>& all = m_watch->m_clients;
    all.erase(std::find(all.begin(), all.end(), this));
}

std::shared_ptr<StateWatch> StateWatch::of(const Definition& sysdef) {
    return watches.at(sysdef.get()).lock();
}

std::shared_ptr<StateWatch> StateWatch::enroll(std::shared_ptr<StateWatch> watch) {
    watches[watch->m_sysdef.get()] = watch;
    return watch;
}

StateWatch::StateWatch(Definition sysdef, std::shared_ptr<hoomd::System> system)
    : schedule(system), m_sysdef(sysdef), m_data(*sysdef->getParticleData()) {
    using W = StateWatch;
    m_data.getMaxParticleNumberChangeSignal().connect<W, &W::note_growth>(this);
    m_data.getGlobalParticleNumberChangeSignal().connect<W, &W::note_replacement>(this);
}

StateWatch::~StateWatch() {
    using W = StateWatch;
    m_data.getMaxParticleNumberChangeSignal().disconnect<W, &W::note_growth>(this);
    m_data.getGlobalParticleNumberChangeSignal().disconnect<W, &W::note_replacement>(this);
    watches.erase(m_sysdef.get());
}

void StateWatch::step_was_taken(uint64_t step) {
    if (step == schedule.now() + 1 && step != m_step && schedule.is_read_at(step))
        remember(step);
}

void StateWatch::remember(uint64_t step) {
    m_fingerprint = fingerprint();
    m_box = m_data.getGlobalBox();
    m_step = step;
    m_has_grown = false;
}

void StateWatch::refresh() { renew_if(across_ranks(*m_sysdef, differences()).data()); }

StateWatch::Differences StateWatch::differences() {
    Differences own{};
    try {
        const Sums<Fingerprint> now = fingerprint();
        for (unsigned s = 0; s < Fingerprint::n_sums; ++s)
            own[s] = now[s] - m_fingerprint[s];
    } catch (const std::runtime_error&) {
        // The user holds the arrays, in a local snapshot. An edit counts once that is closed.
    }
    own.back() = m_has_grown;
    return own;
}

bool StateWatch::renew_if(const double* total) {
    const uint64_t now = schedule.now();
    const bool disordered = m_was_replaced || total[n_differences - 1] != 0;
    const bool retyped = total[Fingerprint::types] != 0;
    const bool moved = total[Fingerprint::state_low] != 0 || total[Fingerprint::state_high] != 0
                       || m_box != m_data.getGlobalBox() || m_step != now;
    const bool pushed = total[Fingerprint::motion_low] != 0 || total[Fingerprint::motion_high] != 0;
    if (!disordered && !retyped && !moved) {
        if (pushed) {
            ++m_revision_of_motion;
            remember(now);
        }
        return false;
    }
    ++m_revision;

    // All of HOOMD's forces, lists and cells start afresh after a sort. A box that is resized at
    // every step is spared that while our own lists hold.
    const auto integrator = schedule.integrator();
    const Forces forces = integrator ? integrator->getForces() : Forces();
    if (disordered || retyped
        || !std::all_of(forces.begin(), forces.end(), as_client<hoomd::ForceCompute>)
        || std::any_of(m_clients.begin(), m_clients.end(), std::mem_fn(&Client::needs_new_list)))
        m_data.notifyParticleSort();
    for (Client* client : m_clients)
        client->state_was_edited();
    exchange_ghosts();
    remember(now);
    m_was_replaced = false;
    m_net_is_stale = true;
    return true;
}

void StateWatch::exchange_ghosts() {
#ifdef ENABLE_MPI
    if (m_sysdef->isDomainDecomposed())
        m_sysdef->getCommunicator().lock()->communicate(schedule.now());
#endif
}

void StateWatch::before_step(const Client* caller) {
    const uint64_t now = schedule.now();
    if (m_step != now && !m_net_is_stale && !m_was_replaced && !schedule.is_at_start())
        return;
    const auto integrator = schedule.integrator();
    if (!integrator || caller != first_client(*integrator))
        return;
    if (const auto fusing = std::dynamic_pointer_cast<FusingIntegrator>(integrator);
        !fusing || !fusing->is_fusing())
        renew_net_forces();
}

void StateWatch::supply_forces() {
    if (const auto fusing = std::dynamic_pointer_cast<FusingIntegrator>(schedule.integrator()))
        fusing->supply_forces();
}

void StateWatch::renew_net_forces() {
    refresh();
    const auto integrator = schedule.integrator();
    const Forces& forces = integrator->getForces();
    const auto same = [](const auto& force, const auto& summed) { return force == summed.lock(); };
    if (!m_net_is_stale
        && std::equal(forces.begin(), forces.end(), m_summed.begin(), m_summed.end(), same))
        return;
    exchange_ghosts(); // a longer cutoff needs more
    sum_forces(schedule.now());
    for (const auto& method : integrator->getIntegrationMethods())
        if (as_client(method) || is_constant_volume(*method))
            accelerate(*method->getGroup());
}

void StateWatch::sum_forces(uint64_t step) {
    const auto integrator = schedule.integrator();
#ifdef ENABLE_HIP
    if (m_data.getExecConf()->isCUDAEnabled())
        integrator->computeNetForceGPU(step);
    else
#endif
        integrator->computeNetForce(step);
    m_summed.assign(integrator->getForces().begin(), integrator->getForces().end());
    m_net_is_stale = false;
}

} // namespace spinvel

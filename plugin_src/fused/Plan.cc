#include "Plan.h"

#include <hoomd/md/CustomForceCompute.h>

#include "bridge/Domains.h"
#include "operations/Cell2D.h"

namespace spinvel {

namespace {

/// By id, or empty if the method moves all particles.
std::vector<bool>
pinned_particles(hoomd::ParticleGroup& group, hoomd::ParticleData& data, const Roster& roster) {
    if (group.getNumMembersGlobal() == data.getNGlobal())
        return {};
    const GroupAccess access(group, data, host);
    const std::vector<unsigned> ids = roster.ids();
    const Members moving = access.members();
    std::vector<bool> pinned(roster.size(), true);
    for (unsigned k = 0; k < moving.size; ++k)
        pinned[ids[moving.index ? moving.index[k] : k]] = false;
    return pinned;
}

/// By id.
std::vector<unsigned> bodies(hoomd::ParticleData& data, const Roster& roster) {
    static_assert(Exclusions::no_body == hoomd::NO_BODY);
    const std::vector<unsigned> ids = roster.ids();
    const ArrayHandle<unsigned> body(data.getBodies(), host, access_mode::read);
    std::vector<unsigned> found(roster.size(), Exclusions::no_body);
    for (unsigned i = 0; i < data.getN(); ++i)
        found[ids[i]] = body.data[i];
    return found;
}

std::optional<double> given_buffer(NeighborList& list) {
    const auto ours = dynamic_cast<const Cell2D*>(&list);
    return ours ? ours->getGivenBuffer() : list.getRBuff();
}

} // namespace

std::string obstacle_to_fusing(hoomd::md::IntegratorTwoStep& integrator,
                               hoomd::SystemDefinition& sysdef,
                               const Schedule& schedule) {
    if (sysdef.getNDimensions() != 2)
        return "The box is not two-dimensional.";
    const auto& methods = integrator.getIntegrationMethods();
    const auto method = methods.size() == 1 ? dynamic_cast<SpinMethod*>(methods[0].get()) : nullptr;
    if (!method)
        return "The methods are not a single SpinVelocity, or a single one of its baths.";
    if (const char* reason = method->why_not_fused())
        return reason;
    if (method->getGroup()->getNumMembersGlobal() == 0)
        return "The method moves no particle.";
    if (integrator.getHalfStepHook() || integrator.getRigid()
        || !integrator.getConstraintForces().empty())
        return "The integrator has a half_step_hook, rigid bodies or constraints.";
    for (const auto& force : integrator.getForces())
        if (sysdef.isDomainDecomposed() && acts_on_ghosts(*force))
            return "The simulation has a many-body force, and is split over MPI ranks.";
    if (schedule.has_python_trigger())
        return "An operation has a trigger that is written in Python, which runs at every step.";
    // Loading the engine again costs as much as it saves in that many steps.
    constexpr unsigned too_few_steps = 4;
    if (schedule.is_between_updates(too_few_steps))
        return "An updater runs every " + std::to_string(too_few_steps)
               + " steps or more often, so HOOMD's loop is faster.";
    return "";
}

Plan::Plan(hoomd::md::IntegratorTwoStep& integrator, hoomd::ParticleData& data, bool mixed)
    : method(std::static_pointer_cast<SpinMethod>(integrator.getIntegrationMethods()[0])),
      dt(integrator.getDeltaT()), forces(integrator.getForces()) {
    setup.box = torus_of(data.getGlobalBox());
    setup.decomposition = decomposition_of(data);
    setup.n_types = data.getNTypes();
    setup.mixed = mixed;
    setup.overdamping = method->overdamping();
    for (const auto& force : forces)
        add(force);
}

std::optional<ListedLaw> Plan::as_pair_law(hoomd::ForceCompute& force) {
    if (const auto ours = dynamic_cast<SpinForce*>(&force))
        return ours->pair_law(method->location());
    return method->is_on_grid() ? std::nullopt : as_lennard_jones(force, m_stock_parameters);
}

void Plan::add(const std::shared_ptr<hoomd::ForceCompute>& force) {
    const bool on_grid = method->is_on_grid();
    const auto ours = std::dynamic_pointer_cast<SpinForce>(force);
    if (const auto law = ours ? ours->site_law(method->location()) : std::nullopt)
        return setup.add(*law);

    const auto listed = as_pair_law(*force);
    // A pair force that is switched off still builds its list, which on ranks takes fresh ghosts.
    const bool is_switched_off = listed ? listed->cutoff == 0 : ours && !ours->is_field();
    if (is_switched_off && !setup.is_split())
        return;

    const bool has_second_list = listed && !pairs.empty() && listed->list != pairs[0].listed.list;
    if (listed && !is_switched_off && !(on_grid && has_second_list)) {
        pairs.push_back({force, *listed, {}});
        setup.cutoff = max(setup.cutoff, listed->cutoff);
        setup.buffer = std::max(setup.buffer, given_buffer(*listed->list)); // none is the least
    } else if (ours && ours->is_field() && !ours->has_python_variant()) {
        fields.push_back(ours);
        setup.mean_field += ours->mean_field();
        needs_total_spin |= ours->needs_total_spin();
    } else if (const auto copy = on_grid ? nullptr : as_walls(*force, m_stock_parameters)) {
        walls.push_back(force);
        setup.walls.push_back(copy);
    } else {
        others.push_back(force);
        others_read_positions_alone &= reads_positions_alone(*force);
        has_custom_force |= bool(std::dynamic_pointer_cast<hoomd::md::CustomForceCompute>(force));
    }
}

void Plan::read_particles(hoomd::ParticleData& data, const Roster& roster) {
    setup.pinned = pinned_particles(*method->getGroup(), data, roster);
    setup.pairs.clear();
    for (Pair& pair : pairs) {
        const ListedLaw& listed = pair.listed;
        pair.index
            = setup.add(listed.law, listed.cutoff, ListSecrets::exclusions(*listed.list, roster));
    }
    const auto by_body = [](const PairGroup& group) { return group.exclusions.by_body; };
    if (std::any_of(setup.pairs.begin(), setup.pairs.end(), by_body))
        setup.body = bodies(data, roster);
}

bool Plan::continues(const Plan& other) const {
    const auto leave_out_the_same = [&](const Pair& a, const Pair& b) {
        return setup.pairs[a.index.group].exclusions == other.setup.pairs[b.index.group].exclusions;
    };
    return method == other.method && dt == other.dt && forces == other.forces
           && m_isa == other.m_isa && m_stock_parameters == other.m_stock_parameters
           && setup.pinned == other.setup.pinned && setup.buffer == other.setup.buffer
           && setup.mixed == other.setup.mixed && setup.body == other.setup.body
           && setup.overdamping == other.setup.overdamping
           && setup.decomposition == other.setup.decomposition
           && std::equal(pairs.begin(),
                         pairs.end(),
                         other.pairs.begin(),
                         other.pairs.end(),
                         leave_out_the_same);
}

Vector Plan::field_at(uint64_t timestep) const {
    Vector sum{0, 0};
    for (const auto& force : fields)
        sum = sum + force->field_at(timestep);
    return sum;
}

std::vector<NeighborList*> Plan::lists() const {
    std::vector<NeighborList*> all;
    for (const Pair& pair : pairs)
        if (std::count(all.begin(), all.end(), pair.listed.list.get()) == 0)
            all.push_back(pair.listed.list.get());
    return all;
}

} // namespace spinvel

#include "Schedule.h"

#include <hoomd/PythonUpdater.h>
#include <hoomd/SFCPackTuner.h>
#include <hoomd/System.h>
#include <hoomd/Variant.h>
#include <hoomd/md/IntegratorTwoStep.h>

namespace spinvel {

namespace {

template <class... Kinds, class Base> bool is_exactly_one_of(const Base& object) {
    return ((typeid(object) == typeid(Kinds)) || ...);
}

bool is_python_trigger(const std::shared_ptr<hoomd::Trigger>& trigger) {
    using namespace hoomd;
    const auto any_of = [](const auto& parts) {
        return std::any_of(parts.begin(), parts.end(), is_python_trigger);
    };
    if (is_exactly_one_of<PeriodicTrigger, OnTrigger, BeforeTrigger, AfterTrigger>(*trigger))
        return false;
    if (is_exactly_one_of<NotTrigger>(*trigger))
        return is_python_trigger(static_cast<const NotTrigger&>(*trigger).getTrigger());
    if (is_exactly_one_of<AndTrigger>(*trigger))
        return any_of(static_cast<const AndTrigger&>(*trigger).getTriggers());
    if (is_exactly_one_of<OrTrigger>(*trigger))
        return any_of(static_cast<const OrTrigger&>(*trigger).getTriggers());
    return true;
}

bool is_sorter(const hoomd::Action& operation) {
    return dynamic_cast<const hoomd::SFCPackTuner*>(&operation);
}

template <class F> bool any_operation(hoomd::System& system, F holds) {
    const auto any_of = [&](const auto& all) { return std::any_of(all.begin(), all.end(), holds); };
    return any_of(system.getAnalyzers()) || any_of(system.getUpdaters())
           || any_of(system.getTuners());
}

} // namespace

std::shared_ptr<hoomd::System> Schedule::system() const {
    if (const auto alive = m_system.lock())
        return alive;
    throw std::runtime_error("This operation's simulation no longer exists.");
}

uint64_t Schedule::now() const { return system()->getCurrentTimeStep(); }

uint64_t Schedule::end() const { return system()->getEndStep(); }

bool Schedule::is_at_start() const { return system()->getStartStep() == now(); }

std::shared_ptr<hoomd::md::IntegratorTwoStep> Schedule::integrator() const {
    return std::dynamic_pointer_cast<hoomd::md::IntegratorTwoStep>(system()->getIntegrator());
}

/// On one rank, the sorter only changes the order of the particles and of their net forces.
bool Schedule::is_read_at(uint64_t step) const {
    return anyone_but_sorter_looks_at(step)
           || (system()->getSystemDefinition()->isDomainDecomposed() && sorts_at(step));
}

bool Schedule::anyone_but_sorter_looks_at(uint64_t step) const {
    if (begins_probe(step) || (step > 0 && begins_probe(step - 1))) // a probe reads two steps
        return true;
    const auto owner = system();
    return step == owner->getEndStep() || any_operation(*owner, [&](const auto& operation) {
               return (*operation->getTrigger())(step) && !is_sorter(*operation);
           });
}

bool Schedule::script_may_edit_at(uint64_t step) const {
    return step == end() || any_operation(*system(), [&](const auto& operation) {
               const hoomd::Action* const action = operation.get();
               return dynamic_cast<const hoomd::PythonUpdater*>(action)
                      && (*operation->getTrigger())(step);
           });
}

bool Schedule::has_python_trigger() const {
    return any_operation(*system(), [](const auto& operation) {
        return is_python_trigger(operation->getTrigger());
    });
}

bool Schedule::is_between_updates(uint64_t most_steps) const {
    const auto owner = system();
    const uint64_t step = owner->getCurrentTimeStep();
    for (const auto& updater : owner->getUpdaters()) {
        hoomd::Trigger& fires = *updater->getTrigger();
        for (uint64_t back = 0; back < most_steps && back <= step; ++back) {
            for (uint64_t ahead = 1; back + ahead <= most_steps && fires(step - back); ++ahead)
                if (fires(step + ahead))
                    return true;
        }
    }
    return false;
}

bool Schedule::has_sorter() const {
    return any_operation(*system(), [](const auto& operation) { return is_sorter(*operation); });
}

bool Schedule::sorts_at(uint64_t step) const {
    return any_operation(*system(), [step](const auto& operation) {
        return (*operation->getTrigger())(step) && is_sorter(*operation);
    });
}

bool is_python_variant(const hoomd::Variant& variant) {
    using namespace hoomd;
    return !is_exactly_one_of<VariantConstant, VariantRamp, VariantCycle, VariantPower>(variant);
}

} // namespace spinvel

// Parameters that are a number or one of HOOMD's variants.
#pragma once

#include <variant>

#include <hoomd/Variant.h>

#include "Access.h"
#include "Schedule.h"

namespace spinvel {

using Varying = std::variant<double, std::shared_ptr<hoomd::Variant>>;
using VaryingVector = std::pair<Varying, Varying>;

inline double value_at(const Varying& parameter, uint64_t timestep, const char* name) {
    const double value
        = parameter.index() ? (*std::get<1>(parameter))(timestep) : std::get<0>(parameter);
    if (!std::isfinite(value))
        throw std::invalid_argument(std::string(name) + " is " + std::to_string(value) + " at step "
                                    + std::to_string(timestep) + ". Its variant must stay finite.");
    return value;
}

inline Vector value_at(const VaryingVector& parameter, uint64_t timestep, const char* name) {
    return {value_at(parameter.first, timestep, name), value_at(parameter.second, timestep, name)};
}

inline bool varies(const VaryingVector& parameter) {
    return parameter.first.index() || parameter.second.index();
}

inline bool runs_python(const Varying& parameter) {
    return parameter.index() && is_python_variant(*std::get<1>(parameter));
}

inline bool runs_python(const VaryingVector& parameter) {
    return runs_python(parameter.first) || runs_python(parameter.second);
}

} // namespace spinvel

#include "Dispatch.h"

#include <algorithm>
#include <stdexcept>

namespace spinvel {

std::vector<std::string> available_isas() {
    std::vector<std::string> names{"portable"};
#ifdef SPINVEL_ARM
    names.push_back("neon");
#endif
#ifdef SPINVEL_X86
    names.push_back("sse2");
    __builtin_cpu_init();
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) {
        names.push_back("avx2");
        if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512cd")
            && __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512vl"))
            names.push_back("avx512");
    }
#endif
    return names;
}

static Isa selection = Isa(available_isas().size() - 1);

Isa selected_isa() { return selection; }

void select_isa(const std::string& name) {
    const std::vector<std::string> names = available_isas();
    const auto found = std::find(names.begin(), names.end(), name);
    if (found == names.end())
        throw std::invalid_argument("This CPU cannot run the instruction set '" + name + "'.");
    selection = Isa(found - names.begin());
}

} // namespace spinvel

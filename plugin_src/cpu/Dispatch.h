// Chooses, at run time, the instruction set in which CPU loops run.
#pragma once

#include <string>
#include <vector>

namespace spinvel {

enum class Isa { portable, avx2, avx512 };

/// The names of the instruction sets that this build and this CPU have, the best one last.
std::vector<std::string> available_isas();

/// The best one, unless another was selected.
Isa selected_isa();
void select_isa(const std::string& name);

/// Calls job.run<Real>() with the Real of an instruction set. Defined in Loops.cc.
template <Isa isa, class Job> void execute(const Job& job);

template <class Job> void dispatch(const Job& job) {
#ifdef SPINVEL_X86
    if (selected_isa() == Isa::avx512)
        return execute<Isa::avx512>(job);
    if (selected_isa() == Isa::avx2)
        return execute<Isa::avx2>(job);
#endif
    execute<Isa::portable>(job);
}

} // namespace spinvel

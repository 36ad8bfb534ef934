// Chooses, at run time, the instruction set in which CPU loops run.
//
// A loop is a job: a struct with `run<Real>()`. Each is compiled once for every instruction set, by
// a source file that includes Execute.h.
#pragma once

#include <string>
#include <vector>

namespace spinvel {

/// `two_wide` is SSE2 on x86-64, and NEON on Arm.
enum class Isa { portable, two_wide, avx2, avx512 };

/// The names of the instruction sets that this build and this CPU have, the best one last.
std::vector<std::string> available_isas();

/// The best one, unless another was selected.
Isa selected_isa();
void select_isa(const std::string& name);

/// Calls job.run<Real>() with the Real of an instruction set.
template <Isa isa, class Job> void execute(const Job& job);

#ifdef SPINVEL_ONLY_ISA
template <class Job> void dispatch(const Job& job) { execute<Isa::SPINVEL_ONLY_ISA>(job); }
#else
template <class Job> void dispatch(const Job& job) {
#ifdef SPINVEL_X86
    if (selected_isa() == Isa::avx512)
        return execute<Isa::avx512>(job);
    if (selected_isa() == Isa::avx2)
        return execute<Isa::avx2>(job);
#endif
#if defined(SPINVEL_X86) || defined(SPINVEL_ARM)
    if (selected_isa() == Isa::two_wide)
        return execute<Isa::two_wide>(job);
#endif
    execute<Isa::portable>(job);
}
#endif

} // namespace spinvel

// What two particles do to each other, under any law.
#pragma once

#include <variant>

#include "LennardJones.h"
#include "PairLaws.h"

namespace spinvel {

#define SPINVEL_FOR_EACH_SPIN_LAW(DO) \
    DO(PaperLaw<ForAllTypes>) \
    DO(PaperLaw<ByTypes>) \
    DO(PowerLaw) \
    DO(TableLaw<ForAllTypes>) \
    DO(TableLaw<ByTypes>)

template <class... Others>
using SpinLawOr = std::variant<PaperLaw<ForAllTypes>,
                               PaperLaw<ByTypes>,
                               PowerLaw,
                               TableLaw<ForAllTypes>,
                               TableLaw<ByTypes>,
                               Others...>;

/// Those of this plugin's forces, which also run on a GPU.
using SpinLaw = SpinLawOr<>;

/// Those that the CPU's pair loop can sum.
using AnyLaw = SpinLawOr<LennardJones<ForAllTypes>, LennardJones<ByTypes>>;

/// For a law with a profile. `root` is that of the separation.
template <class Law, class Real>
SPINVEL_INLINE Interaction<Real> interaction(const Law& law,
                                             const Separation<Real>& pair,
                                             const Real& root,
                                             const unsigned* type_pair) {
    constexpr bool inverted = Lanes<Real>::has_fast_inverse_sqrt;
    const Real r = inverted ? pair.r_squared() * root : root;
    const Profile<Real> f = law.template profile<Real>(r, type_pair);
    const Real common_over_r = inverted ? f.common * root : f.common / r;
    return {(f.dj * pair.cosine - f.dU) * common_over_r, f.j * pair.sine, f.U - f.j * pair.cosine};
}

} // namespace spinvel

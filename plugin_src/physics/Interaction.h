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

/// `root` is that of the separation.
template <class Real>
SPINVEL_INLINE Interaction<Real>
interaction(const Profile<Real>& f, const Separation<Real>& pair, const Real& root) {
    const Real common_over_r
        = Lanes<Real>::has_fast_inverse_sqrt ? f.common * root : f.common / root;
    return {(f.dj * pair.cosine - f.dU) * common_over_r, f.j * pair.sine, f.U - f.j * pair.cosine};
}

/// For a law with a profile.
template <class Law, class Real>
SPINVEL_INLINE Interaction<Real> interaction(const Law& law,
                                             const Separation<Real>& pair,
                                             const Real& root,
                                             const unsigned* type_pair) {
    return interaction(law.template profile<Real>(pair.distance(root), type_pair), pair, root);
}

} // namespace spinvel

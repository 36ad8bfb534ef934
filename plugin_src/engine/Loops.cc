// The engine's loops, for one instruction set.

#include "simd/Execute.h"

#include "AdvanceBand.h"
#include "CellSearch.h"
#include "PairLoop.h"

namespace spinvel {

#define COMPILE_LAW(Law) \
    SPINVEL_COMPILE(PairLoop<Law, PlainSites, Report::nothing>) \
    SPINVEL_COMPILE(PairLoop<Law, FixedPointSites, Report::nothing>) \
    SPINVEL_COMPILE(PairLoop<Law, PeriodicSites, Report::energy>) \
    SPINVEL_COMPILE(PairLoop<Law, PeriodicSites, Report::virial>)

SPINVEL_FOR_EACH_LAW(COMPILE_LAW)
SPINVEL_COMPILE(AdvanceBand<false, false>)
SPINVEL_COMPILE(AdvanceBand<false, true>)
SPINVEL_COMPILE(AdvanceBand<true, false>)
SPINVEL_COMPILE(AdvanceBand<true, true>)
SPINVEL_COMPILE(DrawNoise)
SPINVEL_COMPILE(RoundSites)
SPINVEL_COMPILE(CellSearch)
SPINVEL_COMPILE(CountLanes)
SPINVEL_COMPILE(FillBlocks)

} // namespace spinvel

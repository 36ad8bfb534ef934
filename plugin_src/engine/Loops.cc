// The engine's loops, for one instruction set.

#include "simd/Execute.h"

#include "AdvanceBand.h"
#include "CellSearch.h"
#include "DrawNoise.h"
#include "PairLoop.h"

namespace spinvel {

SPINVEL_COMPILE(PairLoop<PlainSites, Report::nothing>)
SPINVEL_COMPILE(PairLoop<PlainSites, Report::energy>)
SPINVEL_COMPILE(PairLoop<PlainSites, Report::virial>)
SPINVEL_COMPILE(PairLoop<FixedPointSites, Report::nothing>)
SPINVEL_COMPILE(PairLoop<PeriodicSites, Report::energy>)
SPINVEL_COMPILE(PairLoop<PeriodicSites, Report::virial>)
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

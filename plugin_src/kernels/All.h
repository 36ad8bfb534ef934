// The kernels that are compiled for every instruction set and for the GPU.
#pragma once

#include "Adjust.h"
#include "Advance.h"
#include "Displacement.h"
#include "Field.h"
#include "Fingerprint.h"
#include "Measure.h"
#include "Pairs.h"
#include "SiteForces.h"

#define SPINVEL_FOR_EACH_KERNEL(DO) \
    DO(Advance<false>) \
    DO(Advance<true>) \
    DO(FinalKick) \
    DO(Accelerate) \
    DO(CountFaults) \
    DO(Fingerprint) \
    DO(SumMoments) \
    DO(SumEnergies) \
    DO(SumVirials) \
    DO(SumSpins) \
    DO(ScaleAngmom) \
    DO(Boost) \
    DO(ScalePositions) \
    DO(FieldTorque) \
    DO(ApplySiteLaw<LocalFieldLaw>) \
    DO(ApplySiteLaw<AnchoringLaw>) \
    DO(PackSites)

/// The kernels whose totals may stay on a GPU, each with its finalizer.
#define SPINVEL_FOR_EACH_FINALIZER(DO) \
    DO(Advance<false>, UpdateMethodState<false>) \
    DO(Advance<true>, UpdateMethodState<true>) \
    DO(SumSpins, SetMeanField) \
    DO(SumSpins, SetDrivenField)

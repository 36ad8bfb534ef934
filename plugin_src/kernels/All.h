// The kernels and laws that are compiled for every instruction set and for the GPU.
#pragma once

#include "Adjust.h"
#include "Displacement.h"
#include "Field.h"
#include "Measure.h"
#include "Pairs.h"
#include "Step.h"

#define SPINVEL_FOR_EACH_KERNEL(DO) \
    DO(Advance) \
    DO(FinalKick) \
    DO(SumMoments) \
    DO(SumEnergies) \
    DO(SumSpins) \
    DO(ScaleAngmom) \
    DO(Boost) \
    DO(FieldTorque) \
    DO(PackSites)

#define SPINVEL_FOR_EACH_LAW(DO) \
    DO(PaperLaw) \
    DO(PowerLaw) \
    DO(TableLaw)

"""Averages over frames, time origins, runs and state points, and the driver that feeds them."""

from ._accumulator import Accumulator
from ._blocks import Blocks, Mean, ratio_with_errors
from ._clock import Clock
from ._curves import Curve, CurveLike, TimeCurve
from ._driver import Driver, Task
from ._ensemble import (
    FEWEST_SAMPLES,
    Configurations,
    fluctuating_energy,
    has_bath,
    isolated_specific_heat,
    jackknife_error,
)
from ._functions import accumulate, accumulated, measure, of_trajectory, takes_trajectory, task_of
from ._lags import Lagged, OverOrigins, collective
from ._reweight import FreeEnergy, Reweighting, reweight
from ._statistics import Estimate, binder_cumulant, mean, susceptibility, time_average

__all__ = [
    "FEWEST_SAMPLES",
    "Accumulator",
    "Blocks",
    "Clock",
    "Configurations",
    "Curve",
    "CurveLike",
    "Driver",
    "Estimate",
    "FreeEnergy",
    "Lagged",
    "Mean",
    "OverOrigins",
    "Reweighting",
    "Task",
    "TimeCurve",
    "accumulate",
    "accumulated",
    "binder_cumulant",
    "collective",
    "fluctuating_energy",
    "has_bath",
    "isolated_specific_heat",
    "jackknife_error",
    "mean",
    "measure",
    "of_trajectory",
    "ratio_with_errors",
    "reweight",
    "susceptibility",
    "takes_trajectory",
    "task_of",
    "time_average",
]

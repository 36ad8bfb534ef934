"""Averages over frames, time origins, runs and state points, and the driver that feeds them."""

from ._accumulator import Accumulator, Result
from ._blocks import Mean, MeanNumber
from ._clock import Clock
from ._curves import Curve, CurveLike, TimeCurve
from ._driver import Driver, Task
from ._ensemble import (
    FEWEST_SAMPLES,
    Configurations,
    bath_kT,
    fluctuating_energy,
    has_bath,
    jackknife_error,
    stiffness_samples,
)
from ._functions import accumulate, accumulated, measure, of_trajectory, takes_trajectory, task_of
from ._lags import PARTS, Lagged, OverOrigins, collective
from ._moments import binder_cumulant_from, specific_heat_from, susceptibility_from
from ._observed import observed_in
from ._reweight import FreeEnergy, Reweighting, reweight
from ._statistics import Estimate, binder_cumulant, mean, of_means, susceptibility, time_average
from ._workers import use_one_thread

__all__ = [
    "FEWEST_SAMPLES",
    "PARTS",
    "Accumulator",
    "Clock",
    "Configurations",
    "Curve",
    "CurveLike",
    "Driver",
    "Estimate",
    "FreeEnergy",
    "Lagged",
    "Mean",
    "MeanNumber",
    "OverOrigins",
    "Result",
    "Reweighting",
    "Task",
    "TimeCurve",
    "accumulate",
    "accumulated",
    "bath_kT",
    "binder_cumulant",
    "binder_cumulant_from",
    "collective",
    "fluctuating_energy",
    "has_bath",
    "jackknife_error",
    "mean",
    "measure",
    "observed_in",
    "of_means",
    "of_trajectory",
    "reweight",
    "specific_heat_from",
    "stiffness_samples",
    "susceptibility",
    "susceptibility_from",
    "takes_trajectory",
    "task_of",
    "time_average",
    "use_one_thread",
]

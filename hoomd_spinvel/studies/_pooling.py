"""Averages over seeds.

A variance within one short run misses the slow part of the fluctuations, which shows only between
runs. So the moments of all seeds are pooled first, and a jackknife over seeds gives the errors.
"""

import itertools
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import scipy  # which loads the slow scipy.stats only when it is used: workers start sooner
from numpy.typing import NDArray

from .. import analysis
from .._base.records import STATES, Value
from ._outcome import Moments, Outcome, Row, Stop

DISORDER_SEED = "disorder_seed"
TOO_FEW_SAMPLES = "too few samples"

_CHANCE = 1e-3  # the probability of flagging seeds or starts that in fact agree
_MISSING = Value(np.nan)


def over_seeds(outcomes: Sequence[Outcome], point: Mapping[str, Any]) -> Row:
    """Return the averages. An error is the jackknife's, or from the runs' own if that is larger."""
    n, flags = len(outcomes), []
    endings = [outcome.ending for outcome in outcomes if outcome.ending]
    moments = [outcome.moments for outcome in outcomes if outcome.moments]
    numbers = [outcome.numbers for outcome in outcomes]
    row: Row = dict(replicas=n, fraction_converged=sum(e.converged for e in endings) / n)
    for name in dict.fromkeys(name for found in numbers for name in found):
        values, errors = np.array([found.get(name, _MISSING) for found in numbers], float).T
        known = np.flatnonzero(~np.isnan(values))
        if any(name not in found for found in numbers):
            flags.append(f"{name} is missing for some seeds")
        elif len(known) < n and (len(known) or "." not in name):  # a fit need not exist anywhere
            flags.append(f"{name} is NaN for {'some' if len(known) else 'all'} seeds")
        estimator = _estimator(name, values, moments, point)
        row[name], row[f"{name}_error"] = _jackknife(estimator, known, errors)

    if point.get(DISORDER_SEED) is not None and len({outcome.pinned for outcome in outcomes}) > 1:
        flags.append("the pinned particles depend on seed, and not on disorder_seed alone")
    states = [ending.state for ending in endings]
    row |= {f"fraction_{state}": states.count(state) / n for state in STATES}
    if phases := [ending.phase for ending in endings if ending.phase]:
        row["phase"] = max(phases, key=phases.count)
    if stops := [outcome.stop for outcome in outcomes if outcome.stop]:
        row |= censored_times(stops)
        if row["fraction_stopped"] < 1:
            flags.append("not all seeds stopped")
    if moments:
        own = sum(ending.independent_samples or 0 for ending in endings)
        row["independent_samples"] = round(_independent_samples(moments, own), 1)
        if row["independent_samples"] < analysis.FEWEST_SAMPLES * n:
            flags.append(TOO_FEW_SAMPLES)
        if _disagree([found["magnetization"] for found in numbers], own):
            flags.append("seeds disagree")
    return row | dict(flags="; ".join(flags))


def censored_times(stops: Sequence[Stop]) -> Row:
    """Average waiting times, of which some are known only to exceed the length of their run.

    The mean is all the time waited over the number of stops. That is the plain mean if all have
    stopped, and else the likeliest one for an exponential law. The median assumes no law.
    """
    times, stopped = np.array([(stop.time, stop.stopped) for stop in stops]).T
    n, events = len(stops), int(stopped.sum())
    mean = times.sum() / events if events else np.nan
    if events == n:
        error = times.std(ddof=1) / np.sqrt(n) if n > 1 else np.nan
    else:
        error = mean / np.sqrt(max(events, 1))
    median = np.median(np.where(stopped, times, np.inf))
    return dict(
        fraction_stopped=events / n,
        stop_time=float(mean),
        stop_time_error=float(error),
        stop_time_median=float(median if np.isfinite(median) else np.nan),
        stop_time_at_least=float(times.mean()),
    )


def flag_starts(rows: Sequence[Row]) -> None:
    """Flag the averages of one state point from several starts, if any two disagree."""
    limit = scipy.stats.norm.isf(_CHANCE / 2 / max(1, len(rows) * (len(rows) - 1) // 2))
    if any(
        abs(a["magnetization"] - b["magnetization"])
        > limit * np.hypot(a["magnetization_error"], b["magnetization_error"])
        for a, b in itertools.combinations(rows, 2)
        if "independent_samples" in a
    ):
        for row in rows:
            add_flag(row, "starts disagree")


def add_flag(row: Row, flag: str) -> None:
    """Add to the flags of a row of averages."""
    row["flags"] = "; ".join(filter(None, [row["flags"], flag]))


def _jackknife(estimator: Callable[[NDArray], float], seeds: NDArray, errors: NDArray) -> Value:
    if len(seeds) == 0:
        return _MISSING
    own, scatter = np.linalg.norm(errors[seeds]) / len(seeds), np.nan
    with np.errstate(invalid="ignore", divide="ignore"):  # a length may be infinite
        if len(seeds) > 1:
            without_each = [estimator(np.delete(seeds, k)) for k in range(len(seeds))]
            scatter = float(analysis.jackknife_error(np.array(without_each)))
        return Value(float(estimator(seeds)), float(np.fmax(own, scatter)))


def _estimator(
    name: str, values: NDArray, moments: Sequence[Moments], point: Mapping[str, Any]
) -> Callable[[NDArray], float]:
    """Return the function that gives a quantity from the seeds with some indices."""
    # Seeds that leave a bath each keep another energy, so their scatter is not one of the ensemble.
    is_one_ensemble = not point.get("constant_energy")
    if name == "susceptibility":
        m, variance, kT = _columns(moments, "m", "m_variance", "kT")
        return lambda k: analysis.susceptibility_from(
            variance[k].mean() + m[k].var(), moments[0].N, kT[k].mean()
        )
    if name == "binder_cumulant":
        m, variance, m4 = _columns(moments, "m", "m_variance", "m4")
        return lambda k: analysis.binder_cumulant_from(
            np.mean(m[k] ** 2 + variance[k]), m4[k].mean()
        )
    if name == "specific_heat" and is_one_ensemble:
        e, variance = _columns(moments, "energy", "energy_variance")
        return lambda k: analysis.specific_heat_from(
            e[k].mean(), variance[k].mean() + e[k].var(), moments[0].N, analysis.bath_kT(point)
        )
    return lambda k: values[k].mean()


def _columns(moments: Sequence[Moments], *names: str) -> NDArray:
    return np.array([[getattr(run, name) for run in moments] for name in names])


def _independent_samples(moments: Sequence[Moments], own_count: float) -> float:
    """Return the independent samples in all: fewer than the runs say, if the seeds scatter more."""
    m, variance = _columns(moments, "m", "m_variance")
    if len(m) < 4 or np.ptp(m) == 0:
        return float(own_count)
    return float(min(own_count, len(m) * (m.var() + variance.mean()) / m.var(ddof=1)))


def _disagree(means: Sequence[Value], samples: float) -> bool:
    m, error = np.array(means).T
    if len(m) < 2:
        return False
    return m.var(ddof=1) > np.mean(error**2) * scipy.stats.f.isf(_CHANCE, len(m) - 1, samples)

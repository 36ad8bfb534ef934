"""Averages over seeds.

A variance within one short run misses the slow part of the fluctuations, which shows only between
runs. So the moments of all seeds are pooled first, and a jackknife over seeds gives the errors.
"""

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import stats

from ..analysis import FEWEST_SAMPLES, has_bath, isolated_specific_heat, jackknife_error

Row = dict[str, Any]

AVERAGED = (
    *("magnetization", "measured_energy_per_particle", "spin_temperature", "speed"),
    *("susceptibility", "binder_cumulant", "specific_heat", "helicity_modulus"),
    *("magnetization_x", "translational_temperature", "polar_order", "density_contrast"),
)
_STATES = ("polar", "bent", "twist", "vortex", "disordered")
_CHANCE = 1e-3  # that seeds or starts which agree are flagged


def over_seeds(replicas: Sequence[Row]) -> Row:
    """Return the averages. An error is the jackknife's, or from the runs' own if that is larger."""
    n = len(replicas)
    row: Row = dict(replicas=n, fraction_converged=sum(r["converged"] for r in replicas) / n)
    names = (*AVERAGED, *replicas[0].get("observe", "").split())
    for name in (name for name in names if all(name in replica for replica in replicas)):
        with np.errstate(invalid="ignore", divide="ignore"):
            moments, combine = _moments(name, replicas)
            total = moments.sum(axis=0)
            scatter = (
                jackknife_error(combine(*((total - moments) / (n - 1)).T)) if n > 1 else np.nan
            )
            own = np.linalg.norm(_column(replicas, f"{name}_error")) / n
            row |= {name: float(combine(*total / n)), f"{name}_error": float(np.fmax(own, scatter))}
    states = [replica["state"] for replica in replicas]
    row |= {f"fraction_{state}": states.count(state) / n for state in _STATES}

    if phases := [replica["phase"] for replica in replicas if "phase" in replica]:
        row["phase"] = max(phases, key=phases.count)

    flags = []
    if "independent_samples" in replicas[0]:
        samples = _column(replicas, "independent_samples")
        m, error = _column(replicas, "magnetization"), _column(replicas, "magnetization_error")
        row["independent_samples"] = round(_worth(replicas, samples.sum()), 1)
        flags += ["too few samples"] * bool(row["independent_samples"] < FEWEST_SAMPLES * n)
        if n > 1 and np.var(m, ddof=1) > np.mean(error**2) * stats.f.isf(
            _CHANCE, n - 1, samples.sum()
        ):
            flags.append("seeds disagree")
    return row | dict(flags="; ".join(flags))


def flag_starts(rows: Sequence[Row]) -> None:
    """Flag the averages of one state point from several starts, if any two disagree."""
    limit = stats.norm.isf(_CHANCE / 2 / max(1, len(rows) * (len(rows) - 1) // 2))
    if any(
        abs(a["magnetization"] - b["magnetization"])
        > limit * np.hypot(a["magnetization_error"], b["magnetization_error"])
        for a, b in itertools.combinations(rows, 2)
        if "independent_samples" in a
    ):
        for row in rows:
            row["flags"] = "; ".join(filter(None, [row["flags"], "starts disagree"]))


def _column(replicas: Sequence[Row], name: str) -> NDArray:
    return np.array([replica.get(name, np.nan) for replica in replicas], dtype=float)


def _worth(replicas: Sequence[Row], own_count: float) -> float:
    """Return the independent samples in all: fewer than the runs say, if the seeds scatter more."""
    m = _column(replicas, "magnetization")
    if len(m) < 4 or np.ptp(m) == 0:
        return float(own_count)
    variance = np.var(m) + np.mean(_variance_of_m(replicas))
    return float(min(own_count, len(m) * variance / np.var(m, ddof=1)))


def _variance_of_m(replicas: Sequence[Row]) -> NDArray:
    N = replicas[0].get("particles") or replicas[0]["N"]
    return _column(replicas, "susceptibility") * _column(replicas, "spin_temperature") / N


def _moments(name: str, replicas: Sequence[Row]) -> tuple[NDArray, Any]:
    """Return moments (seeds, k) of each run, and the function of their means that is asked for."""
    first, own = replicas[0], _column(replicas, name)
    N: Any = first.get("particles") or first.get("N")
    if name in ("susceptibility", "binder_cumulant"):
        m = _column(replicas, "magnetization")
        square = m**2 + _variance_of_m(replicas)
        if name == "binder_cumulant":
            return np.c_[square, 3 * (1 - own) * square**2], lambda m2, m4: 1 - m4 / (3 * m2**2)
        kT = _column(replicas, "spin_temperature")
        return np.c_[m, square, kT], lambda m1, m2, kT: N * (m2 - m1**2) / kT
    # Seeds that leave a bath each keep another energy, so their scatter is not one of the ensemble.
    if name == "specific_heat" and not first.get("constant_energy"):
        x = _column(replicas, "fluctuating_energy")
        if has_bath(first):
            return np.c_[x, x**2, own], lambda x1, x2, c: c + N * (x2 - x1**2) / first["kT"] ** 2
        spread = 1 / isolated_specific_heat(0, N) - 1 / own
        moments = np.c_[x, x**2 * (1 + spread / N)]
        return moments, lambda x1, x2: isolated_specific_heat(N * (x2 / x1**2 - 1), N)
    return own[:, None], lambda mean: mean

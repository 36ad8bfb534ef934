"""Averages over quenched disorder.

The seeds of one sample of the disorder share an ensemble, and are pooled. Samples do not. So each
has its own susceptibility and the like, and those are averaged.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from .._base.records import FRACTION_NAMES
from ._outcome import Row, Stop
from ._pooling import DISORDER_SEED, censored_times


def over_disorder(rows: Sequence[Row], stops: Sequence[Stop]) -> Row:
    """Average the rows of all samples of a point. `stops` are those of all their runs."""
    merged = {name: x for row in rows for name, x in row.items() if name != DISORDER_SEED}
    flags = [flag for row in rows for flag in row["flags"].split("; ") if flag]

    def column(name: str) -> NDArray:
        return np.array([row.get(name, np.nan) for row in rows], float)

    averaged: Row = dict(disorder_samples=len(rows))
    for name in merged:
        if f"{name}_error" in merged:
            values = column(name)
            averaged |= _mean_and_scatter(name, values, column(f"{name}_error"))
            if 0 < np.isnan(values).sum() < len(rows) and name != "stop_time":
                flags.append(f"{name} is NaN for some samples of the disorder")
        elif name in ("replicas", "independent_samples"):
            averaged[name] = round(sum(row[name] for row in rows), 1)
        elif name in FRACTION_NAMES:
            averaged[name] = float(column(name).mean())

    is_alike = all(np.ptp(column(name)) == 0 for name in ("speed", "measured_energy_per_particle"))
    if len(rows) > 1 and is_alike:
        flags.append(
            "disorder_seed changes nothing, as when a file takes the place of the snapshot"
        )
    if "independent_samples" in merged:  # a target may have made some samples longer
        averaged["sample_steps"] = min(row["sample_steps"] for row in rows)
    if phases := [row["phase"] for row in rows if "phase" in row]:
        averaged["phase"] = max(phases, key=phases.count)
    if stops:
        pooled = censored_times(stops)
        if pooled["fraction_stopped"] == 1:  # then each sample has a true mean
            del pooled["stop_time"], pooled["stop_time_error"]
        else:
            pooled["stop_time_scatter"] = np.nan
        averaged |= pooled
    del merged["flags"]
    return merged | averaged | dict(flags="; ".join(dict.fromkeys(flags)))


def _mean_and_scatter(name: str, values: NDArray, errors: NDArray) -> Row:
    """Return the mean, its error, and the scatter between samples without its thermal part."""
    known = ~np.isnan(values)
    values, errors, n = values[known], errors[known], known.sum()
    with np.errstate(invalid="ignore", divide="ignore"):  # a length may be infinite
        mean, thermal = values.sum() / n, np.sum(errors**2) / n
        variance = np.sum((values - mean) ** 2) / (n - 1) if n > 1 else np.nan
        return {
            name: float(mean),
            f"{name}_error": float(np.sqrt(np.fmax(variance, thermal) / n)),
            f"{name}_scatter": float(np.sqrt(np.maximum(variance - thermal, 0))),
        }

"""A sweep's results as tables."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base.optional import component_names
from .._io import read_rows
from ..analysis import time_average
from ._pooling import Row, flag_starts, over_seeds

_IN_TIME = ("polar_order", "energy_per_particle", "spin_temperature", "translational_temperature")


def columns_of(point: Row) -> Row:
    """Return a state point with a column for each component of its vectors."""
    columns: Row = {}
    for name, value in point.items():
        if name == "observe":
            columns[name] = " ".join(value)
        elif isinstance(value, list):
            parts = np.array(value, dtype=object)
            columns |= dict(zip(component_names(name, parts.shape), parts.flat, strict=True))
        else:
            columns[name] = value
    return columns


def varying(rows: Sequence[Row]) -> list[str]:
    """Return the columns in which the rows differ."""
    names = dict.fromkeys(name for row in rows for name in row)
    return [name for name in names if len({row.get(name) for row in rows}) > 1]


def grouped(rows: Sequence[Row], names: Sequence[str]) -> dict[tuple, list[Row]]:
    """Sort rows by their values in some columns."""
    groups = defaultdict(list)
    for row in rows:
        groups[tuple(row.get(name) for name in names)].append(row)
    return groups


def average_rows(rows: Sequence[Row], names: Sequence[str]) -> list[Row]:
    """Return a row for all seeds of each point, which these columns tell apart."""
    averages = [
        dict(zip(names, key, strict=True)) | over_seeds(replicas)
        for key, replicas in grouped(rows, names).items()
    ]
    apart_from_start = [name for name in names if name not in ("start", "start_digest")]
    for starts in grouped(averages, apart_from_start).values():
        flag_starts(starts)
    return averages


def series_rows(rows: Sequence[Row], names: Sequence[str], workspace: Path) -> Iterator[Row]:
    """Yield what does not fit into a cell, averaged over seeds, with a row for each number.

    That is the series of a quench, a curve, the mean of a sampled array, and the last value of an
    annealed one.
    """
    for key, replicas in grouped(rows, names).items():
        first, setting = replicas[0], dict(zip(names, key, strict=True))
        folders, protocol = [workspace / replica["job"] for replica in replicas], first["protocol"]
        for name in (*_IN_TIME * (protocol == "quench"), *first.get("observe", "").split()):
            stored = (_stored(folder, name, protocol) for folder in folders)
            (variable, *_), xs, series = zip(*stored, strict=True)
            if series[0].dtype.kind == "U" or not (variable or series[0].ndim > 1):
                continue
            if variable:
                series = tuple(_at(xs[0], *curve) for curve in zip(xs, series, strict=True))
            value, error = _over_seeds(series, "quench" if variable else protocol)
            for index in np.ndindex(value.shape):
                x = float(xs[0][index[0]]) if variable else None
                place = dict(name=name, variable=variable, x=x)
                place["index"] = " ".join(map(str, index[bool(variable) :]))
                yield setting | place | dict(value=value[index].item(), error=error[index].item())


def _stored(folder: Path, name: str, protocol: str) -> tuple[str, Any, NDArray]:
    """Return the variable, its values and those of an observable. Samples have no variable."""
    if name in ((table := read_rows(folder / "series.npy")).dtype.names or ()):
        return "time" * (protocol == "quench"), table["time"], table[name]
    with suppress(FileNotFoundError, KeyError), np.load(folder / "curves.npz") as curves:
        return str(curves[f"{name}/variable"]), curves[f"{name}/x"], curves[f"{name}/values"]
    return "", None, np.zeros(1)  # one number, which is in results.csv


def _at(wanted: NDArray, x: NDArray, values: NDArray) -> NDArray:
    """Put a curve onto the first seed's abscissae, since each run may choose its own bins."""
    if np.array_equal(wanted, x):
        return values
    return np.apply_along_axis(lambda y: np.interp(wanted, x, y, np.nan, np.nan), 0, values)


def _over_seeds(series: Sequence[NDArray], protocol: str) -> tuple[NDArray, NDArray]:
    n, own = len(series), np.array(np.nan)
    if protocol == "sample":
        averages = [time_average(values) for values in series]
        series = [np.asarray(average.value) for average in averages]
        own = np.linalg.norm([average.error for average in averages], axis=0) / n
    values = np.array([x[-1] for x in series] if protocol == "anneal" else series)
    with np.errstate(invalid="ignore"):  # a length may be infinite
        scatter = (
            values.std(axis=0, ddof=1) / np.sqrt(n) if n > 1 else np.full(values.shape[1:], np.nan)
        )
        return values.mean(axis=0), np.fmax(own, scatter)

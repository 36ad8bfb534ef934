"""What observables give for one run, whether during it or afterwards, and the file for that."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base.records import Value
from .._io import ArchiveWriter, replacing, writing_to
from ..analysis import CurveLike, Estimate, time_average
from ._outcome import is_of

_VERSION = 2  # of curves.npz, and of the files in measured/


@dataclass(frozen=True)
class Array:
    """Values with errors that do not fit into one cell.

    Attributes:
        variable: The name of what the first axis runs along, or "" if it is a plain index.
        x: The places along that axis, if they are known.
        labels: The words for each index along the last axis.
    """

    values: NDArray
    errors: NDArray
    variable: str = ""
    x: NDArray | None = None
    labels: tuple[str, ...] = ()


@dataclass
class Findings:
    """Numbers and arrays by name. The series of a quench is an array, and its end a number."""

    numbers: dict[str, Value] = field(default_factory=dict)
    arrays: dict[str, Array] = field(default_factory=dict)

    def add_series(self, series: Mapping[str, Any], names: Collection[str], protocol: str) -> None:
        """Add the means of these observables over a sample, and else their last values."""
        for name, values in series.items():
            if not is_of(name, names) or values.dtype.kind == "U":
                continue
            if protocol == "sample":
                average = time_average(values)
                value, error = np.asarray(average.value), np.asarray(average.error)
            else:
                value, error = np.asarray(values[-1]), _unknown(values[-1])
            x, labels = _places(series, name)
            if value.ndim == 0 and value.dtype.kind == "f":
                self.numbers[name] = Value(float(value), float(error))
            elif protocol != "quench":
                self.arrays[name] = Array(np.atleast_1d(value), np.atleast_1d(error), "", x, labels)
            if protocol == "quench":
                self.arrays[name] = Array(values, _unknown(values), "time", series["time"], labels)

    def add_result(self, name: str, result: Any) -> None:
        """Add what a function made of a whole trajectory."""
        if isinstance(result, Real):
            self.numbers[name] = Value(float(result))
        elif isinstance(result, Estimate) and np.ndim(result.value) == 0:
            self.numbers[name] = Value(float(result.value), float(result.error))
        elif isinstance(result, CurveLike):
            curve = result.as_curve()
            errors = _unknown(curve.values) if curve.errors is None else curve.errors
            self.arrays[name] = Array(curve.values, errors, curve.names[0], curve.x, curve.labels)
            for key, fitted in result._fitted().items():
                self.add_result(f"{name}.{key}", fitted)
        else:
            raise TypeError(f"In a sweep, the observable {name} must return a Curve or a number.")

    def write(self, path: Path, **further: Any) -> None:
        """Write an archive, whole or not at all."""
        members = dict(further)
        for name, (value, error) in self.numbers.items():
            members |= {f"{name}/value": value, f"{name}/error": error}
        for name, array in self.arrays.items():
            members |= {f"{name}/{key}": x for key, x in vars(array).items() if x is not None}
        with writing_to(path.parent):
            path.parent.mkdir(exist_ok=True)
            with replacing(path) as partial, ArchiveWriter(partial, _VERSION) as archive:
                archive.write(members)


def numbers_in(archive: Mapping[str, NDArray]) -> dict[str, Value]:
    """Read the numbers of an archive."""
    names = [key.removesuffix("/value") for key in archive if key.endswith("/value")]
    return {n: Value(float(archive[f"{n}/value"]), float(archive[f"{n}/error"])) for n in names}


def arrays_in(archive: Mapping[str, NDArray]) -> dict[str, Array]:
    """Read the arrays of an archive. Those of version 1 have no errors and no labels."""
    arrays = {}
    for name in [key.removesuffix("/values") for key in archive if key.endswith("/values")]:
        values = archive[f"{name}/values"]
        arrays[name] = Array(
            values,
            archive.get(f"{name}/errors", _unknown(values)),
            str(archive[f"{name}/variable"]),
            archive.get(f"{name}/x"),
            tuple(map(str, archive.get(f"{name}/labels", ()))),
        )
    return arrays


def _unknown(values: Any) -> NDArray:
    return np.full(np.shape(values), np.nan)


def _places(series: Mapping[str, Any], name: str) -> tuple[NDArray | None, tuple[str, ...]]:
    """Return the variable of a curve that was taken in each frame, as numbers and in words."""
    for column, values in series.items():
        if column.startswith(f"{name}(") and values.shape == series[name].shape:
            variable, x = column[len(name) + 1 : -1], values.mean(axis=0)
            return x, tuple(f"{variable} = {place:.6g}" for place in x)
    return None, ()

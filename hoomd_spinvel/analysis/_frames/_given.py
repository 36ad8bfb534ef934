"""Checks that `from_arrays`, `from_table` and `from_grid` share."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._base.errors import Error, tell


def numbers(name: str, values: Any) -> NDArray:
    """Return a copy in double precision, real or complex, with NaN where it is masked."""
    try:
        if isinstance(values, list | tuple):  # whose items may be masked
            values = np.ma.array(values)
        kind = complex if np.iscomplexobj(values) else float
        if np.asarray(values).dtype.kind in "mM":
            raise ValueError("they are dates or durations")
        array = np.array(values, dtype=kind, order="C")
    except (TypeError, ValueError) as error:
        raise Error(
            f"{name} must hold numbers, but {error}. If they come from a file, see to its header "
            'lines and its decimal mark (skiprows= and decimal="," in pandas).'
        ) from None
    if np.ma.is_masked(values):
        array[np.ma.getmaskarray(values)] = np.nan
    return array


def shape_of(values: Any) -> tuple[int, ...]:
    """Return the shape of an array without reading it, or of a list from its first item."""
    if isinstance(values, list | tuple):
        return (len(values), *(shape_of(values[0]) if len(values) else ()))
    return tuple(values.shape) if hasattr(values, "shape") else np.shape(values)


def check_length(name: str, values: Any, count: int) -> None:
    """Refuse a stack of arrays that does not have `count` frames."""
    if (shape := shape_of(values))[:1] != (count,):
        raise Error(f"There are {count} frames, but {name} has the shape {shape}.")


def check_for_rods(angles: NDArray, symmetry: int, degrees: bool | None) -> None:
    """Warn of plain angles that fill just half a turn, in which no defect would be found."""
    if symmetry == 1 and angles.ndim == 1 and angles.dtype == float and len(angles) > 100:
        some = angles[:: 1 + len(angles) // 10_000]
        span = (np.fmax.reduce(some) - np.fmin.reduce(some)) / (180 if degrees else np.pi)
        if 0.97 < span < 1.0001:
            tell("The angles span half a turn, as those of rods do. For rods, give symmetry=2.")


def check_finite_or_missing(name: str, values: NDArray) -> None:
    """Refuse infinity, which tells of a calculation that has failed."""
    if np.isinf(values).any():
        raise Error(f"{name} holds infinity. Put NaN where a value is missing.")

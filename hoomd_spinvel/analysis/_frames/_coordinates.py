"""Where the rows and columns of a user's grid lie."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._base.checks import Choice, Vector
from ..._base.errors import Error
from ._given import numbers


def in_order(values: Any) -> Any:
    """Transpose an xarray with the dimensions x and y to frames, y, x and components."""
    if not (names := _named_axes(values)):
        return values
    others = [name for name in values.dims if name not in names]
    after = values.dims[max(map(values.dims.index, names)) + 1 :]
    components = [name for name in after if values.sizes[name] in (2, 3)]
    return values.transpose(*(n for n in others if n not in components), *names[::-1], *components)


def coordinates(
    field: Any, shape: tuple[int, ...], spacing: Any, origin: str, x: Any, y: Any
) -> tuple[NDArray, NDArray]:
    """Return the coordinates of the columns and of the rows, in the order of the array."""
    is_upper = Choice("origin", ("lower", "upper"))(origin) == "upper"
    is_spaced = spacing is not None or is_upper
    if x is None and y is None and not is_spaced:
        x, y = _labels(field)
    if x is None and y is None:
        spacing = 1 if spacing is None else spacing
        pair = np.ravel(spacing) if np.ndim(spacing) else np.full(2, spacing)
        dx, dy = Vector("spacing")(pair.tolist())
        if min(dx, dy) <= 0:
            raise Error('spacing must be positive. If y falls from row to row, say origin="upper".')
        rows = dy * np.arange(shape[0])
        return dx * np.arange(shape[1]), rows[::-1] if is_upper else rows
    if x is None or y is None or is_spaced:
        raise Error("Give both x and y, and then neither spacing nor origin, which they replace.")
    return _line("x", x, shape, axis=1), _line("y", y, shape, axis=0)


def _named_axes(values: Any) -> list[Any]:
    """Return the dimensions of an array of xarray that are called x and y, if it has both."""
    dims = {str(name).casefold(): name for name in getattr(values, "dims", ())}
    return [dims["x"], dims["y"]] if {"x", "y"} <= dims.keys() else []


def _labels(field: Any) -> tuple[Any, Any]:
    """Return the coordinates that xarray or a pivot table of pandas keeps, or None for both."""
    if names := _named_axes(field):
        return field[names[0]], field[names[1]]
    if hasattr(field, "columns") and None not in (field.columns.name, field.index.name):
        if (str(field.index.name).casefold(), str(field.columns.name).casefold()) == ("x", "y"):
            raise Error('The rows of a grid lie at one y each. Pivot with index="y", columns="x".')
        return field.columns, field.index
    return None, None


def _line(name: str, given: Any, shape: tuple[int, ...], axis: int) -> NDArray:
    values, lines = numbers(name, given), ("row", "column")[axis]
    if values.shape == shape:
        if not np.ptp(values, axis=1 - axis).max() <= 0.01 * np.ptp(values) / shape[axis]:
            raise Error(
                f"{name} changes along a {lines}. Transpose arrays that are indexed [x, y]. The "
                "nodes of a curved grid are for from_arrays."
            )
        values = values.take(0, axis=1 - axis)
    if values.shape != (shape[axis],):
        raise Error(
            f"The field has {shape[axis]} {lines}s, but {name} has the shape {values.shape}. "
            "Transpose arrays that are indexed [x, y]."
        )
    steps = np.diff(values)
    if not (np.isfinite(values).all() and ((steps > 0).all() or (steps < 0).all())):
        raise Error(f"{name} must rise or fall from each {lines} to the next.")
    return values

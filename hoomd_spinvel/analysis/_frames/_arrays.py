"""The arrays that a frame has for each particle, and the checks that they pass."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._base.errors import Error

# The shape for one particle, and the type.
PER_PARTICLE: dict[str, tuple[tuple[int, ...], type]] = dict(
    position=((2,), float),
    angle=((), float),
    magnitude=((), float),
    velocity=((2,), float),
    angular_momentum=((), float),
    mass=((), float),
    inertia=((), float),
    typeid=((), int),
    image=((2,), int),
    ids=((), int),
    body=((), int),
)


def masked_rows(values: Any) -> NDArray | None:
    """Tell which rows of a `numpy.ma` array have a masked entry, or return None if none has."""
    if not np.ma.is_masked(values):
        return None
    return np.ma.getmaskarray(values).reshape(len(values), -1).any(axis=1)


def checked_arrays(given: Mapping[str, Any]) -> dict[str, NDArray]:
    """Return the given arrays, checked and without masked particles. None is skipped."""
    if np.ndim(given["position"]) != 2:
        raise Error(f"position must have the shape (N, 2), not {np.shape(given['position'])}.")
    N = len(given["position"])
    arrays = {name: given[name] for name in PER_PARTICLE if given[name] is not None}
    arrays.setdefault("ids", np.arange(N))
    for name, values in arrays.items():
        shape = (N, *PER_PARTICLE[name][0])
        if np.ndim(values) == 0 and len(shape) == 1:  # one number for all
            arrays[name] = np.full(N, values)
        elif np.shape(values) != shape:
            raise Error(f"{name} must have the shape {shape}, not {np.shape(values)}.")

    masks = [rows for rows in map(masked_rows, arrays.values()) if rows is not None]
    kept = ~np.any(masks, axis=0) if masks else slice(None)
    return {name: _numbers(name, np.asarray(values)[kept]) for name, values in arrays.items()}


def _numbers(name: str, values: NDArray) -> NDArray:
    kind = PER_PARTICLE[name][1]
    if values.dtype.kind not in "biuf":
        raise Error(f"{name} must hold real numbers, not {values.dtype}.")
    if values.dtype.kind == "f":
        if not np.isfinite(values).all():
            raise Error(
                f"{name} has NaN or infinity. To leave those particles out, mask them with "
                "numpy.ma.masked_invalid."
            )
        if kind is int and (values % 1).any():
            raise Error(f"{name} must hold whole numbers.")
    return values.astype(kind, copy=False)

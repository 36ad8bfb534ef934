"""Packages that only some features need."""

from collections.abc import Mapping
from importlib import import_module
from typing import Any

import numpy as np
from numpy.typing import NDArray


def require(package: str) -> Any:
    """Import a package, or say how to get it."""
    try:
        return import_module(package)
    except ModuleNotFoundError as error:
        if error.name != package:
            raise
        raise ImportError(f"This needs {package}. Install it with conda or pip.") from None


def data_frame(columns: Mapping[str, NDArray]) -> Any:
    """Return a `pandas.DataFrame`, with a column for each component of an array."""
    flat: dict[str, NDArray] = {}
    for name, values in columns.items():
        flat |= dict(zip(component_names(name, values.shape[1:]), _rows(values), strict=True))
    return require("pandas").DataFrame(flat)


def component_names(name: str, shape: tuple[int, ...]) -> list[str]:
    """Return name for a number, name_x and name_y for a vector, and else name_0 and so on."""
    if shape == (2,):
        return [f"{name}_x", f"{name}_y"]
    return ["_".join([name, *map(str, index)]) for index in np.ndindex(shape)]


def _rows(values: NDArray) -> NDArray:
    return values.reshape(len(values), int(np.prod(values.shape[1:]))).T

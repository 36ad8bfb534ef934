"""The user's observables of a frame, as columns of a series."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from .._frames import Frame
from ._curves import CurveLike
from ._statistics import Estimate


def observed_in(frame: Frame, functions: Mapping[str, Callable[[Frame], Any]]) -> dict[str, Any]:
    """Return the value of each function.

    A function that gives a curve also fills the column name(r) with its variable r, and a column
    such as name.length with each number that is derived from the curve.
    """
    for array in vars(frame).values():  # so that no observable can spoil the next one's frame
        if isinstance(array, np.ndarray):
            array.flags.writeable = False
    columns = {}
    for name, function in functions.items():
        result = function(frame)
        values = result.value if isinstance(result, Estimate) else getattr(result, "values", result)
        columns[name] = result if callable(values) else values
        if isinstance(result, CurveLike):
            curve = result.as_curve()
            columns[f"{name}({curve.names[0]})"] = curve.x
            for key, fitted in result._fitted().items():
                if not isinstance(fitted, CurveLike):
                    columns[f"{name}.{key}"] = float(fitted)
    return columns

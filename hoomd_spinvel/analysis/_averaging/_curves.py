"""A function of one variable with its errors, in the form that every plot and table takes."""

import re
from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray

from ..._base.optional import data_frame


class CurveLike:
    """A result that can be drawn and tabulated as a `Curve`."""

    def as_curve(self) -> "Curve":
        """Return the result as a `Curve`."""
        raise NotImplementedError

    def _fitted(self) -> dict[str, Any]:
        """Return the numbers, estimates and curves that are derived from the result, by name."""
        return {}

    def to_pandas(self) -> Any:
        """Return the curve as a `pandas.DataFrame`, with a row for each value of its variable.

        If there are several functions, each has columns that are named after its label. The same
        columns follow again with numbers in place of the labels, or with x and y if there are two.

        Example:
            >>> table = sv.analysis.radial_distribution(sv.analysis.read("flock")[::20]).to_pandas()
            >>> list(table.columns)
            ['r', 'radial_distribution', 'error']
        """
        curve = self.as_curve()
        variable, name = curve.names
        columns = {variable: curve.x}
        for key, table in ((name, curve.values), ("error", curve.errors)):
            for label, column in zip(curve.labels, table.reshape(len(table), -1).T, strict=False):
                columns[f"{key}_" + "_".join(re.findall(r"[\w.+-]+", label))] = column
        return data_frame(columns | {name: curve.values, "error": curve.errors})


@dataclass(frozen=True, eq=False, repr=False)
class Curve(CurveLike):
    """A function of one variable with its standard errors, which `plot.curve` draws.

    Attributes:
        x: (n,) the values of the variable.
        values: (n,) the values of the function, or (n, k) for several functions.
        errors: The standard errors of the values. They come from the scatter between runs if there
            are several, and otherwise from parts of the one run. They are NaN where there are too
            few data.
        names: The names of the variable and of the function.
        labels: The name of each function, if there are several.

    Example:
        >>> g = sv.analysis.radial_distribution(sv.analysis.read("flock")[::10])
        >>> g.names, g.x.shape, g.values.shape, g.errors.shape
        (('r', 'radial_distribution'), (100,), (100,), (100,))
    """

    x: NDArray
    values: NDArray
    errors: NDArray
    names: tuple[str, str]
    labels: tuple[str, ...] = ()

    def as_curve(self) -> "Curve":
        """Return the curve itself."""
        return self

    def __repr__(self) -> str:
        span = f", from {self.x[0]:.4g} to {self.x[-1]:.4g}" if len(self.x) else ""
        return f"{self.names[1]} at {len(self.x)} values of {self.names[0]}{span}"


@dataclass(frozen=True, eq=False, repr=False)
class TimeCurve(Curve):
    """A `Curve` against the time between two frames.

    Its `x` is `times` if dt is known, and otherwise `steps`.

    Attributes:
        steps: (n,) the time between the frames, in steps.
        times: (n,) the same in units of time, or None if dt is not known.
    """

    steps: NDArray = None  # type: ignore[assignment]
    times: NDArray | None = None

"""The one shape of a function with errors, which every plot and table takes."""

import re
from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray

from ..._base.optional import data_frame


class CurveLike:
    """A result that can be drawn and tabulated as a `Curve`."""

    def as_curve(self) -> "Curve":
        """Return it as a `Curve`."""
        raise NotImplementedError

    def _fitted(self) -> dict[str, Any]:
        """Return what is read off it, by name: numbers, estimates and further curves."""
        return {}

    def to_pandas(self) -> Any:
        """Return it as a `pandas.DataFrame`.

        Each of several functions has its label in the names of its columns. Those columns are
        repeated at the end under numbers, or under x and y if there are two.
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
    """A function of one variable, with errors. `plot.curve` draws it.

    Attributes:
        x: (n,) the variable.
        values: (n,) the function, or (n, k) for several.
        errors: Its standard errors. They come from the scatter between runs if there are several,
            and else from parts of the one run. They are NaN where there are too few data.
        names: The names of the variable and of the function.
        labels: The name of each of several functions.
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
    """A `Curve` against the time between two frames. Its x is `times` if known, and else `steps`.

    Attributes:
        steps: (n,) that time, in steps.
        times: (n,) the same in units of time, or None if dt is not known.
    """

    steps: NDArray = None  # type: ignore[assignment]
    times: NDArray | None = None

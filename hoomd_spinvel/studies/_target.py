"""How precise the averages of a sweep are to be, and how long its runs must get for that."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from .._base.checks import Count, Number
from .._base.errors import Error
from .._base.records import Quantities, names_of
from ..analysis import FEWEST_SAMPLES
from ._job import length_of
from ._outcome import Row, is_of
from ._study import Point

_DEFAULT_LIMIT = 16  # times the study's sample_steps
_MARGIN = 1.2  # so that the next round is likely to be the last
_LEAST_GROWTH, _MOST_GROWTH = 1.25, 4  # an error from a short run is too rough to go further on


@dataclass(frozen=True)
class Target:
    """What each row of averages.csv is to reach.

    Attributes:
        errors: The largest acceptable error of some columns, by name.
        samples: The fewest independent samples of the polar order, over all seeds.
        limit: The most `sample_steps`, or None for a multiple of the study's.
    """

    errors: Mapping[str, float]
    samples: float
    limit: int | None

    def shortfall(self, row: Row) -> float:
        """Return by what factor the runs are too short. No error is trusted on too few samples."""
        needed = max(self.samples, FEWEST_SAMPLES * row["replicas"])
        factors = [needed / max(row["independent_samples"], 1)]
        for name, wanted in self.errors.items():
            error = row.get(f"{name}_error", math.nan)
            factors.append(math.inf if math.isnan(error) else (error / wanted) ** 2)
        return max(factors)

    def next_length(self, row: Row, asked: int, longest: int) -> int:
        """Return the `sample_steps` for the seeds of a row, the longest of which has so many."""
        shortfall, period = self.shortfall(row), row["period"]
        if shortfall <= 1 or shortfall == math.inf or row["sample_steps"] < longest:
            return longest
        growth = min(max(_MARGIN * shortfall, _LEAST_GROWTH), _MOST_GROWTH)
        wanted = math.ceil(growth * longest / period) * period
        return max(longest, min(wanted, self.limit or _DEFAULT_LIMIT * asked))


def checked_target(points: Sequence[Point], error: Any, samples: Any, limit: Any) -> Target | None:
    """Return the target that the arguments of `sweep` state, if they state one."""
    if error is None and samples is None:
        if limit is not None:
            raise Error("max_sample_steps limits a target. Give target_error or target_samples.")
        return None
    if any(point["protocol"] != "sample" for point in points):
        raise Error("A target needs time averages: give the grid a kT or an energy, and no `to`.")
    if len({tuple(length_of(point).values()) for point in points}) > 1:
        raise Error("A target chooses the sample_steps, so they cannot be an axis too.")
    errors: Mapping[str, Any] = {}
    if isinstance(error, Mapping):
        errors = error
    elif error is not None:
        errors = dict(polar_order=error)
    checked, shortest = {}, min((point["sample_steps"] for point in points), default=1)
    for name, wanted in errors.items():
        is_theirs = all(is_of(name, point.get("observe", ())) for point in points)
        is_measured = f"measured_{name}" in names_of(Quantities)
        column = f"measured_{name}" if is_measured and not is_theirs else name
        if column not in names_of(Quantities) and not is_theirs:
            known = ", ".join(names_of(Quantities))
            raise Error(f"There is no error of {name}. Name an observable, or one of {known}.")
        if name == "helicity_modulus" and not all(point.get("helicity") for point in points):
            raise Error("The helicity modulus is measured only with helicity = true.")
        if column == "measured_density" and not all("pressure" in point for point in points):
            raise Error("The density has an error only at a constant pressure.")
        checked[column] = Number(f"The target error of {name}", above=0)(wanted)
    return Target(
        checked,
        0 if samples is None else Number("target_samples", above=0)(samples),
        None if limit is None else Count("max_sample_steps", shortest)(limit),
    )

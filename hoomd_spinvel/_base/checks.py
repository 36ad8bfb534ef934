"""Validators of the numbers that users give. Each converts a value, or says what it must be."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from .errors import Error


@dataclass(frozen=True)
class Number:
    """A finite number from `low` to `high`; `above` and `below` are the exclusive bounds."""

    name: str
    low: float = -math.inf
    high: float = math.inf
    above: float = -math.inf
    below: float = math.inf

    def __call__(self, value: Any) -> float:
        try:
            number = math.nan if isinstance(value, str | bytes | bool) else float(value)
        except (TypeError, ValueError, OverflowError):
            number = math.nan
        if not (self.low <= number <= self.high and self.above < number < self.below):
            bounds = {
                "at least": self.low,
                "above": self.above,
                "at most": self.high,
                "below": self.below,
            }
            limits = " and ".join(f"{k} {v:g}" for k, v in bounds.items() if math.isfinite(v))
            wanted = f"a finite number, {limits}" if limits else "a finite number"
            raise Error(f"{self.name} must be {wanted}, not {value!r}.")
        return number + 0.0  # no -0.0


@dataclass(frozen=True)
class Count:
    """A whole number from `low` to `high`, which may be written as a float, such as 1e5."""

    name: str
    low: int = 1
    high: int = 2**53

    def __call__(self, value: Any) -> int:
        try:
            number = Number(self.name, self.low, self.high)(value)
        except ValueError:
            number = math.nan
        if not number.is_integer():
            span = f"from {self.low} to {self.high}" if self.high < 2**53 else f">= {self.low}"
            raise Error(f"{self.name} must be a whole number {span}, not {value!r}.")
        return int(number)


@dataclass(frozen=True)
class Vector:
    """Two finite numbers."""

    name: str
    component: Any = Number

    def __call__(self, value: Any) -> tuple[float, float]:
        try:
            x, y = map(self.component(self.name), value)
        except (TypeError, ValueError):
            raise Error(f"{self.name} must be two finite numbers (x, y), not {value!r}.") from None
        return x, y


@dataclass(frozen=True)
class Choice:
    """One of some names."""

    name: str
    allowed: tuple[str, ...]

    def __call__(self, value: Any) -> str:
        if not (isinstance(value, str) and value in self.allowed):
            raise Error(f"{self.name} must be one of {', '.join(self.allowed)}, not {value!r}.")
        return value


@dataclass(frozen=True)
class Switch:
    """True or False."""

    name: str

    def __call__(self, value: Any) -> bool:
        if not isinstance(value, bool | np.bool_):
            raise Error(f"{self.name} must be true or false, not {value!r}.")
        return bool(value)


check_precision = Choice("precision", ("double", "mixed"))
check_sides = Choice("sides", ("together", "apart", "x", "y"))
check_pressure = Number("pressure")
check_K = Number("K")
check_eta = Number("eta", 0, 1)
check_kT = Number("kT", 0)
check_symmetry = Count("symmetry", 1, 1000)
check_density = Number("density", above=0)
check_momentum = Vector("momentum_per_particle")


_PERIODIC = dict(xy=(True, True), x=(True, False), y=(False, True), none=(False, False))


def check_periodic(value: Any) -> tuple[bool, bool] | None:
    """Return whether each edge is periodic, or None for True, which leaves that to a file."""
    if isinstance(value, str):
        return _PERIODIC[Choice("periodic", tuple(_PERIODIC))(value)]
    if isinstance(value, tuple) and value in _PERIODIC.values():  # as every box has it
        return bool(value[0]), bool(value[1])
    if np.shape(value) not in ((), (2,)) or not np.isin(value, (0, 1)).all():
        raise Error(f"periodic must be True, False, or one of those for each edge, not {value!r}.")
    if np.ndim(value):
        return bool(value[0]), bool(value[1])
    return None if value else (False, False)


def periodic_edges(value: Any) -> tuple[bool, bool]:
    """Return whether each edge is periodic. There is no file to ask, so True means both."""
    return check_periodic(value) or (True, True)

"""The keys of a grid and their values, as users type them."""

import difflib
import itertools
import numbers
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence, Sized
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._base.checks import Count, Number, Vector
from .._base.errors import Error

MOST_POINTS = 100_000
_ALIASES = dict(
    p="momentum_per_particle",
    momentum="momentum_per_particle",
    e="energy_per_particle",
    energy="energy_per_particle",
    t="kt",
    temperature="kt",
    rho="density",
    steps="sample_steps",
    sample_steps="steps",
)


def check_keys(
    given: Iterable[str], known: Sequence[str], where: str, hints: Mapping[str, str] | None = None
) -> None:
    """Refuse a key that is not known, with its own hint or with the nearest known one."""
    for key in (key for key in given if key not in known):
        by_lower = {name.lower(): name for name in known}
        near = difflib.get_close_matches(_ALIASES.get(key.lower(), key.lower()), by_lower, n=1)
        hint = f"Did you mean {by_lower[near[0]]!r}?" if near else f"It takes {', '.join(known)}."
        raise Error(f"{where} has no key {key!r}. {(hints or {}).get(key, hint)}")


@dataclass(frozen=True)
class _Range:
    """Evenly spaced values, which are made only once the grid is known to be small enough."""

    start: float
    stop: float
    num: int

    def __len__(self) -> int:
        return self.num

    def __iter__(self) -> Iterator[float]:
        spaced = np.linspace(self.start, self.stop, self.num).round(15)
        return (float(f"{value:.12g}") for value in spaced)  # as if they were typed


def listed(name: str, given: Any) -> Any:
    """Return the values of an axis as something that has a length."""
    if isinstance(given, Mapping):
        if sorted(given) != ["num", "start", "stop"]:
            raise Error(f"A range for {name} has the keys start, stop and num, not {list(given)}.")
        start, stop = (Number(f"The {key} of {name}")(given[key]) for key in ("start", "stop"))
        given = _Range(start, stop, Count(f"The num of {name}", 1, MOST_POINTS)(given["num"]))
    elif isinstance(given, str) or not np.iterable(given):
        given = [given]
    elif not isinstance(given, Sized):
        given = list(itertools.islice(given, MOST_POINTS + 1))
        if len(given) > MOST_POINTS:
            raise Error(f"{name} has more values than the limit of {MOST_POINTS} points.")
    if len(given) == 0:
        raise Error(f"{name} has no values.")
    return given


def values_of(name: str, given: Iterable[Any], is_vector: bool) -> list[Any]:
    """Return the values of an axis. A number in the place of a vector lies along x."""
    values = list(given)
    if is_vector:
        values = [
            Vector(name)(v) if isinstance(v, list | tuple | np.ndarray) else (Number(name)(v), 0.0)
            for v in values
        ]
    # Whatever is neither a number, a name nor a vector is refused with its point.
    counts = Counter(v for v in values if is_vector or isinstance(v, str | numbers.Number))
    if repeated := [value for value, count in counts.items() if count > 1]:
        message = f"{name} has the value {repeated[0]!r} twice."
        if is_vector:
            message += " Each number is a point along x: for one vector, write [[x, y]]."
        raise Error(message)
    return values

"""A study's state points, from arguments or from a TOML file. All are checked before any runs."""

import codecs
import difflib
import itertools
import json
import math
import numbers
import os
import tomllib
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sized
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

import numpy as np

from .._checks import Count, Number, Vector
from .._definitions import check_start, parameters_of
from ..protocols import Cooling, Fluid, Sampling

FORMAT_VERSION = 1  # of study files, and of the projects that they make

TARGETS = {"energy_per_particle": Number("energy_per_particle"), "kT": Number("kT", above=0)}
VECTORS = ("momentum_per_particle", "h")
_AXES = [*(field.name for field in fields(Fluid)), *TARGETS, "start"]
_SCHEDULED = {field.name for kind in (Cooling, Sampling) for field in fields(kind)}
_ALIASES = dict(
    p="momentum_per_particle",
    momentum="momentum_per_particle",
    e="energy_per_particle",
    energy="energy_per_particle",
    t="kt",
    temperature="kt",
    rho="density",
    steps="sample_steps",
)
_MOST_POINTS = 100_000


@dataclass(frozen=True)
class Study:
    """State points, from `grid` or `load`. Two studies can be joined with ``+``.

    Attributes:
        points: For each, a dict of everything that defines its run: its signac state point.
    """

    points: tuple[dict[str, Any], ...]

    def __add__(self, other: "Study") -> "Study":
        unique = {json.dumps(point, sort_keys=True): point for point in self.points + other.points}
        return Study(tuple(unique.values()))


def grid(schedule: Cooling | Sampling | None = None, **axes: Any) -> Study:
    """Return all combinations of the given values.

    With `energy_per_particle` or `kT`, each point is run by `protocols.sample`. Without them, it
    is run by `protocols.anneal`.

    Args:
        schedule: A `Sampling` or a `Cooling`, to match.
        **axes: A value or a list of values for any field of `Fluid`, for `start`, and for
            `energy_per_particle` or `kT`. A value of `h` or `momentum_per_particle` is a number,
            along x, or a pair within the list: ``h=[0, 0.1, (0.1, 0.1)]``.

    Example:
        >>> study = sv.studies.grid(N=128, K=[0.1, 0.5], kT=0.05, seed=range(3))
        >>> len(study.points)
        6
    """
    _check_keys(axes, _AXES, "the grid")
    if missing := [name for name in ("N", "K") if name not in axes]:
        raise ValueError(f"The grid needs {' and '.join(missing)}.")
    if all(name in axes for name in TARGETS):
        raise ValueError("The grid has both energy_per_particle and kT. Keep one.")
    kind = _schedule_type(axes)
    if not isinstance(schedule := schedule or kind(), kind):
        raise TypeError(f"This grid needs a {kind.__name__} as its schedule.")

    listed = {name: _listed(name, given) for name, given in axes.items()}
    if (count := math.prod(map(len, listed.values()))) > _MOST_POINTS:
        raise ValueError(f"The grid has {count} points, and the limit is {_MOST_POINTS}.")
    values = {name: _values(name, given) for name, given in listed.items()}
    combinations = itertools.product(*values.values())
    return Study(tuple(_point(dict(zip(values, c, strict=True)), schedule) for c in combinations))


def load(path: str | os.PathLike) -> Study:
    """Read a study from a TOML file, with the tables ``[grid]`` and, optionally, ``[schedule]``."""
    try:
        content = tomllib.loads(_decode(Path(path).read_bytes()))
        _check_keys(content, ["format_version", "grid", "schedule"], "the file")
        if Count("format_version")(content.get("format_version", 1)) > FORMAT_VERSION:
            raise ValueError("Its format_version is for a newer hoomd_spinvel. Update this one.")
        axes, settings = content.get("grid"), content.get("schedule", {})
        if not (isinstance(axes, dict) and isinstance(settings, dict)):
            raise ValueError("It needs a table [grid], and may have a table [schedule].")
        _check_keys(axes, _AXES, "[grid]")
        kind = _schedule_type(axes)
        where = (
            f"[schedule], {'with' if kind is Sampling else 'without'} an energy or kT in [grid],"
        )
        _check_keys(settings, [field.name for field in fields(kind)], where)
        return grid(kind(**settings), **axes)
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None


def _decode(data: bytes) -> str:
    """Accept what Windows editors write, and what is pasted from web pages."""
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        text = data.decode("utf-16")
    else:
        text = data.decode("utf-8-sig", errors="replace")  # only comments can be other than ASCII
    return text.replace("\r\n", "\n").replace("\r", "\n").replace("\N{NO-BREAK SPACE}", " ")


def _schedule_type(axes: Mapping[str, Any]) -> type[Cooling] | type[Sampling]:
    return Sampling if any(name in axes for name in TARGETS) else Cooling


def _check_keys(given: Iterable[str], known: list[str], where: str) -> None:
    for key in given:
        if key in known:
            continue
        by_lower = {name.lower(): name for name in known}
        near = difflib.get_close_matches(_ALIASES.get(key.lower(), key.lower()), by_lower, n=1)
        hint = f"Did you mean {by_lower[near[0]]!r}?" if near else f"It takes {', '.join(known)}."
        if key in _AXES:
            hint = "Put it below a line [grid]."
        elif key in _SCHEDULED and known == _AXES:
            hint = "It takes one value, in the schedule."
        raise ValueError(f"{where[0].upper() + where[1:]} has no key {key!r}. {hint}")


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


def _listed(name: str, given: Any) -> Any:
    """Return the values of an axis as something that has a length."""
    if isinstance(given, Mapping):
        if sorted(given) != ["num", "start", "stop"]:
            raise ValueError(
                f"A range for {name} has the keys start, stop and num, not {list(given)}."
            )
        start, stop = (Number(f"The {key} of {name}")(given[key]) for key in ("start", "stop"))
        given = _Range(start, stop, Count(f"The num of {name}", 1, _MOST_POINTS)(given["num"]))
    elif isinstance(given, str) or not np.iterable(given):
        given = [given]
    elif not isinstance(given, Sized):
        given = list(itertools.islice(given, _MOST_POINTS + 1))
        if len(given) > _MOST_POINTS:
            raise ValueError(f"{name} has more values than the limit of {_MOST_POINTS} points.")
    if len(given) == 0:
        raise ValueError(f"{name} has no values.")
    return given


def _values(name: str, given: Iterable[Any]) -> list[Any]:
    values = list(given)
    if name in VECTORS:
        values = [
            Vector(name)(v) if isinstance(v, list | tuple | np.ndarray) else (Number(name)(v), 0.0)
            for v in values
        ]
    # Whatever is neither a number, a name nor a vector is refused with its point.
    counts = Counter(v for v in values if name in VECTORS or isinstance(v, str | numbers.Number))
    if repeated := [value for value, count in counts.items() if count > 1]:
        message = f"{name} has the value {repeated[0]!r} twice."
        if name in VECTORS:
            message += " Each number is a point along x: for one vector, write [[x, y]]."
        raise ValueError(message)
    return values


def _point(values: dict[str, Any], schedule: Cooling | Sampling) -> dict[str, Any]:
    start = values.pop("start", "random")
    target = {name: check(values.pop(name)) for name, check in TARGETS.items() if name in values}
    fluid = Fluid(**values)
    point = dict(protocol="sample" if target else "anneal", start=check_start(fluid, start))
    return json.loads(json.dumps(point | parameters_of(fluid) | target | parameters_of(schedule)))

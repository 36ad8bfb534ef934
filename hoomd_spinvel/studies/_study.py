"""A study's state points. All are checked before any runs."""

import itertools
import json
import math
import os
import pickle
import warnings
from collections.abc import Mapping
from dataclasses import MISSING, dataclass, field, fields, is_dataclass
from pathlib import Path
from typing import Any

import cloudpickle

from .. import state
from .._base import fingerprint as _code
from .._base.checks import Count, Number
from .._base.definitions import PATTERNS, TARGETS
from .._base.errors import Error
from .._io import fingerprints
from .._run import single_rank
from ..protocols import Cooling, Fluid, Quenching, Sampling, System, describe
from ._axes import MOST_POINTS, check_keys, listed, values_of

FORMAT_VERSION = 2  # of study files, and of the projects that they make

Schedule = Cooling | Sampling | Quenching
SCHEDULED = {field.name for kind in Schedule.__args__ for field in fields(kind)}


@dataclass(frozen=True)
class Study:
    """State points, from `grid` or `load`. Two studies can be joined with ``+``.

    Attributes:
        points: For each, a dict of everything that defines its run: its signac state point.
        named: The systems, observables and files that the points refer to by name.
    """

    points: tuple[dict[str, Any], ...]
    named: Mapping[tuple[str, str], Any] = field(default_factory=dict, compare=False, repr=False)

    def __add__(self, other: "Study") -> "Study":
        for key in self.named.keys() & other.named.keys():
            mine, theirs = self.named[key], other.named[key]
            if mine != theirs and _code.fingerprint([mine]) != _code.fingerprint([theirs]):
                raise Error(f"The studies mean different things by {key[1]}. Rename one.")
        unique = {json.dumps(point, sort_keys=True): point for point in self.points + other.points}
        return Study(tuple(unique.values()), {**self.named, **other.named})

    def __reduce__(self) -> tuple[Any, ...]:
        # The user's code may be in a notebook, a lambda, or a file that cannot be imported.
        return _unpickled, (self.points, cloudpickle.dumps(dict(self.named)))


def _unpickled(points: tuple[dict[str, Any], ...], named: bytes) -> Study:
    return Study(points, pickle.loads(named))


def grid(
    schedule: Schedule | None = None,
    *,
    system: type[System] = Fluid,
    observe: Mapping[str, Any] | None = None,
    **axes: Any,
) -> Study:
    """Return all combinations of the given values.

    With `to`, each point is run by `protocols.quench`. Otherwise it is run by `protocols.sample`
    if there is an `energy_per_particle` or a `kT`, and by `protocols.anneal` if there is neither.

    Args:
        schedule: A `Cooling`, a `Sampling` or a `Quenching`, to match.
        system: The class of what is simulated.
        observe: As in `protocols.anneal`.
        **axes: A value or a list of values for any field of the system, for `start`, and for
            `energy_per_particle`, `kT` and `bath_velocity`. `to` is a dict of such axes. A start
            may be a GSD file, whose last frame is taken. A value of a vector such as `h` is a
            number, along x, or a pair within the list: ``h=[0, 0.1, (0.1, 0.1)]``.

    Example:
        >>> study = sv.studies.grid(N=128, K=[0.1, 0.5], kT=0.05, seed=range(3))
        >>> len(study.points)
        6
    """
    return grid_in(Path(), schedule, system, observe, axes)


def grid_in(
    folder: Path, schedule: Any, system: Any, observe: Any, axes: Mapping[str, Any]
) -> Study:
    """The same, with files that are relative to a folder."""
    hint = dict.fromkeys(SCHEDULED, "It takes one value, in the schedule.")
    check_keys(axes, keys_of(system), "The grid", hint)
    if "energy_per_particle" in axes and "kT" in axes:
        raise Error("The grid has both energy_per_particle and kT. Keep one.")
    kind = schedule_type(axes)
    if not isinstance(schedule := schedule or kind(), kind):
        raise TypeError(f"This grid needs a {kind.__name__} as its schedule.")
    if kind is Quenching and not ("kT" in axes and isinstance(axes["to"], Mapping)):
        raise Error("A quench needs a kT, and `to` with what changes, such as to.kT = 0.1.")
    if kind is Cooling and "bath_velocity" in axes:
        raise Error("bath_velocity needs a bath. Give a kT.")

    flat = {name: given for name, given in axes.items() if name != "to"}
    flat |= {f"to_{name}": given for name, given in axes.get("to", {}).items()}
    lists = {name: listed(name, given) for name, given in flat.items()}
    if (count := math.prod(map(len, lists.values()))) > MOST_POINTS:
        raise Error(f"The grid has {count} points, and the limit is {MOST_POINTS}.")
    values = {name: _converted(system, name, given) for name, given in lists.items()}
    files = {s: _StartFile(folder, s) for s in values.get("start", ()) if _is_file(folder, s)}

    points = []
    for combination in itertools.product(*values.values()):
        own = dict(zip(values, combination, strict=True))
        start = own.pop("start", "random")
        file = files.get(start) if isinstance(start, str | os.PathLike) else None
        target = {name: own.pop(name) for name in TARGETS if name in own}
        target["to"] = {name: own.pop(f"to_{name}") for name in axes.get("to", ())}
        made = _system(system, file.decide(system, own) if file else own)
        point = describe(made, schedule, "random" if file else str(start), observe, target)
        points.append(point | file.parameters if file else point)
    named: dict[Any, Any] = {("system", system.__name__): system} if system is not Fluid else {}
    named |= {("observe", name): function for name, function in (observe or {}).items()}
    named |= {("start", file.parameters["start_digest"]): file.path for file in files.values()}
    return Study(tuple(points), named)


def keys_of(system: Any) -> list[str]:
    """Return the axes that a grid of this system may have."""
    if not (isinstance(system, type) and issubclass(system, System) and is_dataclass(system)):
        raise Error(
            f"The system must be a dataclass that is derived from protocols.System, not {system!r}."
        )
    return [*(field.name for field in fields(system)), *TARGETS, "start", "to"]


def schedule_type(axes: Mapping[str, Any]) -> Any:
    """Return the class of the schedule that these axes need."""
    if "to" in axes:
        return Quenching
    return Sampling if "kT" in axes or "energy_per_particle" in axes else Cooling


def _converted(system: Any, name: str, given: Any) -> list[Any]:
    """Convert by the field's annotation, so that 1 and 1.0 name the same job."""
    key = name.removeprefix("to_")
    own = next((field for field in fields(system) if field.name == key), None)
    pair = own and isinstance(own.default, tuple) and len(own.default) == 2
    values = values_of(
        name, given, key == "bath_velocity" or bool(pair and issubclass(system, Fluid))
    )
    kind = getattr(own.type, "__name__", own.type) if own and system is not Fluid else None
    convert: Any = dict(float=Number(name), int=Count(name, -(2**53))).get(str(kind))
    return list(map(convert, values)) if convert else values


def _system(kind: Any, values: Mapping[str, Any]) -> Any:
    needed = (f.name for f in fields(kind) if f.default is f.default_factory is MISSING)
    if missing := [name for name in needed if name not in values]:
        raise Error(f"The grid needs {' and '.join(missing)}.")
    return kind(**{k: tuple(v) if isinstance(v, list) else v for k, v in values.items()})


def _is_file(folder: Path, start: Any) -> bool:
    if not isinstance(start, str | os.PathLike) or start in PATTERNS:
        return False
    if Path(start).suffix == ".gsd" and not (folder / start).is_file():
        raise Error(f"There is no file {folder / start} to start from.")
    return (folder / start).is_file()


class _StartFile:
    """A point names the frame by its contents, so that a changed file makes new points."""

    def __init__(self, folder: Path, name: Any) -> None:
        self.path = (folder / name).resolve()
        with warnings.catch_warnings(action="ignore"):  # each run repeats them
            self._snapshot = state.from_gsd(self.path, 0, communicator=single_rank(), topology=True)
        digest = "".join(filter(None, fingerprints(self._snapshot)))
        self.parameters = dict(start=os.fspath(name), start_digest=digest)

    def decide(self, system: Any, values: dict[str, Any]) -> dict[str, Any]:
        """Add the fields of a `Fluid` that the file decides."""
        if not issubclass(system, Fluid):
            return values
        N, (Lx, Ly, *_) = self._snapshot.particles.N, self._snapshot.configuration.box
        decided = dict(N=N, density=N / (Lx * Ly))
        if given := {*decided, "aspect"}.intersection(values):
            raise Error(f"{min(given)} comes from the file that is the start. Leave it out.")
        return values | decided

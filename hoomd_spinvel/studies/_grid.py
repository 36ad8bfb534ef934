"""Makes the state points of a study from its axes. All are checked before any runs."""

import itertools
import math
import os
import warnings
from collections.abc import Callable, Mapping
from dataclasses import MISSING, fields, is_dataclass, replace
from pathlib import Path
from typing import Any, overload

import numpy as np

from .. import state
from .._base.checks import Count, Number
from .._base.definitions import is_gsd_start, start_file, targets_of
from .._base.errors import Error
from .._base.records import names_of
from .._io import fingerprints
from .._run import single_rank
from ..analysis import Frame
from ..protocols import Cooling, Fluid, Quenching, Sampling, System, describe
from ._axes import MOST_POINTS, check_keys, listed, values_of
from ._study import Study

Schedule = Cooling | Sampling | Quenching


# The usual axes are named for editors alone. The function itself takes them as **axes, which keeps
# their order, and so the order of the points.
@overload
def grid(
    schedule: Schedule | None = None,
    *,
    N: Any = ...,
    K: Any = ...,
    kT: Any = ...,
    energy_per_particle: Any = ...,
    density: Any = ...,
    pressure: Any = ...,
    momentum_per_particle: Any = ...,
    bath_velocity: Any = ...,
    h: Any = ...,
    eta: Any = ...,
    seed: Any = ...,
    start: Any = ...,
    to: Mapping[str, Any] = ...,
    system: type[Fluid] = Fluid,
    observe: Mapping[str, Callable[..., Any]] | None = None,
    until: Callable[[Frame], bool] | None = None,
    **axes: Any,
) -> Study: ...


@overload
def grid(
    schedule: Schedule | None = None,
    *,
    system: type[System],
    observe: Mapping[str, Callable[..., Any]] | None = None,
    until: Callable[[Frame], bool] | None = None,
    **axes: Any,
) -> Study: ...


def grid(
    schedule: Schedule | None = None,
    *,
    system: type[System] = Fluid,
    observe: Mapping[str, Callable[..., Any]] | None = None,
    until: Callable[[Frame], bool] | None = None,
    **axes: Any,
) -> Study:
    """Return a study with a state point for every combination of the given values.

    With `to`, each point is run by `protocols.quench`. Otherwise it is run by `protocols.sample`
    if there is an `energy_per_particle` or a `kT`, and by `protocols.anneal` if there is neither.

    Args:
        schedule: The schedule of that protocol: a `Quenching`, a `Sampling` or a `Cooling`. By
            default it has its default values.
        system: The class of what is simulated: `protocols.Fluid`, or a `System` of your own.
        observe: Your own observables, as a dict of names and functions like that of
            `protocols.anneal`. Each becomes a column of the results, or a curve.
        until: The condition that ends a quench, as a function of an `analysis.Frame`.
        **axes: A value or a list of values for any field of the system or of the schedule, for
            `start`, and for `energy_per_particle`, `kT`, `bath_velocity` and `pressure`. `to` is a
            dict of such axes. A start may be a GSD file, whose last frame is taken. A value of a
            vector such as `h` is a number, along x, or a pair within the list:
            ``h=[0, 0.1, (0.1, 0.1)]``.

    Example:
        >>> study = sv.studies.grid(N=128, K=[0.1, 0.5], kT=0.05, seed=range(2))
        >>> [(point["K"], point["seed"]) for point in study.points]
        [(0.1, 0), (0.1, 1), (0.5, 0), (0.5, 1)]
    """
    if until is not None and "until" in keys_of(system):  # a field of the user's
        axes, until = axes | dict(until=until), None
    return grid_in(Path(), schedule, system, observe, until, axes)


def grid_in(
    folder: Path, schedule: Any, system: Any, observe: Any, until: Any, axes: Mapping[str, Any]
) -> Study:
    """Do as `grid` does, with the paths of starting files relative to a folder."""
    kind = schedule_type(axes)
    check_keys(axes, [*keys_of(system), *names_of(kind)], "The grid")
    if "energy_per_particle" in axes and "kT" in axes:
        raise Error("The grid has both energy_per_particle and kT. Keep one.")
    if not isinstance(schedule := schedule or kind(), kind):
        raise TypeError(
            f"This grid needs a {kind.__name__} as its schedule, not a {type(schedule).__name__}. "
            "A grid with `to` takes a Quenching, any other with a kT or an energy_per_particle a "
            "Sampling, and one with none of these a Cooling."
        )
    if kind is Quenching and not ("kT" in axes and isinstance(axes["to"], Mapping)):
        raise Error("A quench needs a kT, and `to` with what changes, such as to.kT = 0.1.")
    if kind is Cooling and (given := [name for name in targets_of(system) if name in axes]):
        raise Error(f"{given[0]} needs a bath. Give a kT.")
    if until is not None and kind is not Quenching:
        raise Error("until ends a quench. Give the grid a kT and `to`.")

    flat = {name: given for name, given in axes.items() if name != "to"}
    flat |= {f"to_{name}": given for name, given in axes.get("to", {}).items()}
    lists = {name: listed(name, given) for name, given in flat.items()}
    if (count := math.prod(map(len, lists.values()))) > MOST_POINTS:
        raise Error(f"The grid has {count} points, and the limit is {MOST_POINTS}.")
    values = {name: _converted(system, name, given) for name, given in lists.items()}
    starts = values.get("start", ())
    files = {s: StartFile(folder, s) for s in starts if is_gsd_start(s, system.start_names, folder)}
    scheduled = [name for name in values if name in names_of(kind) and name not in names_of(system)]

    points = []
    for combination in itertools.product(*values.values()):
        own = dict(zip(values, combination, strict=True))
        start = own.pop("start", "random")
        file = files.get(start) if isinstance(start, str | os.PathLike) else None
        target = {name: own.pop(name) for name in targets_of(system) if name in own}
        target["to"] = {name: own.pop(f"to_{name}") for name in axes.get("to", ())}
        target["until"] = until
        plan = replace(schedule, **{name: own.pop(name) for name in scheduled})
        made = _system(system, file.decide(system, own) if file else own)
        point = describe(made, plan, "random" if file else str(start), observe, target)
        points.append(point | file.parameters if file else point)
    named: dict[Any, Any] = {("system", system.__name__): system} if system is not Fluid else {}
    named |= {("observe", name): function for name, function in (observe or {}).items()}
    named |= {("start", file.parameters["start_digest"]): file.path for file in files.values()}
    if until is not None:
        named["until", points[0]["until"]] = until
    return Study(tuple(points), named)


def keys_of(system: Any) -> list[str]:
    """Return the axes that a grid of this system may have, beside those of its schedule."""
    if isinstance(system, System):
        raise Error(
            f"Give the class {type(system).__name__} as the system, and its fields as axes."
        )
    if not (isinstance(system, type) and issubclass(system, System) and is_dataclass(system)):
        raise Error(
            f"The system must be a dataclass that is derived from protocols.System, not {system!r}."
        )
    return [*(field.name for field in fields(system)), *targets_of(system), "start", "to"]


def schedule_type(axes: Mapping[str, Any]) -> Any:
    """Return the class of the schedule that these axes need."""
    if "to" in axes:
        return Quenching
    return Sampling if "kT" in axes or "energy_per_particle" in axes else Cooling


def _converted(system: Any, name: str, given: Any) -> list[Any]:
    """Convert by the field's annotation, so that 1 and 1.0 name the same job."""
    key = name.removeprefix("to_")
    own = next((field for field in fields(system) if field.name == key), None)
    values = values_of(name, given, key in ("bath_velocity", *system.vector_fields))
    kind = getattr(own.type, "__name__", own.type) if own else None
    convert: Any = dict(float=Number(name), int=Count(name, -(2**53))).get(str(kind))
    return list(map(convert, values)) if convert else values


def _system(kind: Any, values: Mapping[str, Any]) -> Any:
    needed = (f.name for f in fields(kind) if f.default is f.default_factory is MISSING)
    if missing := [name for name in needed if name not in values]:
        raise Error(f"The grid needs {' and '.join(missing)}.")
    return kind(**{k: tuple(v) if isinstance(v, list) else v for k, v in values.items()})


class StartFile:
    """A file to start from. Points name it by its contents, so a changed file makes new points."""

    def __init__(self, folder: Path, name: Any) -> None:
        self.path = start_file(folder / name).resolve()
        with warnings.catch_warnings(action="ignore"):  # each run repeats them
            self._snapshot = state.from_gsd(self.path, 0, communicator=single_rank(), topology=True)
        digest = "".join(filter(None, fingerprints(self._snapshot)))
        self.parameters = dict(start=os.fspath(name), start_digest=digest)

    def decide(self, system: Any, values: dict[str, Any]) -> dict[str, Any]:
        """Add the fields of the system that the file decides."""
        decided = system.fields_of_start(self._snapshot)
        for name in sorted(decided.keys() & values.keys()):
            if decided[name] is None or not np.isclose(values[name], decided[name]):
                raise Error(f"{name} comes from the file that is the start. Leave it out.")
        return values | {name: value for name, value in decided.items() if value is not None}

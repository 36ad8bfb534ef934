"""Runs as plain dicts, for studies. These functions are no part of the public interface."""

from collections.abc import Collection, Mapping
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from .._base.definitions import targets_of
from .._base.records import names_of
from .._run import choose_device, last_state, single_rank
from ._anneal import anneal
from ._begin import SCHEDULES, Definition
from ._change import quench_of
from ._model import Model
from ._quench import quench
from ._sample import sample, target_of
from ._settings import Quenching, Sampling
from ._simulation import Simulated


def describe(
    system: Any, schedule: Any, start: Any, observe: Any, target: Mapping[str, Any]
) -> dict[str, Any]:
    """Check a run, and return all that defines it. The schedule's class chooses the protocol."""
    energy, kT = target.get("energy_per_particle"), target.get("kT")
    alpha, pressure = target.get("bath_velocity"), target.get("pressure")
    if isinstance(schedule, Quenching):
        change = quench_of(system, schedule, kT, target["to"], alpha, pressure, target["until"])
        stored = change.parameters
    elif isinstance(schedule, Sampling):
        stored = target_of(schedule, energy, kT, alpha, pressure)
        stored = {name: value for name, value in stored.items() if value is not None}
    else:
        stored = dict(protocol="anneal")
    parameters = Definition(stored, system, schedule, start, observe).parameters
    return dict(protocol=stored["protocol"], start=start) | parameters


def run_described(point: Mapping[str, Any], kind: type, until: Any, **options: Any) -> Any:
    """Run a point from `describe`, with a system of this class."""
    system, schedule, to = _parts(point, kind)
    target = {name: point[name] for name in targets_of(kind) if name in point}
    if point["protocol"] == "quench":
        return quench(system, schedule, to=to, until=until, **target, **options)
    if point["protocol"] == "sample":
        return sample(system, schedule, **target, **options)
    return anneal(system, schedule, **options)


def settings_of(point: Mapping[str, Any], kind: type) -> dict[str, Any]:
    """Return all fields of a point's system and schedule, also those that it does not list."""
    defaults = fields(SCHEDULES[point["protocol"]]) + fields(kind)
    return {field.name: point.get(field.name, field.default) for field in defaults}


def has_other_forces(point: Mapping[str, Any], kind: type, folder: Path) -> bool:
    """Tell whether the last state of a finished point has another energy than was saved."""
    system, schedule, to = _parts(point, kind)
    system = replace(system, **{name: to[name] for name in names_of(kind) if name in to})
    device = choose_device("cpu", 0, single_rank())
    snapshot, step, log = last_state(folder, device.communicator)
    simulated = Simulated(device, schedule, threads=1)
    simulated.set_up(Model(system), snapshot, step, with_operations=False)
    return simulated.contradicts(log)


def _parts(point: Mapping[str, Any], kind: type) -> tuple[Any, Any, dict[str, Any]]:
    """Return the system, the schedule, and what a quench changes."""

    def made(cls: type, without: Collection[str] = ()) -> Any:
        names = [name for name in names_of(cls) if name in point and name not in without]
        return cls(**{name: _frozen(point[name]) for name in names})

    to = {name[3:]: _frozen(point[name]) for name in point if name.startswith("to_")}
    return made(kind), made(SCHEDULES[point["protocol"]], names_of(kind)), to


def _frozen(value: Any) -> Any:
    return tuple(map(_frozen, value)) if isinstance(value, list) else value

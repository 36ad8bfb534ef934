"""Runs as plain dicts, for studies. These two functions are no part of the public interface."""

from collections.abc import Collection, Mapping
from dataclasses import fields
from typing import Any

from .._base.definitions import TARGETS
from ._anneal import anneal
from ._begin import Definition
from ._quench import quench, quench_of
from ._sample import sample, target_of
from ._settings import Cooling, Quenching, Sampling


def describe(
    system: Any, schedule: Any, start: Any, observe: Any, target: Mapping[str, Any]
) -> dict[str, Any]:
    """Check a run, and return all that defines it. The schedule's class chooses the protocol."""
    energy, kT, alpha = map(target.get, TARGETS)
    if isinstance(schedule, Quenching):
        stored = quench_of(system, schedule, kT, target.get("to", {}), alpha)[0]
    elif isinstance(schedule, Sampling):
        stored = {k: v for k, v in target_of(schedule, energy, kT, alpha).items() if v is not None}
    else:
        stored = dict(protocol="anneal")
    parameters = Definition(stored, system, schedule, start, observe).parameters
    return dict(protocol=stored["protocol"], start=start) | parameters


def run_described(point: Mapping[str, Any], kind: type, **options: Any) -> Any:
    """Run a point from `describe`, with a system of this class."""

    def made(cls: type, without: Collection[str] = ()) -> Any:
        names = [f.name for f in fields(cls) if f.name in point and f.name not in without]
        return cls(**{name: _frozen(point[name]) for name in names})

    system, own = made(kind), [field.name for field in fields(kind)]
    target = {name: point[name] for name in TARGETS if name in point}
    if point["protocol"] == "quench":
        to = {name[3:]: _frozen(point[name]) for name in point if name.startswith("to_")}
        return quench(system, made(Quenching, own), to=to, **target, **options)
    if point["protocol"] == "sample":
        return sample(system, made(Sampling, own), **target, **options)
    return anneal(system, made(Cooling, own), **options)


def _frozen(value: Any) -> Any:
    return tuple(map(_frozen, value)) if isinstance(value, list) else value

"""A time series after a sudden change."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any

from numpy.typing import NDArray

from .._base.checks import Number, Vector
from .._base.definitions import plain
from .._base.errors import Error
from .._hoomd.extension import hoomd
from .._io import fingerprints
from .._run import Run, Timetable, on_root
from ._begin import Definition
from ._observe import Observables, record_until, row_of
from ._result import Result
from ._settings import Quenching
from ._simulation import method_for
from ._system import Fluid, System, definition_of, first_state

_BATH: dict[str, Any] = dict(kT=Number("kT", 0), bath_velocity=Vector("bath_velocity"))


@dataclass(frozen=True, eq=False, repr=False)
class Quenched(Result):
    """What followed a quench.

    Attributes:
        series: `step`, the `time` since the quench, the quantities of `SpinThermodynamics` that
            `Averages` has, and the observables.
        snapshot: The final state. Under MPI its particles are on rank 0.
        steps: The total number of steps, including the preparation.
        parameters: Everything that defines the run, by name.
        curves: The results of the observables that take a whole trajectory.
    """

    series: dict[str, NDArray]
    snapshot: hoomd.Snapshot
    steps: int
    parameters: dict[str, Any]
    curves: dict[str, Any] = field(default_factory=dict)


def quench(
    system: System,
    quenching: Quenching | None = None,
    *,
    kT: float,
    to: Mapping[str, Any],
    bath_velocity: Sequence[float] | None = None,
    start: hoomd.Snapshot | str = "random",
    observe: Observables | None = None,
    folder: str | os.PathLike | None = None,
    wall_time: float | None = None,
    progress: bool = False,
    device: hoomd.device.Device | str | None = None,
    threads: int | None = 1,
) -> Quenched:
    """Prepare a system in a bath, change its state point at once, and record what follows.

    Args:
        system: What to simulate: a `Fluid`, or a `System` of your own.
        quenching: The schedule. By default it is ``Quenching()``.
        kT: The temperature at which it is prepared.
        to: What changes: `kT`, `bath_velocity`, `K`, or any field of the system that its forces
            depend on. A change of K keeps every p, and so P.
        bath_velocity: The velocity of a reservoir. By default the bath is the co-moving one.
        start: As in `anneal`.
        observe: As in `anneal`. They are taken at the quench, and with each record after it.
        folder: As in `anneal`.
        wall_time: As in `anneal`.
        progress: As in `anneal`.
        device: As in `anneal`.
        threads: As in `anneal`.

    Example:
        >>> result = sv.protocols.quench(
        ...     sv.protocols.Fluid(N=1024, K=0.0),
        ...     sv.protocols.Quenching(steps=10_000, per_decade=4),
        ...     kT=0.5,
        ...     to=dict(kT=0.05),
        ...     observe={"vortices": lambda frame: len(sv.analysis.find_defects(frame))},
        ... )
        >>> bool(result.series["vortices"][-1] < result.series["vortices"][0] / 10)
        True
    """
    quenching = quenching or Quenching()
    target, after, bath = quench_of(system, quenching, kT, to, bath_velocity)
    definition = Definition(target, system, quenching, start, observe)
    origin, rate = quenching.prepare_steps, quenching.damping

    with definition.run_in(folder, wall_time, progress, device) as run:
        _refuse_change_of_start(run, system, after)
        method = method_for(system, kT, rate, bath_velocity)
        simulated = definition.simulate(run, method, threads, kT)
        run.show("preparing", 0)
        run.advance_to(origin)

        method = method_for(after, bath["kT"], rate, bath["bath_velocity"])
        if (before := simulated.method.K) != method.K:  # in one step, so that it keeps p
            method.K = hoomd.variant.Ramp(before, method.K, origin, 1)
        simulated.change(after, method)
        records = Timetable(quenching.period, quenching.per_decade, origin)
        record_until(
            run,
            origin + quenching.steps,
            records,
            records if quenching.trajectory or definition.needs_trajectory else None,
            lambda: row_of(simulated, definition.observe),
            quenching.dt,
            "recording",
        )
        run.finish()
        (snapshot,), curves = simulated.snapshots(), definition.curves(run)
        return Quenched(run.series(), snapshot, run.step, run.parameters, curves)


def quench_of(
    system: Any, quenching: Quenching, kT: Any, to: Any, bath_velocity: Any
) -> tuple[dict[str, Any], Any, dict[str, Any]]:
    """Check a quench. Return its stored parameters, and the system and the bath that follow it."""
    definition_of(system, quenching, None)
    of_start = ("N", "density", "aspect", "momentum_per_particle") * (type(system) is Fluid)
    known = [*_BATH, *(f.name for f in fields(system) if f.name not in ("eta", "seed", *of_start))]
    if not isinstance(to, Mapping) or set(to) - set(known):
        raise Error(f"`to` must be a dict with some of {', '.join(known)}. It is {to!r}.")
    if quenching.constant_energy and set(to) & set(_BATH):
        raise Error("With constant_energy no bath follows the quench. Change K or a force.")

    given = dict(kT=kT) | ({} if bath_velocity is None else dict(bath_velocity=bath_velocity))
    first = {name: _BATH[name](value) for name, value in given.items()}
    changed = {name: _BATH[name](value) for name, value in to.items() if name in _BATH}
    after = replace(system, **{name: value for name, value in to.items() if name not in _BATH})
    later = {f"to_{name}": changed[name] if name in _BATH else getattr(after, name) for name in to}
    target = {name: plain(name, value) for name, value in (first | later).items()}
    bath = dict.fromkeys(_BATH) | ({} if quenching.constant_energy else first | changed)
    return dict(protocol="quench") | target, after, bath


def _refuse_change_of_start(run: Run, before: Any, after: Any) -> None:
    """Refuse to change a field such as the density, which would have no effect."""
    if (other := replace(after, K=before.K)) != before:
        states = [first_state(s, "random", 0.0, run.device.communicator) for s in (before, other)]
        if on_root(run.device, lambda: len(set(map(fingerprints, states)))) > 1:
            raise Error(
                "`to` changes a field that the system's snapshot depends on. A quench can change "
                "only the bath, K, and the forces."
            )

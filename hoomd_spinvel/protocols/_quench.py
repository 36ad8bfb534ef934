"""A time series after a change of the state point."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base.errors import Error
from .._base.records import STOP_NAMES, names_of
from .._hoomd.extension import hoomd
from .._io import fingerprints
from .._run import Length, Progress, Run, Timetable, on_root
from ..analysis import Frame
from ._begin import Definition, Start, checked_schedule, first_state
from ._change import Change, quench_of
from ._compression import refuse_narrow_box, set_density
from ._model import Model
from ._observe import Observables, record_until, row_of
from ._result import ResultWithState
from ._settings import Quenching
from ._simulation import Simulated
from ._system_base import System


@dataclass(frozen=True, eq=False, repr=False)
class Quenched(ResultWithState):
    """The result of `quench`: the time series after the quench, and the final state.

    Attributes:
        series: Arrays by name, with a row for each record: `step`, the `time` since the quench, the
            thermodynamic quantities that `Averages.series` has too, and the observables.
        snapshot: The final state. Under MPI its particles are on rank 0.
        steps: The total number of steps, including the preparation.
        parameters: Everything that defines the run, by name.
        curves: The results of the observables that take a whole trajectory, by name.
        periodic: Which edges of the box are periodic, as the system says.
        stop_time: The time of the first record at which `until` held, or None if it never did.
        pinned: The names of the system's pinned types.
    """

    series: dict[str, NDArray]
    snapshot: hoomd.Snapshot
    steps: int
    parameters: dict[str, Any]
    curves: dict[str, Any] = field(default_factory=dict)
    periodic: bool | Sequence[bool] | str = True
    stop_time: float | None = None
    pinned: tuple[str, ...] = ()


@dataclass
class _Progress(Progress):
    stop_step: int | None = None  # at which the condition held


def quench(
    system: System,
    quenching: Quenching | None = None,
    *,
    kT: float,
    to: Mapping[str, Any],
    bath_velocity: Sequence[float] | None = None,
    start: Start = "random",
    observe: Observables | None = None,
    folder: str | os.PathLike | None = None,
    wall_time: float | None = None,
    progress: bool = False,
    device: hoomd.device.Device | str | None = None,
    threads: int | None = 1,
    until: Callable[[Frame], bool] | None = None,
    pressure: float | None = None,
) -> Quenched:
    """Prepare a system in a bath, change its state point, and record what follows.

    Args:
        system: What to simulate: a `Fluid`, or a `System` of your own.
        quenching: The schedule. By default it is ``Quenching()``.
        kT: The temperature at which the system is prepared.
        to: The new values, as a dict of `kT`, `bath_velocity`, `pressure`, `K`, `density`, or any
            field of the system that its forces depend on. A change of K keeps every p, and so P. A
            change of the density scales the box and the positions, so with hard cores it needs
            `ramp_steps`. The box must stay wider than twice the range of the forces. Give
            ``{}`` to change nothing, and only record how a `start` evolves.
        bath_velocity: The velocity of a reservoir. By default the bath is the co-moving one.
        start: The first state, as a name, a snapshot, a GSD file or the folder of a run. `anneal`
            lists the names.
        observe: Your own observables, as a dict of names and functions like that of `anneal`. They
            are measured at the quench, and with each record after it.
        folder: Where to keep the checkpoint, the series and any trajectory, or None to write
            nothing. A run that is there carries on, also to more `steps`.
        wall_time: A time limit in seconds. The run saves itself and stops before it is reached.
        progress: Whether to show a progress bar.
        device: Where to run. By default it is chosen from the number of particles, as in `anneal`.
        threads: The number of threads, or None to choose it as `anneal` does.
        until: A condition, as a function of an `analysis.Frame`. The run stops at the first record
            at which it is true, and otherwise after `Quenching.steps`.
        pressure: A pressure for `update.Barostat` to hold. By default the box is fixed.

    Example:
        >>> fluid = sv.protocols.Fluid(N=1024, K=0.0)
        >>> steps = sv.protocols.Quenching(prepare_steps=500, steps=5000, period=10, per_decade=8)
        >>> count = dict(vortices=lambda frame: len(sv.analysis.find_defects(frame)))
        >>> result = sv.protocols.quench(fluid, steps, kT=0.5, to=dict(kT=0.05), observe=count)
        >>> ax = result.to_pandas().plot("time", "vortices", logx=True, marker="o")
    """
    quenching = checked_schedule("quench", quenching)
    change = quench_of(system, quenching, kT, to, bath_velocity, pressure, until)
    definition = Definition(change.parameters, system, quenching, start, observe, until)
    origin = quenching.prepare_steps
    records = Timetable(quenching.period, quenching.per_decade, origin)
    end = origin + quenching.steps
    functions = dict(definition.observe)
    if until is not None:
        _refuse_taken_names([*names_of(system), *definition.observe])
        functions["until"] = lambda frame: _truth(until(frame))

    def model_at(step: int) -> Model:
        return change.before if step <= origin else change.under_way(origin, quenching.ramp_steps)

    def check_box(simulated: Simulated) -> None:
        if change.density is not None:
            forces = change.after.system.forces()
            refuse_narrow_box(simulated.simulation.state, change.density, forces)

    def measure() -> dict[str, Any]:
        row = row_of(simulated, functions)
        if until is not None and row.pop("until"):
            run.record.stop_step = run.step
        return row

    length = Length(("steps",), lambda record, _: record.step > end)
    with definition.run_in(_Progress, folder, wall_time, progress, device) as run:
        _refuse_change_of_start(run, change)
        simulated = definition.simulate(run, length, threads, model_at, kT, check_box)
        if run.step <= origin:
            run.show("preparing", 0)
            run.advance_to(origin)
            if change.density is not None and quenching.ramp_steps == 0:
                set_density(simulated.simulation.state, change.density)
            simulated.change(model_at(origin + 1))
        record_until(
            run,
            end,
            records,
            records if quenching.trajectory or definition.needs_trajectory else None,
            measure,
            quenching.dt,
            "recording",
            lambda: run.record.stop_step == run.record.row_at,
        )
        run.finish()
        (snapshot,), stop = simulated.snapshots(), run.record.stop_step
        return Quenched(
            run.series(),
            snapshot,
            run.step,
            run.parameters,
            definition.curves(run),
            system.periodic,
            None if stop is None else quenching.dt * (stop - origin),
            simulated.pinned,
        )


def _truth(answer: Any) -> bool:
    if not isinstance(answer, bool | np.bool_):
        raise TypeError(f"until must return true or false, not {answer!r:.40}. Compare it first.")
    return bool(answer)


def _refuse_taken_names(names: Sequence[str]) -> None:
    for name in names:
        if name in ("until", *STOP_NAMES):
            raise Error(
                f"A quench with a condition uses the name {name}. Rename that field or observable."
            )


def _refuse_change_of_start(run: Run, change: Change) -> None:
    """Refuse to change a field such as the number of particles, which would have no effect."""
    before: Any = change.before.system
    after: Any = change.after.system
    handled = dict(K=before.K)
    if change.density is not None and "density" in names_of(before):
        handled["density"] = before.density
    if (other := replace(after, **handled)) != before:
        states = [first_state(s, "random", 0.0, run.device.communicator) for s in (before, other)]
        if on_root(run.device, lambda: len(set(map(fingerprints, states)))) > 1:
            raise Error(
                "`to` changes a field that the system's snapshot depends on. A quench can change "
                "only the bath, K, the density and the forces."
            )

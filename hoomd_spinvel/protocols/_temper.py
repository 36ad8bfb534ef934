"""Replica exchange over kT and K."""

import os
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from .._base.checks import Count
from .._base.errors import Error
from .._base.launch import usable_cores
from .._base.optional import data_frame
from .._hoomd.exactness import jump_at_cutoff
from .._hoomd.extension import hoomd
from .._run import Length, Progress, Run, Timetable
from ..analysis import Configurations, Estimate
from ._averages import Averages, averages_of
from ._bad_starts import has_walls, warn_of_particles_behind_walls
from ._begin import Definition, Start, checked_schedule, first_state
from ._ladder import checked_ladder, propose
from ._model import Model, surroundings
from ._observe import Observables
from ._replicas import Replicas, replicas_of
from ._result import Result
from ._settings import Tempering
from ._system_base import System, pinned_types

if TYPE_CHECKING:
    import pandas

_MOST_JOBS = 64  # while the number of rungs is not yet known


@dataclass(frozen=True, eq=False, repr=False)
class Tempered(Result):
    """The result of `temper`: the averages at each state point, or rung, of the ladder.

    `analysis.reweight` makes smooth curves of them.

    Attributes:
        ladder: The kT and K of each of the n rungs, of shape (n, 2).
        averages: The `Averages` of each rung.
        acceptance: The fraction of exchanges that were accepted, for each of the n - 1 pairs of
            neighbouring rungs.
        round_trips: How often a replica went from one end of the ladder to the other and back,
            during the sampling. With few, the ladder has not carried states between its ends.
        series: The samples, as arrays by name like those of `Averages.series`, but with a second
            axis for the rung. `replica` is the index of the replica on each rung.
        steps: The number of steps that each replica took.
        parameters: Everything that defines the run, by name.
    """

    ladder: NDArray
    averages: tuple[Averages, ...]
    acceptance: NDArray
    round_trips: int
    series: dict[str, NDArray]
    steps: int
    parameters: dict[str, Any]

    def to_pandas(self) -> "pandas.DataFrame":
        """Return a `pandas.DataFrame` with the averages and errors of each rung."""
        columns = dict(kT=self.ladder[:, 0], K=self.ladder[:, 1])
        found = [vars(averages) | averages.observed for averages in self.averages]
        for name in (name for name, value in found[0].items() if isinstance(value, Estimate)):
            columns[name] = np.array([rung[name].value for rung in found])
            columns[f"{name}_error"] = np.array([rung[name].error for rung in found])
        return data_frame(columns)


@dataclass
class _Progress(Progress):
    ladder: list[list[float]] = field(default_factory=list)
    on_rung: list[int] = field(default_factory=list)  # the replica on each rung
    exchanged_at: int = 0
    tried: list[int] = field(default_factory=list)  # for each pair of neighbouring rungs
    accepted: list[int] = field(default_factory=list)
    last_end: list[int | None] = field(default_factory=list)  # at which each replica was: 0 or -1
    crossings: list[int] = field(default_factory=list)  # of each replica, from end to end

    def begin(self, ladder: list[list[float]]) -> None:
        n = len(ladder)
        self.ladder, self.on_rung = ladder, list(range(n))
        self.tried, self.accepted = [0] * (n - 1), [0] * (n - 1)
        self.last_end, self.crossings = [None] * n, [0] * n

    def rung_of_each(self) -> list[list[float]]:
        return [self.ladder[rung] for rung in np.argsort(self.on_rung)]

    def count_crossings(self) -> None:
        """Note which replicas are at the ends of the ladder, and if they came from the other."""
        for end in (0, -1):
            replica = self.on_rung[end]
            if self.last_end[replica] not in (None, end):
                self.crossings[replica] += 1
            self.last_end[replica] = end


def temper(
    system: System,
    tempering: Tempering | None = None,
    *,
    kT: float | Sequence[float] | None = None,
    K: Sequence[float] | None = None,
    ladder: Sequence[Sequence[float]] | None = None,
    start: Start = "random",
    observe: Observables | None = None,
    folder: str | os.PathLike | None = None,
    wall_time: float | None = None,
    progress: bool = False,
    jobs: int | None = None,
    pressure: float | None = None,
) -> Tempered:
    """Sample several temperatures or couplings at once, by parallel tempering.

    A replica of the system runs at each state point, in the co-moving bath, and neighbours
    exchange their states. A texture that is stuck at one state point can then melt at another. All
    replicas have the same P, and they run on the CPUs of one machine.

    The system's forces must not depend on its K. A stock pair force needs ``mode="shift"``, since
    the exchanges would feel a jump of its energy at the cutoff. There is a warning otherwise.

    Args:
        system: What to simulate: a `Fluid`, or a `System` of your own.
        tempering: The schedule. By default it is ``Tempering()``.
        kT: A temperature, or the two ends of a range.
        K: The two ends of a range. By default all rungs have the system's K. The rungs between the
            ends are proposed from short pilot runs, which finish before a signal or the wall time
            takes effect.
        ladder: Your own list of state points (kT, K), in place of the arguments `kT` and `K`.
        start: The first state of every replica, as a name, a snapshot, a GSD file or the folder of
            a run. `anneal` lists the names.
        observe: Your own observables, as a dict of names and functions of an `analysis.Frame`. They
            are measured with each sample, and averaged on each rung.
        folder: Where to keep the checkpoint and the series, or None to write nothing. A run that is
            there carries on, also to more `sample_steps`.
        wall_time: A time limit in seconds. The run saves itself and stops before it is reached.
        progress: Whether to show a progress bar.
        jobs: The number of processes. By default there is one for each usable core. The result does
            not depend on it.
        pressure: A pressure for `update.Barostat` to hold on all rungs, or None for a fixed box.

    Example:
        >>> fluid = sv.protocols.Fluid(N=32, K=0.1)
        >>> tempering = sv.protocols.Tempering(period=40, relax_steps=1000, sample_steps=12_000)
        >>> rungs = sv.protocols.temper(fluid, tempering, kT=(0.15, 0.3), jobs=1).to_pandas()
        >>> ax = rungs.plot("kT", "magnetization", yerr="magnetization_error", marker="o")
    """
    tempering = checked_schedule("temper", tempering)
    asked = checked_ladder(system, kT, K, ladder) | surroundings(tempering, None, pressure)
    definition = Definition(dict(protocol="temper") | asked, system, tempering, start, observe)
    if definition.needs_trajectory:
        raise Error("Exchanges interrupt the dynamics, so temper cannot observe functions of time.")
    if pressure is None:  # otherwise the barostat refuses such a force
        _warn_of_unshifted_forces(system, asked.get("ladder") or asked["ends"])
    most = len(asked["ladder"]) if "ladder" in asked else _MOST_JOBS
    jobs = min(usable_cores() if jobs is None else Count("jobs")(jobs), most)
    model = Model(system, None, asked.get("bath_velocity"), pressure, tempering.moves)

    length = Length(("sample_steps",), lambda record, _: record.step > _span(tempering)[1])
    with definition.run_in(_Progress, folder, wall_time, progress, "cpu") as run:
        if run.device.communicator.num_ranks > 1:
            raise RuntimeError("temper starts processes of its own. Run it without mpirun.")
        replicas = run.cleanup.enter_context(replicas_of(definition, model, jobs))

        def set_up(stored: list[hoomd.Snapshot]) -> Replicas:
            if not stored:
                known = definition.parameters
                rungs = asked.get("ladder") or propose(replicas, asked["ends"], tempering, known)
                run.record.begin(rungs)
            replicas.set_up(run.record.rung_of_each(), stored, run.record.step)
            if not stored and has_walls(forces := list(system.forces())):
                first = first_state(system, definition.start, 0.0, run.device.communicator)
                warn_of_particles_behind_walls(run.device, first, forces, pinned_types(system))
            return replicas

        definition.begin(run, length, set_up)
        _exchange_until_done(run, replicas, tempering, system)
        result = _result(run, replicas, system)
    if result.round_trips == 0:
        worst = int(result.acceptance.argmin())
        warnings.warn(
            f"No replica made a round trip. Exchanges are rarest between the rungs {worst} and "
            f"{worst + 1}, at {result.acceptance[worst]:.0%}. Raise sample_steps, or add rungs.",
            stacklevel=2,
        )
    return result


def _warn_of_unshifted_forces(system: System, rungs: Sequence[Sequence[float]]) -> None:
    if len({kT for kT, _ in rungs}) == 1:  # the potential energy then cancels in an exchange
        return
    for force in system.forces():
        if message := jump_at_cutoff(force, "the exchanges of temper"):
            warnings.warn(message, stacklevel=3)


def _span(tempering: Tempering) -> tuple[int, int]:
    """Return the steps at which the sampling begins and ends."""
    period = tempering.period
    origin = tempering.relax_steps // period * period
    return origin, origin + tempering.sample_steps // period * period


def _exchange_until_done(
    run: Run[_Progress], replicas: Replicas, tempering: Tempering, system: System
) -> None:
    seed = getattr(system, "seed", 0)
    known = run.parameters | replicas.sizes
    record, period = run.record, tempering.period
    origin, end = _span(tempering)
    run.expect_end(end)
    rows: list[dict[str, Any]] = []

    def measure() -> dict[str, Any]:
        found = replicas.measure(observe=run.step > origin)
        rows[:] = (found[replica] for replica in record.on_rung)
        by_rung = {name: [row[name] for row in rows] for name in rows[0]}
        return dict(time=tempering.dt * (run.step - origin), replica=record.on_rung, **by_rung)

    while record.exchanged_at < end:
        run.advance_to(Timetable(period).after(record.exchanged_at))
        is_sampling = run.step > origin
        if is_sampling:
            run.add_row(measure)
        else:
            measure()
        ladder, alpha = record.ladder, run.parameters.get("bath_velocity")
        states = [
            Configurations.of(row, known | dict(K=K))
            for row, (_, K) in zip(rows, ladder, strict=True)
        ]
        # Metropolis's rule: a cost is below an exponential variate with the probability exp(-cost).
        thresholds = np.random.default_rng([seed, run.step]).exponential(size=len(ladder))
        for k in range(run.step // period % 2, len(ladder) - 1, 2):
            (kT, K), (next_kT, next_K) = ladder[k : k + 2]
            own, other = states[k : k + 2]
            cost = (other.energy(K, alpha) - own.energy(K, alpha)) / kT
            cost += (own.energy(next_K, alpha) - other.energy(next_K, alpha)) / next_kT
            is_accepted = bool(cost < thresholds[k])
            if is_accepted:
                record.on_rung[k], record.on_rung[k + 1] = record.on_rung[k + 1], record.on_rung[k]
            if is_sampling:
                record.tried[k] += 1
                record.accepted[k] += int(is_accepted)
        if is_sampling:
            record.count_crossings()
        replicas.move_to(record.rung_of_each())
        record.exchanged_at = run.step
        run.show("sampling" if is_sampling else "relaxing", run.step / end)
    run.finish()


def _result(run: Run[_Progress], replicas: Replicas, system: System) -> Tempered:
    record, series, snapshots = run.record, run.series(), replicas.snapshots()
    series["replica"] = series["replica"].astype(int)
    trips = sum(crossings // 2 for crossings in record.crossings)
    averages = tuple(
        averages_of(
            {name: values[:, k] if values.ndim > 1 else values for name, values in series.items()},
            run.parameters | replicas.sizes | dict(kT=kT, K=K),
            equilibrated=trips > 0,
            snapshot=snapshots[record.on_rung[k]],
            steps=run.step,
            periodic=system.periodic,
            pinned=pinned_types(system),
        )
        for k, (kT, K) in enumerate(record.ladder)
    )
    acceptance = np.divide(record.accepted, np.maximum(record.tried, 1))
    ladder = np.array(record.ladder)
    return Tempered(ladder, averages, acceptance, trips, series, run.step, run.parameters)

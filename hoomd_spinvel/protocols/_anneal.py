"""Annealing to a ground state."""

import math
import os
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base.definitions import last_step_of_cooling
from .._hoomd.extension import hoomd
from .._run import Length, Progress, Timetable
from ..update import Anneal
from ._begin import Definition, Start, checked_schedule
from ._model import Model
from ._observe import Observables, row_of
from ._result import ResultWithState
from ._settings import Cooling
from ._system_base import System, either


@dataclass(frozen=True, eq=False, repr=False)
class Annealed(ResultWithState):
    """The result of `anneal`: the final state, its thermodynamics, and the course of the cooling.

    Attributes:
        snapshot: The final state. Under MPI its particles are on rank 0.
        steps: The number of steps that the run took.
        cooled: Whether both temperatures fell below `Cooling.final_kT`.
        parameters: Everything that defines the run, by name.
        energy_per_particle: The final E/N. It and the next five are defined as in
            `compute.SpinThermodynamics`.
        magnetization: The mean spin, of shape (2,).
        center_of_mass_velocity: The velocity of the centre of mass, of shape (2,).
        momentum: The total momentum P, of shape (2,).
        spin_temperature: The kT of rotation.
        translational_temperature: The kT of translation.
        series: Arrays by name, with a row for each frame: `step`, `time`, the polar order, the
            pressure, the density, the observables, and the quantities above other than P.
        curves: The results of the observables that take a whole trajectory, by name.
        periodic: Which edges of the box are periodic, as the system says.
        pinned: The names of the system's pinned types.
    """

    snapshot: hoomd.Snapshot
    steps: int
    cooled: bool
    parameters: dict[str, Any]
    energy_per_particle: float
    magnetization: NDArray
    center_of_mass_velocity: NDArray
    momentum: NDArray
    spin_temperature: float
    translational_temperature: float
    series: dict[str, NDArray] = field(default_factory=dict)
    curves: dict[str, Any] = field(default_factory=dict)
    periodic: bool | Sequence[bool] | str = True
    pinned: tuple[str, ...] = ()

    @property
    def converged(self) -> bool:
        """bool: Whether the run reached its final temperature. It is another name for `cooled`."""
        return self.cooled

    @property
    def polar_order(self) -> float:
        """float: The length of `magnetization`."""
        return math.hypot(*self.magnetization)


@dataclass
class _Progress(Progress):
    final: dict[str, Any] = field(default_factory=dict)  # what was measured at the last frame
    cooled: bool = False

    @property
    def kT(self) -> float:
        return max(self.final["spin_temperature"], self.final["translational_temperature"])


def anneal(
    fluid: System | None = None,
    cooling: Cooling | None = None,
    *,
    start: Start = "random",
    folder: str | os.PathLike | None = None,
    wall_time: float | None = None,
    progress: bool = False,
    device: hoomd.device.Device | str | None = None,
    threads: int | None = 1,
    observe: Observables | None = None,
    system: System | None = None,
) -> Annealed:
    """Cool a system towards its ground state, by scaling the angular velocities of its spins.

    The momentum P stays constant.

    Args:
        fluid: What to simulate: a `Fluid`, or a `System` of your own.
        cooling: The schedule. By default it is ``Cooling()``.
        start: The first state, as a name, a snapshot, a GSD file or the folder of a run. The
            default, "random", takes the system's own snapshot. "polar", "twist" and "vortices" give
            its spins that texture, and put a `Fluid` on a lattice. A `Fluid` may also be a
            "droplet", a "slab" or a "crystal". A snapshot keeps its box and its velocities, so
            leave a fluid's density and momentum unset. A file or a folder gives its last state,
            with the system's `momentum_per_particle` if it has such a field.
        folder: Where to keep checkpoint.gsd, series.npy and trajectory.gsd, or None to write
            nothing. A run that is there carries on, also to more `steps` or a lower `final_kT`.
        wall_time: A time limit in seconds. The run saves itself and stops before it is reached.
        progress: Whether to show a progress bar.
        device: Where to run: a `hoomd.device.Device`, "cpu", "gpu" or "auto". The default, "auto",
            takes a GPU if there is one and each rank has at least 10 000 particles. The GPU code
            has never run on a GPU.
        threads: The number of threads. None takes the usable cores, but at most one per 2000
            particles, and one on each MPI rank. The result does not depend on the number, which
            may change when a run is continued.
        observe: Your own observables, as a dict of names and functions. Each takes an
            `analysis.Frame`, and returns a number, an array or a short word. Their values at each
            frame are in the result's `series`. A function of a whole trajectory, such as
            `analysis.mean_squared_displacement`, is called at the end, and its result is in
            `curves`.
        system: Another name for `fluid`, which `quench` and `temper` use.

    Raises:
        Interrupted: The run was stopped, and the same call continues it.
        ValueError: The folder holds a run with other parameters.

    Example:
        >>> result = sv.protocols.anneal(sv.protocols.Fluid(N=100, K=0.15))
        >>> axes = sv.plot.state(result.frame)
    """
    cooling, system = checked_schedule("anneal", cooling), either(fluid, system)
    definition = Definition(dict(protocol="anneal"), system, cooling, start, observe)
    decay_steps = cooling.period * round(1 / (1 - cooling.zeta))
    frames = Timetable(cooling.frame_period or decay_steps, cooling.per_decade)
    last_step = last_step_of_cooling(cooling.steps, cooling.period, cooling.zeta)

    def has_started(record: _Progress) -> bool:
        """A start at rest is not cold: its potential energy has yet to become heat."""
        return record.frame_at >= min(decay_steps, last_step)

    def has_cooled(record: _Progress) -> bool:
        return has_started(record) and record.kT < cooling.final_kT

    def has_ended(record: _Progress) -> bool:
        stalled = has_started(record) and cooling.steps is None and _spins_are_at_rest(record.final)
        return has_cooled(record) or stalled or record.frame_at >= last_step

    def is_passed(record: _Progress, before: Mapping[str, Any]) -> bool:
        is_too_cold = cooling.final_kT > before["final_kT"] and has_cooled(record)
        return record.step > last_step or is_too_cold

    length = Length(("steps", "final_kT"), is_passed)
    with definition.run_in(_Progress, folder, wall_time, progress, device) as run:
        simulated = definition.simulate(run, length, threads, partial(_model_at, system, cooling))
        record = run.record
        run.expect_end(last_step, is_regular=frames.after(last_step - 1) == last_step)
        while not (run.finished or has_ended(record)):
            run.advance_to(min(frames.after(record.frame_at), last_step))
            run.add_row(
                lambda: dict(time=cooling.dt * run.step, **row_of(simulated, definition.observe))
            )
            record.final, record.frame_at = simulated.measure(), run.step
            record.cooled, record.finished = has_cooled(record), has_ended(record)
            run.save(with_frame=True)
            done = run.step / max(last_step, 1)
            if run.step > 0:  # a start at rest would count as cold
                done = max(done, _cooled_by(record.kT, cooling.final_kT))
            run.show(f"step {run.step}, kT = {record.kT:.4f}", 1.0 if run.finished else done)
        record.cooled = has_cooled(record)
        run.finish()

        final = record.final
        if not record.cooled and cooling.steps is None:
            advice = (
                "The spins are at rest, and at so small a K they do not cool translation. Use a "
                "bath: a kT in a study, or SpinVelocityLangevin."
                if _spins_are_at_rest(final)
                else "Give more steps, or start a new run from this state with a smaller dt if the "
                "energy has stopped falling."
            )
            warnings.warn(
                f"After {run.step} steps kT is still above {cooling.final_kT:g}. {advice}",
                stacklevel=2,
            )
        return Annealed(
            simulated.snapshots()[0],
            run.step,
            record.cooled,
            run.parameters,
            final["energy_per_particle"],
            np.array(final["magnetization"]),
            np.array(final["center_of_mass_velocity"]),
            np.array(final["momentum"]),
            final["spin_temperature"],
            final["translational_temperature"],
            run.series(),
            definition.curves(run),
            system.periodic,
            simulated.pinned,
        )


def _model_at(system: System, cooling: Cooling, step: int) -> Model:
    if not cooling.overdamped:
        return Model(system, updaters=(Anneal(cooling.period, cooling.zeta),))
    lowering = _LowerKT(0.5 if system.cool_from is None else system.cool_from, cooling)
    updater = hoomd.update.CustomUpdater(cooling.period, lowering)
    return Model(system, lowering.kT_at(step), updaters=(updater,))


class _LowerKT(hoomd.custom.Action):
    """Cools an overdamped bath, in which there are no angular velocities to scale."""

    def __init__(self, first_kT: float, cooling: Cooling) -> None:
        self._first_kT, self._cooling = first_kT, cooling

    def kT_at(self, step: int) -> float:
        return self._first_kT * self._cooling.zeta ** (step // self._cooling.period)

    def attach(self, simulation: hoomd.Simulation) -> None:
        super().attach(simulation)
        self._bath = simulation.operations.integrator.methods[0]

    def act(self, timestep: int) -> None:
        self._bath.kT = self.kT_at(timestep)


def _spins_are_at_rest(measured: dict[str, Any]) -> bool:
    """Tell whether scaling has nothing left to remove, though the particles still move."""
    return measured["spin_temperature"] < 1e-6 * measured["translational_temperature"]


def _cooled_by(kT: float, final_kT: float) -> float:
    """Return how much of the way from kT = 1 is done: cooling is nearly exponential."""
    return math.log(kT) / math.log(final_kT) if kT > 0 and 0 < final_kT < 1 else 0.0

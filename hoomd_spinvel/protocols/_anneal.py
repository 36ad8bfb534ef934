"""Annealing to a ground state."""

import math
import os
import warnings
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._hoomd.extension import hoomd
from .._run import Timetable
from ..update import Anneal
from ._begin import Definition
from ._observe import Observables, row_of
from ._result import Result
from ._settings import Cooling
from ._simulation import method_for
from ._system import System


@dataclass(frozen=True, eq=False, repr=False)
class Annealed(Result):
    """The end of an annealing run.

    Attributes:
        snapshot: The final state. Under MPI its particles are on rank 0.
        steps: The number of steps that it took.
        cooled: Whether both temperatures fell below `Cooling.final_kT`.
        parameters: Everything that defines the run, by name.
        energy_per_particle: This and the rest are those of `SpinThermodynamics`.
        magnetization: (2,) the mean spin.
        center_of_mass_velocity: (2,) the velocity of the centre of mass.
        momentum: (2,) the total momentum P.
        spin_temperature: kT of rotation.
        translational_temperature: kT of translation.
        series: `step`, `time`, those quantities and the observables, at each frame.
        curves: The results of the observables that take a whole trajectory.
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

    @property
    def converged(self) -> bool:
        """bool: The same as `cooled`."""
        return self.cooled

    @property
    def polar_order(self) -> float:
        """float: The length of `magnetization`."""
        return math.hypot(*self.magnetization)


def anneal(
    fluid: System,
    cooling: Cooling | None = None,
    *,
    start: hoomd.Snapshot | str = "random",
    folder: str | os.PathLike | None = None,
    wall_time: float | None = None,
    progress: bool = False,
    device: hoomd.device.Device | str | None = None,
    threads: int | None = 1,
    observe: Observables | None = None,
) -> Annealed:
    """Cool a system at constant P, by scaling the angular velocities of its spins.

    Args:
        fluid: What to simulate: a `Fluid`, or a `System` of your own.
        cooling: The schedule. By default it is ``Cooling()``.
        start: The default, "random", takes the system's own snapshot. "polar", "twist" and
            "vortices" give its spins that texture, and put a `Fluid` on a lattice. A `Fluid` may
            also be a "droplet" or a "slab". A snapshot's box and velocities are taken as they are:
            leave a fluid's density and momentum unset.
        folder: Where to keep checkpoint.gsd, series.npy and trajectory.gsd, or None to write
            nothing.
        wall_time: A time limit in seconds. The run saves itself and stops before it is reached.
        progress: Whether to show a progress bar.
        device: A `hoomd.device.Device`, "cpu", "gpu" or "auto". The last is the default, and takes
            a GPU if there is one and each rank has at least 10 000 particles.
        threads: The threads of `Integrator`. None takes the usable cores, but at most one per
            2000 particles, and one for each MPI rank. The result does not depend on it, and it may
            change when a run is continued.
        observe: Names and functions that take an `analysis.Frame`, and return a number, an array
            or a short word. Their values at each frame arrive in the result's `series`. Functions
            of time, such as `analysis.mean_squared_displacement`, take the whole trajectory at the
            end, and their results arrive in `curves`.

    Raises:
        Interrupted: The run was stopped, and the same call continues it.
        ValueError: The folder holds a run with other parameters.

    Example:
        >>> result = sv.protocols.anneal(sv.protocols.Fluid(N=128, K=0.05))
        >>> sv.analysis.classify(result.snapshot)
        'polar'
    """
    cooling = cooling or Cooling()
    definition = Definition(dict(protocol="anneal"), fluid, cooling, start, observe)
    decay_steps = cooling.period * round(1 / (1 - cooling.zeta))
    frames = Timetable(cooling.frame_period or decay_steps, cooling.per_decade)
    last_step = 1000 * decay_steps if cooling.steps is None else cooling.steps

    with definition.run_in(folder, wall_time, progress, device) as run:
        simulated = definition.simulate(run, method_for(fluid), threads)
        simulated.simulation.operations += Anneal(cooling.period, cooling.zeta)
        while not run.finished:
            run.advance_to(min(frames.after(run.record["frame_at"]), last_step))
            run.add_row(
                lambda: dict(time=cooling.dt * run.step, **row_of(simulated, definition.observe))
            )
            final = run.record["final"] = simulated.measure()
            kT = max(final["spin_temperature"], final["translational_temperature"])
            # A start at rest is not cold: its potential energy has yet to become heat.
            started = run.step >= min(decay_steps, last_step)
            stalled = started and cooling.steps is None and _spins_are_at_rest(final)
            run.record["cooled"] = started and kT < cooling.final_kT
            run.record["finished"] = run.record["cooled"] or stalled or run.step >= last_step
            run.save(with_frame=True)
            done = (
                1.0 if run.finished else max(run.step / last_step, _cooled_by(kT, cooling.final_kT))
            )
            run.show(f"step {run.step}, kT = {kT:.4f}", done if run.step else 0.0)

        final = run.record["final"]
        if not run.record["cooled"] and cooling.steps is None:
            advice = (
                "The spins are at rest, and at so small a K they do not cool translation. Use a "
                "bath: a kT in a study, or SpinVelocityLangevin."
                if _spins_are_at_rest(final)
                else "Start a new run from this state, with a smaller dt if the energy has stopped "
                "falling."
            )
            warnings.warn(
                f"After {run.step} steps kT is still above {cooling.final_kT:g}. {advice}",
                stacklevel=2,
            )
        return Annealed(
            simulated.snapshots()[0],
            run.step,
            run.record["cooled"],
            run.parameters,
            final["energy_per_particle"],
            np.array(final["magnetization"]),
            np.array(final["center_of_mass_velocity"]),
            np.array(final["momentum"]),
            final["spin_temperature"],
            final["translational_temperature"],
            run.series(),
            definition.curves(run),
        )


def _spins_are_at_rest(measured: dict[str, Any]) -> bool:
    """Tell whether scaling has nothing left to remove, though the particles still move."""
    return measured["spin_temperature"] < 1e-6 * measured["translational_temperature"]


def _cooled_by(kT: float, final_kT: float) -> float:
    """Return how much of the way from kT = 1 is done: cooling is nearly exponential."""
    return math.log(kT) / math.log(final_kT) if kT > 0 and 0 < final_kT < 1 else 0.0

"""A `System` in HOOMD, as the subject of a run."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from .._base.checks import Count, check_periodic
from .._base.launch import usable_cores
from .._hoomd.extension import cpp, hoomd
from .._io import DT_LOG, PERIODIC_LOG, THERMO_LOG
from ..analysis import Frame, as_frame
from ..compute import HelicityModulus, SpinThermodynamics
from ..integrate import Integrator
from ..methods import SpinVelocity, SpinVelocityLangevin
from ..update import Wind, Wolff
from ._system_base import System, coupling_of

_PARTICLES_PER_THREAD = 2000  # with fewer, a thread's share of a step is too short to pay
_MOVE_PERIOD = 20
_ROUND_OFF = dict(double=1e-8, mixed=1e-5)  # of an energy, with a margin for other machines


def method_for(
    system: System, kT: Any = None, damping: float = 0.0, bath_velocity: Any = None
) -> SpinVelocity:
    """Return plain dynamics, or a bath if there is a kT."""
    (K, eta), everyone = coupling_of(system), hoomd.filter.All()
    if kT is None:
        return SpinVelocity(everyone, K, eta)
    return SpinVelocityLangevin(everyone, K, kT, damping, damping, bath_velocity, eta)


def fixed_log(system: System, dt: float) -> dict[str, Any]:
    """Return the time step and the walls, by their names in a GSD file."""
    periodic = check_periodic(system.periodic) or (True, True)
    return {DT_LOG: dt, PERIODIC_LOG: list(map(float, periodic))}


class Simulated:
    """A system with its method, ready to run.

    Args:
        device: Where it runs.
        schedule: Gives the time step and the precision.
        threads: As in `anneal`.
    """

    def __init__(self, device: hoomd.device.Device, schedule: Any, threads: int | None) -> None:
        self._device, self._dt, self._precision = device, schedule.dt, schedule.precision
        self._threads = None if threads is None else Count("threads")(threads)

    def set_up(
        self,
        system: System,
        method: Any,
        snapshot: hoomd.Snapshot,
        step: int,
        moves: bool = False,
        seed: int | None = None,
        with_operations: bool = True,
    ) -> "Simulated":
        """Make the simulation."""
        self.system, self.method = system, method
        seed = getattr(system, "seed", 0) if seed is None else seed
        self.simulation = simulation = hoomd.Simulation(self._device, seed)
        simulation.timestep = step
        simulation.create_state_from_snapshot(snapshot)

        integrator = Integrator(
            self._dt, methods=[method], forces=list(system.forces()), precision=self._precision
        )
        simulation.operations.integrator = integrator
        self._thermo, self._helicity = SpinThermodynamics(method), HelicityModulus()
        self.moves = [kind(_MOVE_PERIOD, method) for kind in (Wolff, Wind) if moves]
        ours = (self._thermo, self._helicity, *self.moves)
        theirs = system.operations(simulation) if with_operations else ()
        for operation in (*ours, *theirs):
            simulation.operations += operation
        simulation.run(0)
        if self._threads is not None:
            integrator.threads = self._threads
        elif integrator.fused and cpp.has_threads and self._device.communicator.num_ranks == 1:
            integrator.threads = max(1, min(usable_cores(), self.N // _PARTICLES_PER_THREAD))
        return self

    def change(self, system: System, method: Any) -> None:
        """Go on from the present state with another system or method."""
        self.set_up(system, method, self.snapshots()[0], self.timestep)

    @property
    def timestep(self) -> int:
        """The present step."""
        return self.simulation.timestep

    @property
    def N(self) -> int:
        """The number of particles."""
        return self.simulation.state.N_particles

    def run(self, steps: int) -> None:
        """Take a block of steps."""
        self.simulation.run(steps)

    def snapshots(self) -> list[hoomd.Snapshot]:
        """Return the state."""
        return [self.simulation.state.get_snapshot()]

    def measure(self, helicity: bool = False) -> dict[str, Any]:
        """Return the quantities of `SpinThermodynamics` but the pressure, and those of a twist."""
        values = self._thermo._measure_with_energy()
        values |= dict(
            K=self._thermo.K,
            eta=self._thermo.eta,
            energy_per_particle=values["energy"] / self.N,
            polar_order=math.hypot(*values["magnetization"]),
        )
        if helicity:
            (current, curvature), area = self._helicity._measure(), self.simulation.state.box.volume
            values |= dict(twist_current=current / np.sqrt(area), twist_curvature=curvature / area)
        return values

    def log(self) -> dict[str, Any]:
        """Return those quantities, the time step and the walls, by their names in a GSD file."""
        fixed = fixed_log(self.system, self._dt)
        return {THERMO_LOG + name: x for name, x in self.measure().items()} | fixed

    def contradicts(self, saved: Mapping[str, Any]) -> bool:
        """Tell whether another energy was logged with this very state."""
        if THERMO_LOG + "energy" not in saved:
            return False
        before, now = float(saved[THERMO_LOG + "energy"][0]), self.measure()["energy"]
        return abs(now - before) > _ROUND_OFF[self._precision] * (abs(before) + self.N)

    def frame_maker(self) -> Callable[[], Frame]:
        """Gather the state, on all ranks. The result makes a frame of it, on rank 0."""
        (snapshot,), log = self.snapshots(), {k: np.atleast_1d(v) for k, v in self.log().items()}
        known: dict[str, Any] = dict(step=self.timestep, dt=self._dt, log=log)
        return lambda: replace(as_frame(snapshot, periodic=self.system.periodic), **known)

"""A `System` in HOOMD, as the subject of a run."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from .._checks import Count, check_periodic
from .._extension import cpp, hoomd
from .._io import DT_LOG, PERIODIC_LOG, THERMO_LOG
from .._launch import usable_cores
from ..analysis import Box, Frame, as_frame
from ..compute import HelicityModulus, SpinThermodynamics
from ..integrate import Integrator
from ..methods import SpinVelocity, SpinVelocityLangevin
from ..update import Wind, Wolff
from ._system import System, coupling_of, has_own

_PARTICLES_PER_THREAD = 2000  # with fewer, a thread's share of a step is too short to pay
_MOVE_PERIOD = 20


def method_for(
    system: System, kT: Any = None, damping: float = 0.0, bath_velocity: Any = None
) -> SpinVelocity:
    """Return plain dynamics, or a bath if there is a kT."""
    (K, eta), everyone = coupling_of(system), hoomd.filter.All()
    if kT is None:
        return SpinVelocity(everyone, K, eta)
    return SpinVelocityLangevin(everyone, K, kT, damping, damping, bath_velocity, eta)


def best_buffer(kT: float, dt: float, N: int, drift: float = 0.0) -> float:
    """Return the buffer at which longer lists cost as much as the builds that they save.

    The fastest particle has the speed sqrt(2 kT ln N). The factor comes from the benchmarks.
    """
    speed = math.sqrt(2 * kT * math.log(N)) + drift
    return min(0.4, 0.02 * max(2, round(math.sqrt(2 * dt * speed) / 0.02)))


class Simulated:
    """A system with its method, ready to run.

    Args:
        device: Where it runs.
        dt: The time step.
        threads: As in `anneal`.
        record: Where it keeps what a checkpoint must hold of it.
    """

    def __init__(
        self, device: hoomd.device.Device, dt: float, threads: int | None, record: dict[str, Any]
    ) -> None:
        self._device, self._dt, self._record = device, dt, record
        self._threads = None if threads is None else Count("threads")(threads)

    def set_up(
        self,
        system: System,
        method: Any,
        snapshot: hoomd.Snapshot,
        step: int,
        moves: bool = False,
        seed: int | None = None,
    ) -> "Simulated":
        """Make the simulation."""
        self.system, self.method = system, method
        seed = getattr(system, "seed", 0) if seed is None else seed
        self.simulation = simulation = hoomd.Simulation(self._device, seed)
        simulation.timestep = step
        simulation.create_state_from_snapshot(snapshot)

        forces = list(system.forces())
        self._nlist = None if has_own(system, "forces") else forces[0].nlist
        self._set_buffer(self._record.get("buffer", 0.3))
        most = min(usable_cores() if cpp.has_threads else 1, self.N // _PARTICLES_PER_THREAD)
        threads = self._threads or max(1, most)
        integrator = Integrator(self._dt, methods=[method], forces=forces, threads=threads)
        simulation.operations.integrator = integrator
        self._thermo, self._helicity = SpinThermodynamics(method), HelicityModulus()
        self.moves = [kind(_MOVE_PERIOD, method) for kind in (Wolff, Wind) if moves]
        ours = (self._thermo, self._helicity, *self.moves)
        for operation in (*ours, *system.operations(simulation)):
            simulation.operations += operation
        simulation.run(0)
        if integrator.fused:
            # With these two, no bit depends on the order that the particles had before.
            del simulation.operations.tuners[0]
            integrator._cpp_obj.fewest_fused_steps = 1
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
        """Take a block of steps. The paper's fluid gets the buffer that suits its temperature."""
        # A start at rest has yet to show its heat, and a GPU builds its lists at a high cost.
        if (
            self._nlist is not None
            and self.timestep > 0
            and isinstance(self._device, hoomd.device.CPU)
        ):
            values = self._thermo._measure()
            # The fused step leaves the drift out of the displacements.
            fused = self.simulation.operations.integrator.fused
            drift = 0.0 if fused else math.hypot(*values["center_of_mass_velocity"])
            kT = values["translational_temperature"]
            self._set_buffer(best_buffer(kT, self._dt, self.N, drift))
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
        periodic = check_periodic(self.system.periodic) or (True, True)
        fixed = {DT_LOG: self._dt, PERIODIC_LOG: list(map(float, periodic))}
        return {THERMO_LOG + name: x for name, x in self.measure().items()} | fixed

    def frame_maker(self) -> Callable[[], Frame]:
        """Gather the state, on all ranks. The result makes a frame of it, on rank 0."""
        (snapshot,), log = self.snapshots(), {k: np.atleast_1d(v) for k, v in self.log().items()}
        known: dict[str, Any] = dict(step=self.timestep, dt=self._dt, log=log)
        return lambda: replace(as_frame(snapshot, periodic=self.system.periodic), **known)

    def _set_buffer(self, buffer: float) -> None:
        if self._nlist is not None:
            box = self.simulation.state.box
            room = 0.9 * (Box(box.Lx, box.Ly, box.xy).width / 2 - 1)  # for a range under half of it
            self._record["buffer"] = buffer = min(room, buffer)
            if buffer != self._nlist.buffer:
                self._nlist.buffer = buffer

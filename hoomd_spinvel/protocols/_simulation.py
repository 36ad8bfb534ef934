"""A `System` in HOOMD, as the subject of a run."""

import itertools
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base.checks import Count, periodic_edges
from .._base.errors import Error
from .._base.launch import usable_cores
from .._base.records import Sample, names_of
from .._hoomd.extension import cpp, hoomd
from .._io import DT_LOG, OVERDAMPED_LOG, PERIODIC_LOG, PINNED_LOG, THERMO_LOG
from .._run import on_root
from ..analysis import Frame
from ..compute import HelicityModulus, SpinThermodynamics
from ..force import Anchoring, ExternalField, LocalField
from ..integrate import Integrator
from ..state import is_pinned
from ..update import Barostat, Wind, Wolff
from ._bad_starts import explaining_overlaps
from ._model import Model
from ._result import moving_frame
from ._system_base import System, pinned_types

_PARTICLES_PER_THREAD = 2000  # with fewer, a thread's share of a step is too short to pay
_MOVE_PERIOD = 20
_ONE_BODY = (
    *(ExternalField, LocalField, Anchoring),
    *(hoomd.md.external.field.Field, hoomd.md.external.wall.WallPotential),
)
_ROUND_OFF = dict(double=1e-8, mixed=1e-5)  # of an energy, with a margin for other machines


def fixed_log(system: System, schedule: Any, types: Sequence[str]) -> dict[str, Any]:
    """Return the time step, the kind of bath, the walls and the pinned types, by GSD names."""
    periodic = periodic_edges(system.periodic)
    log = {DT_LOG: schedule.dt, PERIODIC_LOG: list(map(float, periodic))}
    if schedule.overdamped and not getattr(schedule, "constant_energy", False):
        log[OVERDAMPED_LOG] = 1.0
    if pinned := pinned_types(system):
        log[PINNED_LOG] = [float(name in pinned) for name in types]
    return log


class Simulated:
    """A system with its method, ready to run.

    Args:
        device: The device on which it runs.
        schedule: The schedule, which gives the time step, the precision and the kind of bath.
        threads: The number of threads, or None to choose it from the number of particles.

    Attributes:
        sizes: The number of the `particles` that move, their `total_mass`, and any `eta`.
        pinned_energy: The constant energy of the pinned particles, which E/N leaves out.
        moves: The Monte Carlo moves, of the spins and of the box.
    """

    def __init__(self, device: hoomd.device.Device, schedule: Any, threads: int | None) -> None:
        self._device, self._schedule = device, schedule
        self._threads = None if threads is None else Count("threads")(threads)

    def set_up(
        self,
        model: Model,
        snapshot: hoomd.Snapshot,
        step: int,
        seed: int | None = None,
        with_operations: bool = True,
    ) -> "Simulated":
        """Make the simulation."""
        self.system = system = model.system
        self.method = method = model.method(self._schedule)
        self.pinned, self._has_barostat = pinned_types(system), model.pressure is not None
        self.sizes = on_root(self._device, lambda: _sizes(snapshot.particles, self.pinned))
        if method.eta != 0:  # which is among the parameters only if it is a field
            self.sizes["eta"] = method.eta
        seed = getattr(system, "seed", 0) if seed is None else seed
        self.simulation = simulation = hoomd.Simulation(self._device, seed)
        simulation.timestep = step
        simulation.create_state_from_snapshot(snapshot)
        self._stop_pinned_particles()

        dt, precision = self._schedule.dt, self._schedule.precision
        integrator = Integrator(dt, methods=[method], forces=self._forces(), precision=precision)
        simulation.operations.integrator = integrator
        self._thermo, self._helicity = SpinThermodynamics(method), HelicityModulus()
        self.moves: list[Any] = []
        if model.moves:
            self.moves += [Wolff(_MOVE_PERIOD, method), Wind(_MOVE_PERIOD, method)]
        if self._has_barostat:
            self.moves.append(Barostat(_MOVE_PERIOD, method, model.pressure, self._schedule.sides))
        ours = (self._thermo, self._helicity, *self.moves, *model.updaters)
        theirs = system.operations(simulation) if with_operations else ()
        for operation in (*ours, *theirs):
            simulation.operations += operation
        with explaining_overlaps(simulation):
            simulation.run(0)
        self.pinned_energy = self._energy_of_pinned_particles()
        if self._threads is not None:
            integrator.threads = self._threads
        elif integrator.fused and cpp.has_threads and self._device.communicator.num_ranks == 1:
            integrator.threads = max(1, min(usable_cores(), self.N // _PARTICLES_PER_THREAD))
        return self

    def change(self, model: Model) -> None:
        """Go on from the present state with another system or bath."""
        self.set_up(model, self.snapshots()[0], self.timestep)

    def moving(self, typeid: Any) -> NDArray:
        """Tell which of some particles are not pinned."""
        return ~np.isin(self.simulation.state.particle_types, self.pinned)[np.array(typeid)]

    def _forces(self) -> list[hoomd.md.force.Force]:
        """Return the forces, without pairs of pinned particles, which only add to E and p."""
        forces = list(self.system.forces())
        for force in (force for force in forces if isinstance(force, hoomd.md.pair.Pair)):
            for types in itertools.combinations_with_replacement(self.pinned, 2):
                force.r_cut[types] = 0
        return forces

    def _energy_of_pinned_particles(self) -> float:
        """Return the constant energy that pinned particles have in fields and at walls."""
        if not self.pinned:
            return 0.0
        forces = self.simulation.operations.integrator.forces
        energies = [force.energies for force in forces if isinstance(force, _ONE_BODY)]
        (snapshot,) = self.snapshots()

        def total() -> float:
            still = ~self.moving(snapshot.particles.typeid)
            return float(sum(of_force[still].sum() for of_force in energies))

        return on_root(self._device, total)

    def _stop_pinned_particles(self) -> None:
        """Remove any velocities that a start gave pinned particles, which would count as energy."""
        if self.pinned:
            with self.simulation.state.cpu_local_snapshot as local:
                still = ~self.moving(local.particles.typeid)
                local.particles.velocity[still] = 0
                local.particles.angmom[still] = 0

    @property
    def timestep(self) -> int:
        """The present step."""
        return self.simulation.timestep

    @property
    def N(self) -> int:
        """The number of particles, with the pinned ones."""
        return self.simulation.state.N_particles

    def run(self, steps: int) -> None:
        """Take a block of steps."""
        with explaining_overlaps(self.simulation):
            self.simulation.run(steps)

    def snapshots(self) -> list[hoomd.Snapshot]:
        """Return the state."""
        return [self.simulation.state.get_snapshot()]

    def measure(self, with_pressure: bool = False) -> dict[str, Any]:
        """Return the quantities of `SpinThermodynamics`."""
        values = self._thermo._measure_with_energy(with_pressure)
        return values | dict(
            K=self._thermo.K,
            eta=self._thermo.eta,
            energy_per_particle=(values["energy"] - self.pinned_energy) / self.sizes["particles"],
            polar_order=math.hypot(*values["magnetization"]),
        )

    def sample(self, helicity: bool) -> dict[str, Any]:
        """Return our part of a row of the series."""
        values, box = self.measure(with_pressure=True), self.simulation.state.box
        xx, _, yy = values["pressure_tensor"]
        values |= dict(pressure=(xx + yy) / 2, density=self.sizes["particles"] / box.volume)
        if self._has_barostat:
            values["box_lengths"] = (box.Lx, box.Ly)
        if helicity:
            if box.xy != 0 and periodic_edges(self.system.periodic) == (False, True):
                raise Error("The helicity modulus in a channel along y needs a box without tilt.")
            current, curvature = self._helicity._measure()
            values["twist_current"] = current / np.sqrt(box.volume)
            values["twist_curvature"] = curvature / box.volume
        return {name: values[name] for name in names_of(Sample) if name in values}

    def log(self) -> dict[str, Any]:
        """Return the measured quantities and those of `fixed_log`, by their GSD names."""
        fixed = fixed_log(self.system, self._schedule, self.simulation.state.particle_types)
        return {THERMO_LOG + name: x for name, x in self.measure().items()} | fixed

    def contradicts(self, saved: Mapping[str, Any]) -> bool:
        """Tell whether another energy was logged with this very state."""
        if THERMO_LOG + "energy" not in saved:
            return False
        before, now = float(saved[THERMO_LOG + "energy"][0]), self.measure()["energy"]
        return abs(now - before) > _ROUND_OFF[self._schedule.precision] * (abs(before) + self.N)

    def frame_maker(self) -> Callable[[], Frame]:
        """Gather the state, on all ranks. The result makes a frame of it, on rank 0."""
        (snapshot,), log = self.snapshots(), {k: np.atleast_1d(v) for k, v in self.log().items()}
        known: dict[str, Any] = dict(step=self.timestep, dt=self._schedule.dt, log=log)
        return lambda: replace(moving_frame(snapshot, self.system.periodic, self.pinned), **known)


def _sizes(particles: Any, pinned: tuple[str, ...]) -> dict[str, Any]:
    masses = particles.mass[~is_pinned(particles, pinned)]
    return dict(particles=len(masses), total_mass=float(masses.sum()))

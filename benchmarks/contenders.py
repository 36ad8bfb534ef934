"""The programs whose time steps are compared, each behind the same small interface."""

import importlib
import subprocess
import sys
import time
from collections.abc import Callable
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any

import hoomd
import numpy as np

import hoomd_spinvel as sv
from hoomd_spinvel._hoomd.extension import cpp
from hoomd_spinvel._selftest._speed import spinless_force

K, DT = 0.3, 0.01

# Runs so many steps, and returns the seconds that they took.
Stepper = Callable[[int], float]


@cache
def baselines() -> ModuleType:
    """Compile and import the baselines."""
    source, build = Path(__file__).parent / "baselines", Path(sys.prefix, "spinvel-build/baselines")
    configure = ["cmake", "--fresh", "-GNinja", "-DCMAKE_BUILD_TYPE=Release", "-S", str(source)]
    configure += ["-B", str(build), f"-DPython_EXECUTABLE={sys.executable}"]
    for command in (configure, ["cmake", "--build", str(build)]):
        subprocess.run(command, check=True, stdout=sys.stderr)
    sys.path.append(str(build))
    return importlib.import_module("_baselines")


def simulate(
    snapshot: hoomd.Snapshot,
    force: hoomd.md.force.Force,
    method: hoomd.md.methods.Method,
    sort_period: int = 200,
    kind: type = hoomd.md.Integrator,
    **options: Any,
) -> hoomd.Simulation:
    """Return a simulation that has been started."""
    simulation = hoomd.Simulation(hoomd.device.CPU(notice_level=1), seed=1)
    simulation.create_state_from_snapshot(snapshot)
    simulation.operations.integrator = kind(
        DT,
        methods=[method],
        forces=[force],
        integrate_rotational_dof=isinstance(method, sv.methods.SpinVelocity),
        **options,
    )
    # A sort at the first step too, so that a short run is like the middle of a long one.
    first, later = hoomd.trigger.On(0), hoomd.trigger.Periodic(sort_period)
    sorter = simulation.operations.tuners[0]
    sorter.trigger = hoomd.trigger.Or([first, later])
    # Cells of about the cutoff gain a few percent at large N.
    sorter.grid = int(simulation.state.box.Lx)
    simulation.run(2)
    return simulation


def spin_force(nlist: hoomd.md.nlist.NeighborList) -> hoomd.md.force.Force:
    """Return the paper's force."""
    force = sv.pair.SpinExchange(nlist)
    force.params.default = dict(J=1.0, epsilon=4.0)
    return force


def generic_force(buffer: float) -> hoomd.md.force.Force:
    """Return the paper's force, as an evaluator of HOOMD's AnisoPotentialPair."""
    force = hoomd.md.pair.aniso.AnisotropicPair(hoomd.md.nlist.Cell(buffer), default_r_cut=1.0)
    force._ext_module, force._cpp_class_name = baselines(), "GenericExchange"
    return force


@cache
def _equilibrated(N: int, kT: float, spins: bool) -> hoomd.Simulation:
    everyone = hoomd.filter.All()
    if spins:
        force, bath = (
            spin_force(sv.nlist.Cell2D(0.3)),
            sv.methods.SpinVelocityLangevin(everyone, K, kT),
        )
    else:
        force, bath = spinless_force(0.4), hoomd.md.methods.Langevin(everyone, kT)
    simulation = simulate(sv.state.twist(N, K, kT=kT), force, bath)
    simulation.run(3000)
    return simulation


def fluid(N: int, kT: float, spins: bool) -> hoomd.Snapshot:
    """Return an equilibrated fluid. N is 256 times a power of 4: large ones are tiled."""
    tile = _equilibrated(min(N, 1024), kT, spins).state
    copies = round((N / tile.N_particles) ** 0.5)
    snapshot = tile.get_snapshot().replicate(copies, copies)
    sv.state.thermalize(snapshot, K if spins else 0.0, kT)
    return snapshot


def in_hoomd(
    name: str, snapshot: hoomd.Snapshot, kT: float, buffer: float, sort_period: int
) -> hoomd.Simulation:
    """Set up a contender that runs in HOOMD. The words of its name choose its parts."""
    words, everyone = name.split("_"), hoomd.filter.All()
    if name == "stock":
        method = hoomd.md.methods.ConstantVolume(everyone)
        return simulate(snapshot, spinless_force(buffer), method, sort_period)

    nlist = hoomd.md.nlist.Cell(buffer) if "cell" in words else sv.nlist.Cell2D(buffer)
    force = generic_force(buffer) if name == "generic" else spin_force(nlist)
    method = sv.methods.SpinVelocity(everyone, K)
    if "bath" in words:
        method = sv.methods.SpinVelocityLangevin(everyone, K, kT)
    if "fused" not in words:
        return simulate(snapshot, force, method, sort_period)

    precision = "mixed" if "mixed" in words else "double"
    threads = 2 if "threads" in words else 1
    simulation = simulate(
        snapshot, force, method, sort_period, sv.Integrator, precision=precision, threads=threads
    )
    if "logged" in words:
        simulation.operations += (thermo := sv.compute.SpinThermodynamics(method))
        logger = hoomd.logging.Logger()
        logger.add(thermo)
        simulation.operations += hoomd.write.CustomWriter(100, _Log(logger))
    return simulation


class _Log(hoomd.custom.Action):
    flags = hoomd.write.table._TableInternal.flags  # as HOOMD's own writers ask for

    def __init__(self, logger: hoomd.logging.Logger) -> None:
        self._logger = logger

    def act(self, timestep: int) -> None:
        self._logger.log()


def stepper(name: str, simulation: hoomd.Simulation) -> Stepper:
    """Return the clocked run of such a contender."""
    words = name.split("_")
    isa = next((word for word in words if word in cpp.available_isas()), cpp.selected_isa())

    def run(steps: int) -> None:
        before = cpp.selected_isa()
        cpp.select_isa(isa)
        piece = 100 if "calls" in words else steps
        for _ in range(steps // piece):
            simulation.run(piece)
        cpp.select_isa(before)

    return timed(run)


def timed(run: Callable[[int], object]) -> Stepper:
    """Put a clock round a function that runs steps."""

    def stepper(steps: int) -> float:
        start = time.perf_counter()
        run(steps)
        return time.perf_counter() - start

    return stepper


def runge_kutta(snapshot: hoomd.Snapshot, buffer: float) -> Any:
    """Set up the paper's method."""
    particles = snapshot.particles
    theta = sv.spin.angle(particles.orientation)
    p = sv.spin.momentum(particles.velocity, theta, K)
    omega = sv.spin.omega(particles.orientation, particles.angmom)
    state = np.column_stack([particles.position[:, :2], theta, p, omega])
    return baselines().RungeKutta(state.tolist(), snapshot.configuration.box[0], K, buffer)

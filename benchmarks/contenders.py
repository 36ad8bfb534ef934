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
) -> hoomd.Simulation:
    """Return a simulation that has been started."""
    simulation = hoomd.Simulation(hoomd.device.CPU(notice_level=1), seed=1)
    simulation.create_state_from_snapshot(snapshot)
    simulation.operations.integrator = hoomd.md.Integrator(
        DT,
        methods=[method],
        forces=[force],
        integrate_rotational_dof=isinstance(method, sv.methods.SpinVelocity),
    )
    # A sort at the first step too, so that a short run is like the middle of a long one.
    first, later = hoomd.trigger.On(0), hoomd.trigger.Periodic(sort_period)
    sorter = simulation.operations.tuners[0]
    sorter.trigger = hoomd.trigger.Or([first, later])
    # Cells of about the cutoff gain a few percent at large N.
    sorter.grid = int(simulation.state.box.Lx)
    simulation.run(2)
    return simulation


def spinless_force(buffer: float) -> hoomd.md.force.Force:
    """Return the soft repulsion 2 (1 - r)^2, the cheapest pair force that HOOMD has."""
    force = hoomd.md.pair.DPDConservative(hoomd.md.nlist.Cell(buffer), default_r_cut=1.0)
    force.params.default = dict(A=4.0)
    return force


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
    """Set up one of the contenders that run in HOOMD."""
    everyone = hoomd.filter.All()
    plain = sv.methods.SpinVelocity(everyone, K)
    setups = {
        "spinvel": lambda: (spin_force(sv.nlist.Cell2D(buffer)), plain),
        "spinvel_langevin": lambda: (
            spin_force(sv.nlist.Cell2D(buffer)),
            sv.methods.SpinVelocityLangevin(everyone, K, kT),
        ),
        "spinvel_stock_list": lambda: (spin_force(hoomd.md.nlist.Cell(buffer)), plain),
        "generic": lambda: (generic_force(buffer), plain),
        "stock": lambda: (spinless_force(buffer), hoomd.md.methods.ConstantVolume(everyone)),
        "floor": lambda: (_idle_force(), hoomd.md.methods.ConstantVolume(hoomd.filter.Tags([0]))),
    }
    return simulate(snapshot, *setups[name](), sort_period)


def _idle_force() -> hoomd.md.force.Force:
    """Return a force that is computed once, so that only HOOMD's summing of it takes time."""
    return hoomd.md.force.Constant(hoomd.filter.Null())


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

"""Sets up a `Fluid` in HOOMD, as a run that survives."""

import math
import warnings
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from .. import force, nlist, pair, spin, state
from .._checks import Count
from .._definitions import NARROWEST_BOX, check_start
from .._extension import cpp, hoomd
from .._io import THERMO_LOG
from .._launch import usable_cores
from .._run import Run, Started, on_root
from ..analysis import Box, as_frame
from ..compute import SpinThermodynamics
from ..integrate import Integrator
from ..methods import SpinVelocity
from ._settings import Fluid

_PARTICLES_PER_THREAD = 2000  # with fewer, a thread's share of a step is too short to pay


def begin(
    run: Run,
    fluid: Fluid,
    method: SpinVelocity,
    start: hoomd.Snapshot | str,
    parameters: Mapping[str, Any],
    threads: int | None,
    start_kT: float = 0.0,
) -> None:
    """Start the run, or resume it."""
    if threads is None:
        most = usable_cores() if cpp.has_threads else 1
        threads = max(1, min(most, fluid.N // _PARTICLES_PER_THREAD))
    set_up = partial(
        _set_up, run.device, fluid, method, parameters["dt"], Count("threads")(threads)
    )
    if isinstance(start, str):
        make = partial(_pattern, fluid, run.device, check_start(fluid, start), start_kT)
        run.begin({**parameters, "start": start}, make, set_up)
    else:
        decided = on_root(run.device, lambda: _decided_by(start, fluid))
        run.begin({**parameters, **decided}, start, set_up)


def best_buffer(kT: float, dt: float, N: int, drift: float = 0.0) -> float:
    """Return the buffer at which longer lists cost as much as the builds that they save.

    The fastest particle has the speed sqrt(2 kT ln N). The factor comes from the benchmarks.
    """
    speed = math.sqrt(2 * kT * math.log(N)) + drift
    return min(0.4, 0.02 * max(2, round(math.sqrt(2 * dt * speed) / 0.02)))


def _pattern(fluid: Fluid, device: hoomd.device.Device, name: str, kT: float) -> hoomd.Snapshot:
    return getattr(state, name)(
        fluid.N,
        fluid.K,
        density=fluid.density,
        momentum_per_particle=fluid.momentum_per_particle,
        kT=kT,
        eta=fluid.eta,
        seed=fluid.seed,
        communicator=device.communicator,
    )


def _decided_by(start: hoomd.Snapshot, fluid: Fluid) -> dict[str, Any]:
    """Check a starting state, and return the parameters that it decides."""
    if not isinstance(start, hoomd.Snapshot):
        raise TypeError("start must be a name or a hoomd.Snapshot. For a file, use state.from_gsd.")
    if start.particles.N != fluid.N:
        raise ValueError(f"The start has {start.particles.N} particles, but N is {fluid.N}.")
    frame = as_frame(start)
    if frame.box.width < NARROWEST_BOX:
        raise ValueError(
            f"The start's box is {frame.box.width:.3g} wide, which is not wider than twice the "
            f"cutoff. It must be at least {NARROWEST_BOX}."
        )
    p = spin.momentum(start.particles.velocity, frame.angle, fluid.K, frame.mass, fluid.eta)
    momentum = (p.mean(axis=0).round(10) + 0.0).tolist()
    if any(fluid.momentum_per_particle) and math.dist(momentum, fluid.momentum_per_particle) > 1e-9:
        raise ValueError(
            f"The start has P/N = {momentum}, not the fluid's {fluid.momentum_per_particle}. "
            "Set it with state.thermalize."
        )
    if len(set(frame.typeid)) > 1:
        warnings.warn("The start has several types. All interact alike in this run.", stacklevel=2)
    return dict(density=frame.N / frame.box.area, momentum_per_particle=momentum)


def _set_up(
    device: hoomd.device.Device,
    fluid: Fluid,
    method: SpinVelocity,
    dt: float,
    threads: int,
    snapshot: hoomd.Snapshot,
    step: int,
) -> Started:
    simulation, thermo = hoomd.Simulation(device, fluid.seed), SpinThermodynamics(method)
    simulation.timestep = step
    simulation.create_state_from_snapshot(snapshot)
    box = simulation.state.box
    room = 0.9 * (Box(box.Lx, box.Ly, box.xy).width / 2 - 1)  # the range must be under half of it

    neighbors = nlist.Cell2D(buffer=min(room, 0.3))
    exchange = pair.SpinExchange(neighbors)
    names = ("J", "epsilon", "exchange_power", "repulsion_power")
    exchange.params.default = {name: getattr(fluid, name) for name in names}
    forces = [exchange, force.ExternalField(fluid.h)] if any(fluid.h) else [exchange]
    integrator = Integrator(dt, methods=[method], forces=forces, threads=threads)
    simulation.operations.integrator = integrator
    simulation.operations += thermo
    simulation.run(0)

    def measure() -> dict[str, Any]:
        values = thermo._measure(1)
        return values | dict(
            K=fluid.K,
            eta=fluid.eta,
            energy_per_particle=values["energy"] / fluid.N,
            polar_order=math.hypot(*values["magnetization"]),
        )

    def fit_buffer() -> None:
        # A start at rest has yet to show its heat, and a GPU builds its lists at a high cost.
        if simulation.timestep > 0 and isinstance(device, hoomd.device.CPU):
            values = thermo._measure()
            # The fused step leaves the drift out of the displacements.
            drift = 0.0 if integrator.fused else np.hypot(*values["center_of_mass_velocity"])
            buffer = min(room, best_buffer(values["translational_temperature"], dt, fluid.N, drift))
            if buffer != neighbors.buffer:
                neighbors.buffer = buffer

    return Started(simulation, measure, THERMO_LOG, fit_buffer)

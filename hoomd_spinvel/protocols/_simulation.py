"""Sets up a `Fluid` in HOOMD."""

from dataclasses import asdict

import numpy as np

from .. import force, nlist, pair, state
from .._extension import hoomd
from ..methods import SpinVelocity
from ._settings import Fluid

_BUFFER = 0.3


def starting_state(
    fluid: Fluid, device: hoomd.device.Device, pattern: str = "random", kT: float = 0.0
) -> hoomd.Snapshot:
    """Return one of the states of `hoomd_spinvel.state`."""
    patterns = ("random", "polar", "twist", "vortices")
    if pattern not in patterns:
        raise ValueError(f"start must be a snapshot or one of {patterns}, not {pattern!r}.")
    return getattr(state, pattern)(
        fluid.N,
        fluid.K,
        density=fluid.density,
        momentum_per_particle=fluid.momentum_per_particle,
        kT=kT,
        eta=fluid.eta,
        seed=fluid.seed,
        communicator=device.communicator,
    )


def build(
    fluid: Fluid,
    method: SpinVelocity,
    dt: float,
    snapshot: hoomd.Snapshot,
    device: hoomd.device.Device,
    step: int = 0,
) -> hoomd.Simulation:
    """Return a simulation that is ready to run."""
    simulation = hoomd.Simulation(device, seed=fluid.seed)
    simulation.timestep = step
    simulation.create_state_from_snapshot(snapshot)

    box = simulation.state.box
    room = (
        min(box.Lx / np.hypot(1, box.xy), box.Ly) / 2 - 1
    )  # the list's range is under half the box
    exchange = pair.SpinExchange(nlist.Cell2D(buffer=np.clip(0.9 * room, 0, _BUFFER)))
    names = ("J", "epsilon", "exchange_power", "repulsion_power")
    exchange.params.default = {name: asdict(fluid)[name] for name in names}
    forces = [exchange, force.ExternalField(fluid.h)] if any(fluid.h) else [exchange]
    simulation.operations.integrator = hoomd.md.Integrator(
        dt, methods=[method], forces=forces, integrate_rotational_dof=True
    )
    return simulation

"""Sets up a `Fluid` in HOOMD."""

from typing import Any

import numpy as np

from .. import force, nlist, pair, state
from .._extension import hoomd
from ..analysis import Box
from ..compute import SpinThermodynamics
from ..methods import SpinVelocity
from ._settings import Fluid

PATTERNS = ("random", "polar", "twist", "vortices")

_BUFFER = 0.3


def check_pattern(name: Any) -> str:
    """Return the name of a function of `hoomd_spinvel.state`."""
    if name not in PATTERNS:
        raise ValueError(f"start must be one of {', '.join(PATTERNS)}, not {name!r}.")
    return name


def starting_state(
    fluid: Fluid, device: hoomd.device.Device, pattern: str, kT: float
) -> hoomd.Snapshot:
    """Return one of the states of `hoomd_spinvel.state`."""
    return getattr(state, check_pattern(pattern))(
        fluid.N,
        fluid.K,
        density=fluid.density,
        momentum_per_particle=fluid.momentum_per_particle,
        kT=kT,
        eta=fluid.eta,
        seed=fluid.seed,
        communicator=device.communicator,
    )


def forces_of(fluid: Fluid, box: Box) -> list[hoomd.md.force.Force]:
    """Return the pair force, and the field if there is one."""
    room = box.width / 2 - 1  # the list's range must be under half the box
    exchange = pair.SpinExchange(nlist.Cell2D(buffer=np.clip(0.9 * room, 0, _BUFFER)))
    names = ("J", "epsilon", "exchange_power", "repulsion_power")
    exchange.params.default = {name: getattr(fluid, name) for name in names}
    return [exchange, force.ExternalField(fluid.h)] if any(fluid.h) else [exchange]


def assemble(
    snapshot: hoomd.Snapshot,
    method: SpinVelocity,
    forces: list[hoomd.md.force.Force],
    dt: float,
    device: hoomd.device.Device,
    seed: int,
    step: int = 0,
) -> tuple[hoomd.Simulation, SpinThermodynamics]:
    """Return a simulation that has been started, and its observables."""
    simulation, thermo = hoomd.Simulation(device, seed), SpinThermodynamics(method)
    simulation.timestep = step
    simulation.create_state_from_snapshot(snapshot)
    simulation.operations.integrator = hoomd.md.Integrator(
        dt, methods=[method], forces=forces, integrate_rotational_dof=True
    )
    simulation.operations += thermo
    simulation.run(0)
    return simulation, thermo

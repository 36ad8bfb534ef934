"""The paper's fluid, as the checks and the timings set it up."""

from collections.abc import Callable, Sequence
from typing import Any

from .. import nlist, pair, state
from .._hoomd.extension import hoomd

K, KT, DT = 0.3, 0.15, 0.01
J, EPSILON = 1.0, 4.0


def start(N: int, device: hoomd.device.Device) -> hoomd.Snapshot:
    """Return a warm lattice, in a box that is not square."""
    return state.twist(N, K, kT=KT, aspect=1.3, communicator=device.communicator)


def exchange() -> pair.SpinExchange:
    """Return the paper's force."""
    force = pair.SpinExchange(nlist.Cell2D())
    force.params.default = dict(J=J, epsilon=EPSILON)
    return force


def simulate(
    device: hoomd.device.Device,
    snapshot: hoomd.Snapshot,
    kind: Callable[..., hoomd.md.Integrator],
    method: hoomd.md.methods.Method,
    forces: Sequence[hoomd.md.force.Force],
    **options: Any,
) -> hoomd.Simulation:
    """Return a simulation that has been started, with that kind of integrator."""
    simulation = hoomd.Simulation(device, seed=1)
    simulation.create_state_from_snapshot(snapshot)
    simulation.operations.integrator = kind(DT, methods=[method], forces=forces, **options)
    simulation.run(0)
    return simulation

"""Times the step beside that of stock HOOMD without spins."""

import time

import numpy as np

from .. import methods
from .._hoomd.extension import hoomd
from .._run import on_root
from ..integrate import Integrator
from ._fluid import K, exchange, simulate, start

_TURNS, _SECONDS_OF_A_TURN = 3, 0.3
_FEWEST_STEPS = 100  # in which a list is built several times
_MOST_STEPS_OF_TUNING = 30_000


def spinless_force(buffer: float) -> hoomd.md.force.Force:
    """Return the soft repulsion 2 (1 - r)^2, the cheapest pair force that HOOMD has."""
    force = hoomd.md.pair.DPDConservative(hoomd.md.nlist.Cell(buffer), default_r_cut=1.0)
    force.params.default = dict(A=4.0)
    return force


def describe_speed(device: hoomd.device.Device, N: int) -> str:
    """Return the times per particle and step, each the best of some turns."""
    snapshot, everyone = start(N, device), hoomd.filter.All()
    plain = hoomd.md.methods.ConstantVolume(everyone)
    both = (
        simulate(device, snapshot, Integrator, methods.SpinVelocity(everyone, K), [exchange()]),
        simulate(device, snapshot, hoomd.md.Integrator, plain, [spinless_force(0.4)]),
    )
    steps = [_warm_up(simulation) for simulation in both]
    turns = [[_seconds(s, n) / n for s, n in zip(both, steps, strict=True)] for _ in range(_TURNS)]
    ours, stock = 1e9 * np.min(turns, axis=0) / N
    is_tuned = all(simulation.operations.is_tuning_complete for simulation in both)
    return (
        f"N = {N}: {ours:.3g} ns per particle and step, and stock HOOMD without spins {stock:.3g}, "
        f"so {stock / ours:.2f} times its speed{'' if is_tuned else ', before tuning had ended'}"
    )


def _seconds(simulation: hoomd.Simulation, steps: int) -> float:
    """Run, and return the time that rank 0 has measured."""
    begun = time.perf_counter()
    simulation.run(steps)
    return on_root(simulation.device, lambda: time.perf_counter() - begun)


def _warm_up(simulation: hoomd.Simulation) -> int:
    """Let the lattice melt, and a GPU tune its kernels. Return the steps that fill a turn."""
    step_time = _seconds(simulation, _FEWEST_STEPS) / _FEWEST_STEPS
    # The tuner of HOOMD's list needs about a thousand builds.
    for _ in range(_MOST_STEPS_OF_TUNING // 1000):
        if simulation.operations.is_tuning_complete:
            break
        step_time = _seconds(simulation, 1000) / 1000
    return max(_FEWEST_STEPS, round(_SECONDS_OF_A_TURN / step_time))

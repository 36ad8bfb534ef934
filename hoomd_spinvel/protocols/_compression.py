"""Changes of the density in a quench. They scale the positions, and keep all else."""

import math

import numpy as np

from .._hoomd.extension import hoomd

_PERIOD = 10  # of a gradual change: each costs a few steps


def set_density(state: hoomd.State, density: float) -> None:
    """Scale the box and all positions. After `BoxResize`, a restart would differ by round-off."""
    box = state.box
    factor = math.sqrt(state.N_particles / box.volume / density)
    if abs(factor - 1) < 1e-14:  # a run that is resumed has been scaled already
        return
    state.set_box(hoomd.Box(factor * box.Lx, factor * box.Ly, xy=box.xy))
    with state.cpu_local_snapshot as local:
        local.particles.position[:] = factor * np.array(local.particles.position)


def gradual_change(density: float, begin: int, end: int) -> hoomd.update.CustomUpdater:
    """Return an updater that takes the density there at a constant rate, between two steps."""
    during = [hoomd.trigger.Periodic(_PERIOD, begin % _PERIOD), hoomd.trigger.Before(end)]
    return hoomd.update.CustomUpdater(hoomd.trigger.And(during), _Approach(density, end))


class _Approach(hoomd.custom.Action):
    """It goes by the present density, so a checkpoint need not hold the first."""

    def __init__(self, density: float, end: int) -> None:
        self._density, self._end = density, end

    def act(self, timestep: int) -> None:
        present = self._state.N_particles / self._state.box.volume
        share = min(1.0, _PERIOD / (self._end - timestep))
        set_density(self._state, present + share * (self._density - present))

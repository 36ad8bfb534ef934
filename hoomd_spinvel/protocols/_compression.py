"""Changes of the density in a quench. They scale the positions, and keep all else."""

import itertools
import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from .._base.errors import Error
from .._hoomd.extension import hoomd
from ..analysis import Box

_PERIOD = 10  # the steps between the scalings of a gradual change, each of which costs a few


def refuse_narrow_box(state: hoomd.State, density: float, forces: Iterable[Any]) -> None:
    """Refuse a density at which the box would not be wider than twice the range of the forces."""
    ranges = [
        force.r_cut[types] + (force.nlist.buffer or 0)
        for force in forces
        if isinstance(force, hoomd.md.pair.Pair)
        for types in itertools.combinations_with_replacement(state.particle_types, 2)
    ]
    box, least_width = Box(state.box.Lx, state.box.Ly, state.box.xy), 2 * max(ranges, default=0)
    width = box.width * math.sqrt(state.N_particles / box.area / density)
    if width <= least_width:
        raise Error(
            f"At the density {density:g} the box would be {width:.3g} wide, which is not wider "
            f"than twice the range of the forces, {least_width:.3g}. Use more particles, or a "
            f"density below {density * (width / least_width) ** 2:.3g}."
        )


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
    """Scales the box from its present density, so that no checkpoint need hold the first."""

    def __init__(self, density: float, end: int) -> None:
        self._density, self._end = density, end

    def act(self, timestep: int) -> None:
        present = self._state.N_particles / self._state.box.volume
        share = min(1.0, _PERIOD / (self._end - timestep))
        set_density(self._state, present + share * (self._density - present))

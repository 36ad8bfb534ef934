"""Starts that do not fit the forces: particles behind a wall, and cores that overlap."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base.errors import tell
from .._hoomd.extension import hoomd
from .._run import on_root
from ..force import Anchoring
from ..state import is_pinned

_WallForce = hoomd.md.external.wall.WallPotential
_FIRST_STEPS = 10  # within which overlapping cores fly apart


def has_walls(forces: Sequence[Any]) -> bool:
    """Tell whether any of the forces is that of a wall."""
    return any(isinstance(force, _WallForce | Anchoring) for force in forces)


def warn_of_particles_behind_walls(
    device: Any, snapshot: hoomd.Snapshot, forces: Sequence[Any], pinned: Sequence[str]
) -> None:
    """Warn if moving particles start on the wrong side of a wall. All ranks must call it."""

    def count() -> int:
        particles = snapshot.particles
        return int(np.sum(_are_behind_walls(particles, forces) & ~is_pinned(particles, pinned)))

    if has_walls(forces) and (behind := on_root(device, count)):
        tell(
            f"The start has {behind} of its particles on the wrong side of a wall, where nothing "
            "pushes them back. Place them within the walls, as state.droplet does for a round "
            "container, or check each wall's `normal` or `inside`."
        )


def _are_behind_walls(particles: Any, forces: Sequence[Any]) -> NDArray:
    """Tell which particles lie behind a wall that should confine them."""
    behind = np.zeros(particles.N, dtype=bool)
    repelling = [force for force in forces if isinstance(force, _WallForce)]
    for force in repelling:
        confined = np.array([_confines(force.params[name]) for name in particles.types])
        for wall in force.walls:
            behind |= confined[particles.typeid] & _are_behind(wall, particles.position)
    if not repelling:  # Anchoring acts on both sides, so any repelling walls decide alone.
        for force in (force for force in forces if isinstance(force, Anchoring)):
            for wall in force.walls:
                behind |= _are_behind(wall, particles.position)
    return behind


def _confines(params: Any) -> bool:
    """Tell whether a wall acts on a type, and on one side only: an extrapolated one pushes back."""
    strength = params.get("epsilon", params.get("D0"))
    return params["r_cut"] > 0 and strength != 0 and not params.get("r_extrap")


def _are_behind(wall: Any, position: NDArray) -> NDArray:
    r = position - np.array(wall.origin)
    if isinstance(wall, hoomd.wall.Plane):
        return r @ np.array(wall.normal) < 0
    if isinstance(wall, hoomd.wall.Cylinder):
        r = np.cross(r, np.array(wall.axis) / np.linalg.norm(wall.axis))
    distance = np.linalg.norm(r, axis=1)
    return distance > wall.radius if wall.inside else distance < wall.radius


@contextmanager
def explaining_overlaps(simulation: hoomd.Simulation) -> Iterator[None]:
    """Name the likely cause if a run with one of HOOMD's pair forces blows up at once."""
    try:
        yield
    except (RuntimeError, ValueError) as error:
        forces = simulation.operations.integrator.forces
        may_have_cores = any(type(f).__module__ == hoomd.md.pair.LJ.__module__ for f in forces)
        if may_have_cores and simulation.timestep < _FIRST_STEPS and "blown up" in str(error):
            raise type(error)(
                f"{error} But so early in a run, the likelier cause is that particles overlap in "
                "the start. For hard cores, give state.random a min_distance."
            ) from None
        raise

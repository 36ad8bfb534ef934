"""One system has many cells: shifted, tilted further, or as the simulation had it."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ..._errors import tell
from ._box import Box

_SLACK = 0.01  # of an edge: so far may a particle lie beyond a soft wall


def crossings(box: Box, points: NDArray) -> NDArray:
    """Return by how many periodic edges each point (n, 2) lies outside the box."""
    return np.floor(box.fractions(points) + np.subtract(0.5, box.offset)) * box.periodic


def into(box: Box, points: NDArray) -> NDArray:
    """Return the images of points (n, 2) that lie in the box, wherever that is centred."""
    return points - box.points(crossings(box, points))


def plain(box: Box) -> Box:
    """Return the cell of the same system that is least tilted, and centred where it is periodic.

    What is computed in it does not depend on the cell that the user gave.
    """
    across, up = box.offset
    if all(box.periodic):
        return Box(box.Lx, box.Ly, box.xy - round(box.xy * box.Ly / box.Lx) * box.Lx / box.Ly)
    if box.periodic[0]:  # the tilt of a channel along x means nothing
        return Box(box.Lx, box.Ly, 0.0, box.periodic, (0.0, up))
    return Box(box.Lx, box.Ly, box.xy, box.periodic, (across, 0.0 if box.periodic[1] else up))


def is_same_lattice(box: Box, other: Box) -> bool:
    """Tell whether two cells repeat alike, to the precision of a file."""
    difference = (box.edges - other.nearest_tilt(box).edges)[list(box.periodic)]
    is_near = np.abs(difference).max(initial=0) <= 3e-7 * np.abs(box.edges).max()
    return box.periodic == other.periodic and bool(is_near)


def as_stored(box: Box) -> Box:
    """Return the cell in which the simulation kept its particles."""
    if box._stored_center is None:
        return box
    offset = np.where(box.periodic, box.fractions(box._stored_center), box.offset)
    return Box(box.Lx, box.Ly, box.xy, box.periodic, tuple(offset))


def carried(points: NDArray, before: Box, after: Box) -> tuple[NDArray, NDArray]:
    """Return where a changing box takes points, and how far. A flip of its tilt moves none."""
    after = as_stored(after)
    before = as_stored(before).nearest_tilt(after)
    start = into(before, points)
    end = after.points(before.fractions(start) - before.offset + after.offset)
    return end, end - start


def around(box: Box, points: NDArray) -> Box:
    """Return a box that is where its particles are, which may be from 0 to L."""
    if len(points) == 0:
        return box
    fractions = box.fractions(points).T
    low, high = np.array([(x.min(), x.max()) for x in fractions]).T

    def holds(center: NDArray | float) -> NDArray:
        return (low > center - 0.5 - _SLACK) & (high < center + 0.5 + _SLACK)

    given = np.array(box.offset)
    if holds(given).all():
        return box
    center = np.where(holds(given), given, np.where(holds(0.5), 0.5, (low + high) / 2))
    if box._stored_center is None and holds(center).all():
        stored = np.where(box.periodic & (center != 0.5), given, center)
        box = replace(box, _stored_center=tuple(box.points(stored)))

    growth = np.where(box.periodic | holds(center), 1.0, high - low)
    if (growth > 1).any():
        tell(
            "Some particles lie beyond the walls, so the box is widened to hold them. If their "
            "positions are unwrapped, that edge is periodic."
        )
    Lx, Ly = growth * (box.Lx, box.Ly)
    offset = np.where(box.periodic, given, center / growth)
    return replace(box, Lx=Lx, Ly=Ly, offset=tuple(offset))


def with_walls(box: Box, periodic: tuple[bool, bool]) -> Box:
    """Return the box with other edges periodic. Walls stand where the simulation had its sides."""
    stored = as_stored(box)
    was_wall = np.logical_not(box.periodic)
    offset = np.where(periodic, np.where(was_wall, 0.0, box.offset), stored.offset)
    center = tuple(stored.points(stored.offset))
    return Box(box.Lx, box.Ly, box.xy, periodic, tuple(offset), center)

"""One system has many cells: shifted, tilted further, or as the simulation had it."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ..._base.errors import tell
from ._box import Box

_SLACK = 0.01  # of an edge: so far may a particle lie beyond a soft wall


def crossings(box: Box, points: NDArray, slack: float = 0.0) -> NDArray:
    """Return by how many periodic edges each point (n, 2) lies outside the box.

    A point that is within the slack below a lower side, in units of the edge, counts as on it.
    """
    return np.floor(box.fractions(points) + np.subtract(0.5 + slack, box.offset)) * box.periodic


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
    if box._stored_center is not None:
        offset = box.fractions(box._stored_center)
    elif any(box._from_zero):
        offset = np.where(box._from_zero, 0.5, box.offset)
    else:
        return box
    offset = np.where(box.periodic, offset, box.offset)
    return Box(box.Lx, box.Ly, box.xy, box.periodic, tuple(offset))


def both_as_stored(before: Box, after: Box) -> tuple[Box, Box]:
    """Return the stored cells of two frames. An origin that one reveals holds for both."""
    if before._from_zero != after._from_zero:
        from_zero = tuple(np.logical_or(before._from_zero, after._from_zero).tolist())
        before, after = replace(before, _from_zero=from_zero), replace(after, _from_zero=from_zero)
    return as_stored(before), as_stored(after)


def carried(points: NDArray, before: Box, after: Box) -> tuple[NDArray, NDArray]:
    """Return where a changing box takes points, and how far. Walls and flips move none."""
    stored, after = both_as_stored(before, after)
    before = stored.nearest_tilt(after)
    # HOOMD flips a box about its centre, and LAMMPS about its corner, which moves the centre.
    half_flip = (before.edges[1, 0] - stored.edges[1, 0]) / before.Lx / 2
    shift = np.subtract(after.offset, before.offset) * after.periodic
    if abs(shift[0] - half_flip) < abs(shift[0]):
        shift[0] -= half_flip
    start = into(before, points)
    end = np.where(after.periodic, after.points(before.fractions(start) + shift), start)
    return end, end - start


def around(box: Box, points: NDArray) -> Box:
    """Return a box that holds the points, which may run from 0 to L and not about the origin."""
    if len(points) == 0:
        return box
    fractions = box.fractions(points).T
    low, high = np.array([(x.min(), x.max()) for x in fractions]).T

    def holds(center: NDArray | float) -> NDArray:
        return (low > center - 0.5 - _SLACK) & (high < center + 0.5 + _SLACK)

    given = np.array(box.offset)
    if holds(given).all():
        return box
    if box._stored_center is None:
        within_given = np.mean(np.abs(fractions - given[:, None]) <= 0.5, axis=1)
        within_0_and_L = np.mean(np.abs(fractions - 0.5) <= 0.5, axis=1)
        from_zero = (within_0_and_L > np.maximum(within_given, 0.9)) | box._from_zero
        box = replace(box, _from_zero=tuple(from_zero.tolist()))

    center = np.where(holds(given), given, np.where(holds(0.5), 0.5, (low + high) / 2))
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
    if box._stays:
        return replace(box, periodic=periodic)
    stored = as_stored(box)
    was_wall = np.logical_not(box.periodic)
    offset = np.where(periodic, np.where(was_wall, 0.0, box.offset), stored.offset)
    center = tuple(stored.points(stored.offset))
    return Box(box.Lx, box.Ly, box.xy, periodic, tuple(offset), center)


def in_one_piece(box: Box, points: NDArray) -> NDArray:
    """Return the fractions, with a small system joined across each periodic boundary."""
    fractions = box.fractions(box.wrap(points))
    for k in np.flatnonzero(box.periodic):
        x = np.sort(fractions[:, k])
        after_widest_gap = x[(np.diff(x, append=x[0] + 1).argmax() + 1) % len(x)]
        joined = (fractions[:, k] - after_widest_gap) % 1
        if joined.max() < 0.4:
            fractions[:, k] = joined
    return fractions

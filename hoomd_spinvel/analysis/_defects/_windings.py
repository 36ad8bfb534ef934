"""What the searches for defects at particle scale and in a field share."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._geometry import connected_groups, group_maxima


class Found(NamedTuple):
    """Defects and voids, with their windings in whole turns."""

    positions: NDArray
    charges: NDArray
    void_positions: NDArray
    void_charges: NDArray
    void_fraction: float  # of the box's area
    masked_fraction: float  # of the particles


def turns(start: NDArray, end: NDArray) -> NDArray:
    """Return the whole turns that an edge adds when the angle takes the shorter way along it.

    Round a loop the plain differences cancel, so these add up to the winding. They are whole and
    change sign with the edge, even at exactly pi, so the windings of all loops cancel exactly.
    """
    return np.rint((start - end) / (2 * np.pi))


def join_voids(
    void: NDArray, a: NDArray, b: NDArray, charge: NDArray, depth: NDArray
) -> tuple[NDArray, NDArray]:
    """Join the empty cells a[i] and b[i]. Return the deepest cell and the charge of each void."""
    cells = np.flatnonzero(void)
    if len(cells) == 0:
        return cells, np.zeros(0)
    both, rank = void[a] & void[b], np.cumsum(void) - 1
    labels = connected_groups(len(cells), rank[a[both]], rank[b[both]])
    return cells[group_maxima(labels, depth[cells])], np.bincount(labels, charge[cells])

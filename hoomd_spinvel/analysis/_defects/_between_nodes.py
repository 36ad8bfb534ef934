"""The winding round each cell of a user's grid.

A cell has the indices of its lower left node. The last ones lead back to the first row and column.
A cell with a missing corner is part of a void, and beyond a wall lies a line of missing nodes.
"""

import numpy as np
from numpy.typing import NDArray

from .._fields import smoothed_nodes
from .._frames import Frame, directions, on_nodes, phases
from .._geometry import Nodes, group_maxima, into, labelled
from ._in_field import zero_in_square
from ._windings import Found, turns

_AT_ONCE = 2**15  # nodes, which stay in the cache
_CORNERS = ((0, 0), (0, 1), (1, 0), (1, 1))


def between_nodes(frame: Frame, symmetry: int, sigma: float | None) -> Found:
    """Return the defects and the voids of a grid, which may be smoothed first."""
    nodes = frame._nodes
    assert nodes is not None
    if sigma is None:
        values = theta = on_nodes(frame, phases(frame, symmetry))
        is_missing = ~on_nodes(frame, np.ones(frame.N, dtype=bool))
    else:
        vectors = [*directions(frame, symmetry).T]
        (u, v), is_missing = smoothed_nodes(frame, sigma, vectors, nodes.x.places, nodes.y.places)
        values, theta = u + 1j * v, np.arctan2(v, u)

    row, column, charges = _windings(theta)
    void, holes, is_single = _voids(is_missing, frame.box.periodic, row, column)
    is_seen = void < 0
    enclosed = np.bincount(void[~is_seen], charges[~is_seen], len(holes))
    is_core = is_single & (enclosed != 0)  # which lies on a node, and has no direction there
    places = np.vstack([_zeros(nodes, values, row[is_seen], column[is_seen]), holes[is_core]])
    missing_area = np.diff(nodes.y.bounds) @ np.einsum("ik,k", is_missing, np.diff(nodes.x.bounds))
    return Found(
        into(frame.box, _points(nodes, places)),
        np.append(charges[is_seen], enclosed[is_core]),
        _points(nodes, holes[~is_core]),
        enclosed[~is_core],
        missing_area / frame.box.area,
        0.0,
    )


def _windings(theta: NDArray) -> tuple[NDArray, ...]:
    """Return the row, the column and the winding of each cell that has one."""
    (ny, nx), found = theta.shape, []
    rows = max(8, _AT_ONCE // nx)
    for first in range(0, ny, rows):
        band = theta[np.arange(first, min(first + rows, ny) + 1) % ny]
        band = np.hstack([band, band[:, :1]])
        across, up = turns(band[:, :-1], band[:, 1:]), turns(band[:-1], band[1:])
        charge = (across[:-1] - across[1:] + up[:, 1:] - up[:, :-1]).ravel()
        (cells,) = np.nonzero(charge != 0)
        found.append((first + cells // nx, cells % nx, charge[cells]))
    return tuple(map(np.concatenate, zip(*found, strict=True)))


def _voids(
    is_missing: NDArray, periodic: tuple[bool, bool], row: NDArray, column: NDArray
) -> tuple[NDArray, NDArray, NDArray]:
    """Return each cell's void or -1, a place in each void, and which voids are a single node."""
    walls = np.logical_not(periodic[::-1])
    rim = np.subtract(is_missing.shape, 0.5)
    if not is_missing.any():  # there is the outside at most
        is_outside = ((np.column_stack([row, column]) + 1 == is_missing.shape) & walls).any(axis=1)
        n = int(walls.any())
        return np.where(is_outside, 0, -1), np.tile(rim, (n, 1)), np.zeros(n, dtype=bool)

    is_missing = np.pad(is_missing, [(0, int(wall)) for wall in walls], constant_values=True)
    (ny, nx), labels = is_missing.shape, labelled(is_missing, by_corners=True)
    void = np.max([labels[(row + a) % ny, (column + b) % nx] for a, b in _CORNERS], axis=0)
    # Each stretch of missing nodes along a row begins and ends at a change.
    changes = np.flatnonzero(np.diff(is_missing, axis=1, prepend=False, append=False))
    (rows, starts), lengths = np.divmod(changes[::2], nx + 1), changes[1::2] - changes[::2]
    own = labels[rows, starts]
    middles = np.column_stack([rows, starts + (lengths - 1) / 2])[group_maxima(own, lengths)]
    return void, np.minimum(middles, rim), np.bincount(own, lengths) == 1


def _zeros(nodes: Nodes, values: NDArray, row: NDArray, column: NDArray) -> NDArray:
    """Return the fractional row and column of the core in each of some cells.

    The values are a smooth complex field, or else angles. The unit vectors at those angles become a
    linear field when each is multiplied by its distance from the core, so each estimate of the core
    gives a better one.
    """
    (ny, nx), cells = values.shape, np.column_stack([row, column])
    corners = [values[(row + a) % ny, (column + b) % nx] for a, b in _CORNERS]
    if np.iscomplexobj(values):
        return cells + zero_in_square(*corners)
    units = [np.exp(1j * theta) for theta in corners]
    height, width = (line.at(k + 1) - line.at(k) for line, k in ((nodes.y, row), (nodes.x, column)))
    places = zero_in_square(*units)
    for _ in range(3):
        up, across = places.T
        distances = (np.abs(height * (a - up) + 1j * width * (b - across)) for a, b in _CORNERS)
        places = zero_in_square(*map(np.multiply, units, distances))
    return cells + places


def _points(nodes: Nodes, places: NDArray) -> NDArray:
    return np.column_stack([nodes.x.at(places[:, 1]), nodes.y.at(places[:, 0])])

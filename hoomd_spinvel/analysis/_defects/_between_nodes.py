"""The winding round each cell of a user's grid.

A cell has the indices of its lower left node. The last ones lead back to the first row and column.
They are a void unless the grid is periodic there, and so is each cell with a missing corner.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from .._fields import smoothed_nodes
from .._frames import Frame, directions, on_nodes, phases
from .._geometry import Nodes, into, labelled
from ._in_field import zero_in_square
from ._windings import Found, turns

_AT_ONCE = 2**15  # nodes, which stay in the cache


def between_nodes(frame: Frame, symmetry: int, sigma: float | None) -> Found:
    """Return the defects and the voids of a grid, which may be smoothed first."""
    nodes = frame._nodes
    assert nodes is not None
    if sigma is None:
        theta, length = on_nodes(frame, phases(frame, symmetry)), None
        is_missing = ~on_nodes(frame, np.ones(frame.N, dtype=bool))
        if frame.magnitude is not None:
            length = on_nodes(frame, frame.magnitude)
    else:
        vectors = [*directions(frame, symmetry).T]
        (u, v), is_missing = smoothed_nodes(frame, sigma, vectors, nodes.x.places, nodes.y.places)
        theta, length = np.arctan2(v, u), np.hypot(u, v)

    void = _void_cells(is_missing, frame.box.periodic)
    row, column, charges = _windings(theta)
    is_hidden = void[row, column]
    cells, cores = (row[is_hidden], column[is_hidden]), (row[~is_hidden], column[~is_hidden])
    holes, enclosed, sizes = _voids(void, is_missing, cells, charges[is_hidden])

    # A core that lies on a node has no direction there. That one node is no void.
    is_core = (sizes == 4) & (enclosed != 0) & is_missing.any()
    holes[sizes == 4] = _missing_corner(is_missing, holes[sizes == 4])
    places = np.vstack([_zeros(theta, length, *cores), holes[is_core]])
    return Found(
        into(frame.box, _points(nodes, places)),
        np.append(charges[~is_hidden], enclosed[is_core]),
        into(frame.box, _points(nodes, holes[~is_core])),
        enclosed[~is_core],
        nodes.areas()[is_missing].sum() / frame.box.area if is_missing.any() else 0.0,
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


def _void_cells(is_missing: NDArray, periodic: tuple[bool, bool]) -> NDArray:
    void = is_missing | np.roll(is_missing, -1, axis=0)
    void |= np.roll(void, -1, axis=1)
    void[:, -1] |= not periodic[0]
    void[-1] |= not periodic[1]
    return void


def _voids(
    void: NDArray, is_missing: NDArray, cells: tuple[NDArray, NDArray], charges: NDArray
) -> tuple[NDArray, NDArray, NDArray]:
    """Return the deepest cell (n, 2) of each void, its winding, and its number of cells."""
    if not is_missing.any():  # there is the outside at most, whose deepest cell is in the corner
        n = int(void[-1, -1])
        corner = np.subtract(void.shape, 0.501)
        return np.tile(corner, (n, 1)), np.full(n, charges.sum()), np.zeros(n)
    labels, n = labelled(void)
    (inside,) = np.nonzero(void.ravel())
    own = labels.take(inside)
    depth = ndimage.distance_transform_cdt(void, "taxicab").take(inside).astype(np.int64)
    best = np.zeros(n, dtype=np.int64)
    np.maximum.at(best, own, (depth + 1) * void.size + inside)
    deepest = np.column_stack(np.divmod(best % void.size, void.shape[1])) + 0.499
    return deepest, np.bincount(labels[cells], charges, n), np.bincount(own, minlength=n)


def _missing_corner(is_missing: NDArray, places: NDArray) -> NDArray:
    """Return the missing corner of the cells that some places (n, 2) lie in."""
    corners = (places.astype(int)[:, None] + [(0, 0), (0, 1), (1, 0), (1, 1)]) % is_missing.shape
    chosen = is_missing[corners[..., 0], corners[..., 1]].argmax(axis=1)
    return corners[np.arange(len(places)), chosen]


def _zeros(theta: NDArray, length: NDArray | None, row: NDArray, column: NDArray) -> NDArray:
    """Return the fractional row and column at which the field vanishes in each of some cells."""
    ny, nx = theta.shape
    corners = [((row + a) % ny, (column + b) % nx) for a in (0, 1) for b in (0, 1)]
    values = (np.exp(1j * theta[at]) * (1 if length is None else length[at]) for at in corners)
    return np.column_stack([row, column]) + zero_in_square(*values)


def _points(nodes: Nodes, places: NDArray) -> NDArray:
    return np.column_stack([nodes.x.at(places[:, 1]), nodes.y.at(places[:, 0])])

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

    void = _void_cells(is_missing, frame.box.periodic)
    row, column, charges = _windings(theta)
    is_hidden = void[row, column]
    cells, cores = (row[is_hidden], column[is_hidden]), (row[~is_hidden], column[~is_hidden])
    holes, enclosed, sizes = _voids(void, is_missing, cells, charges[is_hidden])

    # A core that lies on a node has no direction there. That one node is no void.
    is_core = (sizes == 4) & (enclosed != 0) & is_missing.any()
    holes[sizes == 4] = _missing_corner(is_missing, holes[sizes == 4])
    places = np.vstack([_zeros(nodes, values, *cores), holes[is_core]])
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
    corners = (places.astype(int)[:, None] + _CORNERS) % is_missing.shape
    chosen = is_missing[corners[..., 0], corners[..., 1]].argmax(axis=1)
    return corners[np.arange(len(places)), chosen]


def _zeros(nodes: Nodes, values: NDArray, row: NDArray, column: NDArray) -> NDArray:
    """Return the fractional row and column of the core in each of some cells.

    The values are a smooth complex field, or else angles. The unit vectors of those become a linear
    field when each is multiplied by its distance from the core, so one estimate gives a better.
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

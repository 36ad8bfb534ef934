"""Pairs the points of two sets with the least total cost."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csgraph, csr_array

from ._box import Box
from ._cells import plain
from ._search import pairs_within

_LEVELS = 2**20  # costs are whole numbers, since the solver can loop for ever on fractions
_AT_ONCE = 1500  # points: the solver's time grows as the square of their number


def match(
    box: Box,
    a: NDArray,
    a_kinds: NDArray,
    b: NDArray,
    b_kinds: NDArray,
    reach: float,
    claims: Any = 1.0,
    power: float = 2,
) -> tuple[NDArray, NDArray]:
    """Pair points of equal kind at the least total cost, and return their indices.

    A link costs a power of its length over the reach. Leaving a point of `a` unpaired costs its
    entry in `claims`.

    Large sets are solved in tiles, each with the points that compete for its partners. The result
    can then differ from the best one only where the points are crowded.
    """
    box = plain(box)
    i, k = pairs_within(box, a, b, reach)
    alike = a_kinds[i] == b_kinds[k]
    i, k = i[alike], k[alike]
    if len(i) == 0:
        return i, k
    squares = np.sum(box.wrap(a[i] - b[k]) ** 2, axis=1) / reach**2
    cost = 1 + np.floor(_LEVELS * squares ** (power / 2))
    links = csr_array((cost, (i, k)), shape=(len(a), len(b)))
    alone = 2 + np.floor(_LEVELS * np.broadcast_to(claims, len(a)))
    suitors = links.T.tocsr()

    partner = np.full(len(a), -1)
    is_open, is_free = np.ones(len(a), dtype=bool), np.ones(len(b), dtype=bool)
    for tile in _tiles(a, np.arange(len(a))):
        rivals = suitors[np.unique(links[tile].indices)].indices
        rows = np.unique(rivals[is_open[rivals]])
        own = links[rows].tocoo()
        free = is_free[own.col]
        first, second = _solve(alone[rows], own.row[free], own.col[free], own.data[free])
        settled = np.isin(rows[first], tile)
        partner[rows[first[settled]]] = second[settled]
        is_open[tile], is_free[second[settled]] = False, False
    return np.flatnonzero(partner >= 0), partner[partner >= 0]


def _tiles(points: NDArray, members: NDArray) -> list[NDArray]:
    if len(members) <= _AT_ONCE:
        return [members]
    own = points[members]
    order = members[np.argsort(own[:, np.ptp(own, axis=0).argmax()], kind="stable")]
    return [tile for half in np.array_split(order, 2) for tile in _tiles(points, half)]


def _solve(
    alone: NDArray, rows: NDArray, columns: NDArray, cost: NDArray
) -> tuple[NDArray, NDArray]:
    if len(rows) == 0:
        return rows, columns
    names, columns = np.unique(columns, return_inverse=True)
    each = np.arange(len(alone))
    ends = np.append(rows, each), np.append(columns, len(names) + each)
    costs = csr_array((np.append(cost, alone), ends))
    i, k = csgraph.min_weight_full_bipartite_matching(costs)
    return i[k < len(names)], names[k[k < len(names)]]

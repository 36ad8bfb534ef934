"""Connected groups, and sums over them."""

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage
from scipy.sparse import coo_array, csgraph


def connected_groups(n: int, a: NDArray, b: NDArray) -> NDArray:
    """Label n items from 0 up, so that the items a[i] and b[i] share a label."""
    graph = coo_array((np.ones(len(a), dtype=bool), (a, b)), shape=(n, n))
    return csgraph.connected_components(graph, directed=False)[1]


def labelled(cells: NDArray, by_corners: bool = False) -> NDArray:
    """Label the pieces of a mask on a periodic grid from 0, and all else with -1."""
    touching = np.ones((3, 3)) if by_corners else None
    labels, count = ndimage.label(np.pad(cells, ((0, 1), (0, 1)), "wrap"), touching)
    a, b = np.append(labels[0], labels[:, 0]), np.append(labels[-1], labels[:, -1])
    pieces = connected_groups(count, a[a > 0] - 1, b[a > 0] - 1)
    return np.insert(pieces, 0, -1)[labels[:-1, :-1]]


def group_sums(labels: NDArray, values: NDArray, n: int = 0) -> NDArray:
    """Sum values, of shape (items,) or (items, 2), for each of at least n labels."""
    if np.iscomplexobj(values):
        return np.bincount(labels, values.real, n) + 1j * np.bincount(labels, values.imag, n)
    if values.ndim == 1:
        return np.bincount(labels, values, n)
    return np.column_stack([np.bincount(labels, column, n) for column in values.T])


def group_maxima(labels: NDArray, values: NDArray) -> NDArray:
    """Return, for each label that occurs, the index of its item with the largest value."""
    order = np.lexsort((-values, labels))
    return order[np.unique(labels[order], return_index=True)[1]]

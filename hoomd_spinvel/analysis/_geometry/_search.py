"""Finds neighbours with freud, also in boxes that have walls or are narrower than the search."""

import freud
import numpy as np
from numpy.typing import NDArray

from ._box import Box
from ._cells import plain


def pairs_within(box: Box, a: NDArray, b: NDArray, distance: float) -> tuple[NDArray, NDArray]:
    """Return the indices into a and b of all pairs that are nearer than the distance."""
    if len(a) * len(b) < 1000:
        i, k = np.nonzero(np.linalg.norm(plain(box).wrap(a[:, None] - b), axis=-1) < distance)
        return i, k
    distance = min(distance, 2 * float(np.linalg.norm(box.edges, axis=1).sum()))
    system, queries = for_freud(box, a, b, distance)
    found = freud.AABBQuery(*system).query(queries, dict(r_max=distance)).toNeighborList()
    i, k = found.query_point_indices.astype(np.intp), found.point_indices.astype(np.intp) % len(b)
    if len(system[1]) > len(b):  # several images of one point may be near
        i, k = np.divmod(np.unique(i * len(b) + k), len(b))
    return i, k


def nearest(box: Box, a: NDArray, b: NDArray, count: int, guess: float) -> tuple[NDArray, NDArray]:
    """Return the indices (n, count) into b of the nearest to each of a, and the vectors to them.

    There are fewer if b has fewer points. `guess` is an estimate of their distance.
    """
    count = min(count, len(b))
    # Each is within the box's diagonal, but a long and narrow box is not repeated that often.
    system, queries = for_freud(box, a, b, min(np.linalg.norm(box.edges, axis=1).sum(), 8 * guess))
    options = dict(num_neighbors=count, r_guess=min(guess, box.width / 4), scale=1.5)
    found = freud.AABBQuery(*system).query(queries, options).toNeighborList(sort_by_distance=True)
    index = found.point_indices.astype(np.intp).reshape(len(a), count) % len(b)
    return index, found.vectors[:, :2].astype(float).reshape(len(a), count, 2)


def counts_within(box: Box, a: NDArray, b: NDArray, distance: float) -> NDArray:
    """Return how many of b are nearer than the distance to each of a."""
    system, queries = for_freud(box, a, b, distance)
    counter = freud.density.LocalDensity(distance, 1e-5 * distance)  # it divides by that diameter
    return np.rint(counter.compute(system, queries).num_neighbors).astype(int)


def for_freud(
    box: Box, a: NDArray, b: NDArray, distance: float
) -> tuple[tuple[freud.Box, NDArray], NDArray]:
    """Return the system b and the queries a, in a periodic box of over twice the distance.

    A periodic edge that is too short is repeated, and one with walls is given room.
    """
    box = plain(box)
    a, b = box.fractions(a), box.fractions(b)
    both = np.vstack([a, b])
    room = 2.1 * distance / box.widths
    size = np.where(box.periodic, np.ceil(room), 2.1 * np.ptp(both, axis=0) + room)
    middle = np.where(box.periodic, 0, (both.max(axis=0) + both.min(axis=0)) / 2)
    copies = np.indices(np.where(box.periodic, size, 1).astype(int).tolist()).reshape(2, -1).T
    larger = Box(size[0] * box.Lx, size[1] * box.Ly, box.xy)

    def placed(fractions: NDArray) -> NDArray:
        flat = np.zeros((len(fractions), 3), dtype=np.float32)
        flat[:, :2] = larger.wrap(box.points(fractions - middle))
        return flat

    system = freud.Box(Lx=larger.Lx, Ly=larger.Ly, xy=box.xy, is2D=True)
    return (system, placed((copies[:, None] + b).reshape(-1, 2))), placed(a)

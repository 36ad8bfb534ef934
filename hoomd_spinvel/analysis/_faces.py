"""The polygons between Voronoi neighbours, which tile the periodic box.

They are the Delaunay triangles, except that points on one circle form one polygon, as on a square
lattice. Each side is a directed edge; an edge and its reverse belong to adjacent polygons.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ._box import Box, pairs_within
from ._graphs import connected_groups
from ._voronoi import voronoi_bonds


@dataclass(frozen=True)
class Faces:
    """Arrays over the directed edges. The second half are the reverses of the first."""

    tail: NDArray  # the point at which it starts
    vector: NDArray  # complex
    following: NDArray  # the next edge, anticlockwise round its polygon
    face: NDArray  # its polygon

    def reversed(self, values: NDArray) -> NDArray:
        """Return the values of each edge's reverse."""
        return np.roll(values, len(values) // 2)

    def circle_centers(self, edges: NDArray) -> NDArray:
        """Return, relative to each edge's tail, the centre of its polygon's empty circle."""
        a = self.vector[edges]
        b = a + self.vector[self.following[edges]]
        twice_area = np.maximum((a.conj() * b).imag, 1e-9 * np.abs(a) ** 2)
        return 1j * (a * np.abs(b) ** 2 - b * np.abs(a) ** 2) / (2 * twice_area)

    def centroids(self, edges: NDArray) -> NDArray:
        """Return, relative to each edge's tail, the mean of its polygon's corners."""
        corner, total = np.zeros((2, len(edges)), dtype=complex)
        count, current, walking = np.zeros(len(edges)), edges.copy(), np.arange(len(edges))
        while len(walking):
            corner[walking] += self.vector[current[walking]]
            total[walking] += corner[walking]
            count[walking] += 1
            current[walking] = self.following[current[walking]]
            walking = walking[current[walking] != edges[walking]]
        return total / count


def _resolution(box: Box, n: int) -> float:
    """Return the distance below which single precision cannot tell two of n points apart."""
    return max(1e-4 * np.sqrt(box.area / n), 2e-6 * np.abs(box.edges).max())


def coincident_groups(box: Box, points: NDArray) -> NDArray:
    """Label the points that coincide, on which freud's Voronoi would abort."""
    close = _resolution(box, len(points))
    return connected_groups(len(points), *pairs_within(box, points, points, close))


def find_faces(box: Box, points: NDArray, spacing: float) -> Faces:
    """Tessellate distinct points."""
    i, k, vector, side = voronoi_bonds(box, points, spacing, _resolution(box, len(points)))

    # freud's list need not be symmetric where a Voronoi side shrinks to nothing. So take each bond
    # from one end only, and drop those whose side is within the round-off of the positions.
    forward = (i < k) | ((i == k) & ((vector * np.exp(0.1j)).real > 0))
    keep = forward & (side > 1e-6 * max(np.abs(box.edges).max(), 10 * spacing))
    tail = np.concatenate([i[keep], k[keep]])
    vector = np.concatenate([vector[keep], -vector[keep]])

    # Sort the edges anticlockwise round each point. After arriving by an edge, leave by the one
    # that comes before its reverse.
    order = np.argsort(8.0 * tail + np.angle(vector))
    first = np.flatnonzero(np.diff(tail[order], prepend=-1))
    before = np.arange(len(order)) - 1
    before[first] = np.append(first[1:], len(order)) - 1
    preceding = np.empty_like(order)
    preceding[order] = order[before]
    following = np.roll(preceding, len(order) // 2)
    return Faces(
        tail, vector, following, connected_groups(len(order), np.arange(len(order)), following)
    )

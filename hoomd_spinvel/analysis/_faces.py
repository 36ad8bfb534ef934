"""The polygons between Voronoi neighbours, which tile the periodic box.

They are the Delaunay triangles, except that points on one circle form one polygon, as on a square
lattice. Each side is a directed edge; an edge and its reverse belong to adjacent polygons.
"""

from dataclasses import dataclass

import freud
import numpy as np
from numpy.typing import NDArray

from ._box import Box, pairs_within, to_freud
from ._graphs import connected_groups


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


def coincident_groups(box: Box, points: NDArray) -> NDArray:
    """Label the points that single precision cannot tell apart: freud's Voronoi aborts on them."""
    close = max(1e-4 * np.sqrt(box.area / len(points)), 2e-6 * np.abs(box.edges).max())
    return connected_groups(len(points), *pairs_within(box, points, points, close))


def find_faces(box: Box, points: NDArray) -> Faces:
    """Tessellate distinct points."""
    unit = np.sqrt(box.area / len(points))  # voro++ has absolute tolerances
    scaled = Box(box.Lx / unit, box.Ly / unit, box.xy)
    bonds = freud.locality.Voronoi().compute(to_freud(scaled, points / unit)).nlist
    i, k = bonds.query_point_indices.astype(np.intp), bonds.point_indices.astype(np.intp)
    vector = unit * (bonds.vectors[:, 0] + 1j * bonds.vectors[:, 1]).astype(complex)

    # freud's list need not be symmetric where a Voronoi side shrinks to nothing. So take each bond
    # from one end only, and drop those whose side is within the round-off of the positions.
    forward = (i < k) | ((i == k) & ((vector * np.exp(0.1j)).real > 0))
    keep = forward & (bonds.weights > 1e-6 * max(np.abs(scaled.edges).max(), 10))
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

"""The triangles between the particles of any box, and which of them are empty space."""

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from ..._base.errors import Error
from ._box import Box
from ._delaunay import NEXT, Triangles, as_points, triangulate
from ._graphs import connected_groups
from ._occupied import Occupied

# An empty circle of this radius, in median neighbour distances, is a void. Among random points,
# one polygon in 10^9 has so large a circle.
_VOID_RADIUS = 2.5
_FEWEST_IN_A_GAS = 50
FIRST_SHELL = 1.35  # of a triangular crystal, in neighbour distances. The second lies at 1.73.


class Mesh:
    """The Delaunay triangles. Points that a stored position cannot tell apart are one vertex.

    Attributes:
        occupied: The box in which the triangles lie.
        triangles: The triangles between the vertices.
        vertex: (N,) the vertex of each point.
        kept: The index of one point at each vertex.
        void: (t,) which triangles span empty space, or a wall.
    """

    def __init__(
        self, box: Box, points: NDArray, spacing: float, void_radius: float | None = None
    ) -> None:
        gap = max(8 * spacing, 2 * min(void_radius or 0, max(box.Lx, box.Ly)))
        self.occupied = occupied = Occupied(box, points, gap)
        self._spacing = spacing
        self.triangles, self.vertex, self.kept = _distinct_triangles(occupied, spacing)

        self.void = self.triangles.radii > (void_radius or _largest_circles(self.triangles))
        for k, image in enumerate((self.triangles.images.real, self.triangles.images.imag)):
            if gaps := occupied.gaps[k]:
                stretch = occupied.stretches[self.kept, k][self.triangles.corners] + gaps * image
                self.void |= np.ptp(stretch, axis=0) > 0

    @property
    def centers(self) -> NDArray:
        """(t, 2) array: The centres of the triangles' circumcircles."""
        return as_points(self.triangles.centers)

    @property
    def areas(self) -> NDArray:
        """(t,) array: The areas of the triangles."""
        a, b, _ = self.triangles.sides
        return (a.real * b.imag - a.imag * b.real) / 2

    def touches(self, triangles: NDArray) -> NDArray:
        """Tell for each point whether it is a corner of one of some triangles, given by a mask."""
        is_corner = np.zeros(len(self.vertex), dtype=bool)
        is_corner[self.triangles.corners[:, triangles]] = True
        return is_corner[self.vertex]

    def bonds(self) -> NDArray:
        """Return the sides of the triangles outside the voids, as complex numbers."""
        if self.void.all():
            raise Error("These particles are too few to be a solid, or lie on one line.")
        return self.triangles.sides[:, ~self.void].ravel()

    def faces(self, longest: float) -> tuple[NDArray, NDArray]:
        """Label each triangle by its polygon, which is bounded by sides shorter than `longest`.

        Also tell which triangles share their polygon with a void, as those in the notches of a
        crystal's edge do.
        """
        is_long = np.abs(self.triangles.sides) >= longest
        face = connected_groups(len(self.void), *self.triangles.adjacent(is_long))
        return face, (np.bincount(face, self.void) > 0)[face]

    def neighbors(self) -> csr_array:
        """Return a matrix that is 1 for two points that share a side outside the voids."""
        tails, N = self.kept[self.triangles.corners[:, ~self.void]], len(self.vertex)
        sides = csr_array((np.ones(tails.size), (tails.ravel(), tails[NEXT].ravel())), shape=(N, N))
        return ((sides + sides.T) > 0).astype(float)

    def polygons(self, a: NDArray, b: NDArray) -> NDArray:
        """Give one label to triangles that share a circumcircle. a[i] lies beside b[i]."""
        box, radii, centers = self.occupied.box, self.triangles.radii, self.centers
        noise = 1e-6 * max(np.abs(box.edges).max(), 10 * self._spacing)  # of a stored position
        (alike,) = np.nonzero(np.abs(radii[a] - radii[b]) < noise)
        apart = box.wrap(centers[a[alike]] - centers[b[alike]])
        alike = alike[np.hypot(*apart.T) < noise]
        return connected_groups(len(radii), a[alike], b[alike])


def _distinct_triangles(occupied: Occupied, spacing: float) -> tuple[Triangles, NDArray, NDArray]:
    """Return the triangles, the vertex of each point, and a point of each vertex."""
    box, points = occupied.box, occupied.points
    resolution = max(1e-4 * spacing, 2e-6 * np.abs(box.edges).max())
    i, k = np.floor(points / (resolution / 2)).astype(np.int64).T
    cells = i * 2**31 + k
    if np.diff(np.sort(cells)).all():
        kept, vertex = _by_tiles(points), np.empty(len(points), dtype=np.intp)
        vertex[kept] = np.arange(len(points))
    else:
        _, kept, vertex = np.unique(cells, return_index=True, return_inverse=True)
    while True:
        triangles = triangulate(box, points.take(kept, axis=0), spacing)
        corner, triangle = np.nonzero(np.abs(triangles.sides) < resolution)
        tails = triangles.corners[corner, triangle]
        heads = triangles.corners[np.take(NEXT, corner), triangle]
        if (tails == heads).all():
            return triangles, vertex, kept
        groups = connected_groups(len(kept), tails, heads)
        vertex, kept = groups[vertex], kept[np.unique(groups, return_index=True)[1]]


def _by_tiles(points: NDArray) -> NDArray:
    """Return an order in which neighbours are near in memory, which saves a fifth of the time."""
    i, k = (127 + 127 * points / (np.abs(points).max() or 1)).astype(np.uint16).T
    return np.argsort(256 * i + k, kind="stable")


def _largest_circles(triangles: Triangles) -> NDArray | float:
    """Return the radius above which a circle is a void. A gas beside a dense phase has its own."""
    sides = triangles.sides.ravel()
    typical = np.median(np.abs(sides[:: 1 + len(sides) // 50_000]))
    if not (triangles.radii > _VOID_RADIUS * typical).any():
        return _VOID_RADIUS * typical
    # Even at the surface of the dense phase, the second neighbour is near.
    lengths, tails = np.abs(sides), triangles.corners.ravel()
    order = np.lexsort((lengths, tails))
    second = lengths[order][np.flatnonzero(np.diff(tails[order], prepend=-1)) + 1]
    in_gas = second > 1.5 * typical
    if np.count_nonzero(in_gas) < _FEWEST_IN_A_GAS:
        return _VOID_RADIUS * typical
    of_gas = 1.45 * np.median(second[in_gas])  # the median side, among random points
    return _VOID_RADIUS * np.where(in_gas[triangles.corners].any(axis=0), of_gas, typical)

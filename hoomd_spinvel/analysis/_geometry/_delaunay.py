"""The Delaunay triangles of points in a periodic box.

Points near the sides are repeated, the plane is triangulated, and one copy of each triangle is
kept. All copies must be triangulated alike, even on a lattice. So the points are shaken a little,
and rounded to where adding an edge of the box is exact.
"""

import itertools
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import spatial

from ._box import Box

try:
    import pythoncdt
except ImportError:  # it is not on conda-forge. SciPy's Qhull takes six times as long.
    pythoncdt = None  # type: ignore[assignment]

_MARGIN = 5  # in spacings, at first
NEXT = [1, 2, 0]  # the corner after each


@dataclass(frozen=True)
class Triangles:
    """The 2 n triangles that tile the box. Corners run anticlockwise, and places are complex."""

    corners: NDArray  # (3, 2 n) indices of the points
    images: NDArray  # (3, 2 n) the edges of the box that were added to them
    places: NDArray  # (3, 2 n)
    centers: NDArray  # (2 n,) of the empty circles
    radii: NDArray
    beside: NDArray  # (3, 2 n) the triangle across each side, or -1 where it is not yet known

    @cached_property
    def sides(self) -> NDArray:
        """(3, 2 n) array: The vector from each corner to the next."""
        return self.places[NEXT] - self.places

    def adjacent(self, chosen: NDArray | None = None) -> NDArray:
        """Return (2, 3 n): the two triangles beside each side, or beside those of a mask."""
        n, others = len(self.radii), self.beside.ravel()
        (known,) = np.nonzero(others > np.tile(np.arange(n), 3))
        side, other = np.hstack([(known, others[known]), self._across_the_boundary()])
        pairs = np.array([side, other]) % n
        return pairs if chosen is None else pairs[:, chosen.take(side)]

    def _across_the_boundary(self) -> NDArray:
        """Pair the flat indices of the remaining sides, by their ends and the images between."""
        corner, triangle = np.nonzero(self.beside < 0)
        first, second = (corner, triangle), ((corner + 1) % 3, triangle)
        tail, head = self.corners[first], self.corners[second]
        step = self.images[second] - self.images[first]
        is_backward = (tail > head) | ((tail == head) & (step.real + 1e-3 * step.imag < 0))
        step = np.where(is_backward, -step, step)
        order = np.lexsort((step.real, step.imag, np.minimum(tail, head), np.maximum(tail, head)))
        return (corner * len(self.radii) + triangle)[order].reshape(-1, 2).T


def triangulate(box: Box, points: NDArray, spacing: float) -> Triangles:
    """Triangulate points in a centred box. No two may be nearer than 1e-7 of its size."""
    n, size = len(points), np.abs(box.edges).max()
    rng, unit = np.random.default_rng(0), 2.0 ** (np.frexp(size)[1] - 44)

    def shaken(values: NDArray) -> NDArray:
        return as_complex(np.rint(values / unit + rng.uniform(-3e4, 3e4, values.shape)) * unit)

    edges, z = shaken(box.edges), shaken(points)
    fractions = box.fractions(points)
    margin = _MARGIN * spacing / box.widths
    while (margin * box.widths).min() < 8 * np.abs(edges).sum() + _MARGIN * spacing:
        index, image = with_images(fractions, margin)
        places = z[index] + image.real * edges[0] + image.imag * edges[1]
        corners, beside = _one_of_each(*_plane_triangles(as_points(places)), index, image)
        corner_places = places[corners]
        centers, radii = _circles(corner_places)
        reach = np.abs(box.fractions(as_points(centers))) + radii[:, None] / box.widths
        if len(radii) == 2 * n and (reach < 0.5 + margin).all():
            return Triangles(index[corners], image[corners], corner_places, centers, radii, beside)
        margin = 2 * margin
    raise RuntimeError("These points could not be triangulated. Give a sigma.")


def as_complex(points: NDArray) -> NDArray:
    """Return points (n, 2) as x + i y."""
    return np.ascontiguousarray(points, dtype=float).view(complex)[:, 0]


def as_points(places: NDArray) -> NDArray:
    """Invert `as_complex`."""
    return np.ascontiguousarray(places).view(float).reshape(-1, 2)


def with_images(fractions: NDArray, margin: NDArray) -> tuple[NDArray, NDArray]:
    """Return the index and the image of each point within the margin. The originals come first."""
    is_near = np.abs(fractions) > 0.5 - margin
    (near,) = np.nonzero(is_near[:, 0] | is_near[:, 1])
    indices, images = [np.arange(len(fractions))], [np.zeros(len(fractions), complex)]
    limit = np.where(margin > 0, 0.5 + margin, np.inf)
    for shift in itertools.product(*(range(-k, k + 1) for k in np.ceil(margin).astype(int))):
        if any(shift):
            indices.append(near[(np.abs(fractions[near] + shift) < limit).all(axis=1)])
            images.append(np.full(len(indices[-1]), complex(*shift)))
    return np.concatenate(indices), np.concatenate(images)


def _plane_triangles(points: NDArray) -> tuple[NDArray, NDArray]:
    """Return the corners (t, 3), anticlockwise, and the triangle across the side after each.

    Either is negative beyond the outermost points.
    """
    if len(points) < 4:
        return np.zeros((0, 3), dtype=np.int32), np.zeros((0, 3), dtype=np.int32)
    if pythoncdt is None:
        found = spatial.Delaunay(points)
        return found.simplices, np.roll(found.neighbors, 1, axis=1)
    mesh = pythoncdt.Triangulation(
        pythoncdt.VertexInsertionOrder.AUTO, pythoncdt.IntersectingConstraintEdges.NOT_ALLOWED, 0.0
    )
    mesh.insert_vertices(points)
    triangles = mesh.triangles_array()
    # Its first three points are those of a triangle round all others.
    return triangles["vertices"].view(np.int32) - 3, triangles["neighbors"].view(np.int32)


def _one_of_each(
    corners: NDArray, beside: NDArray, index: NDArray, image: NDArray
) -> tuple[NDArray, NDArray]:
    """Of each triangle's copies, keep the one whose first point is in the box. Return (3, t)."""
    rank = index + (image.real + 1e-3 * image.imag) * 1e-4
    is_copy = np.append(image != 0, [True] * 3)
    is_kept = ~(is_copy[corners[:, 0]] | is_copy[corners[:, 1]] | is_copy[corners[:, 2]])
    (doubtful,) = np.nonzero(~is_kept)
    doubtful = doubtful[corners[doubtful].min(axis=1) >= 0]
    first = corners[doubtful, rank[corners[doubtful]].argmin(axis=1)]
    is_kept[doubtful] = ~is_copy[first]

    (kept,) = np.nonzero(is_kept)
    renamed = np.full(len(corners) + 1, -1)
    renamed[kept] = np.arange(len(kept))
    kept_corners = np.ascontiguousarray(corners.take(kept, axis=0).T, dtype=np.intp)
    return kept_corners, renamed.take(beside.take(kept, axis=0).T)


def _circles(corners: NDArray) -> tuple[NDArray, NDArray]:
    a, b = corners[1] - corners[0], corners[2] - corners[0]
    twice_area = np.maximum((a.conj() * b).imag, 1e-100)
    offset = 1j * (a * (b * b.conj()).real - b * (a * a.conj()).real) / (2 * twice_area)
    return corners[0] + offset, np.abs(offset)

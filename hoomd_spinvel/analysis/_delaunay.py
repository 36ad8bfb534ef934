"""The Delaunay triangles of points in a periodic box.

Points near the sides are repeated, the plane is triangulated, and one copy of each triangle is
kept. All copies must be triangulated alike, even on a lattice. So the points are shaken a little,
and rounded to where adding an edge of the box is exact.
"""

import itertools
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import spatial

from ._box import Box

try:
    import pythoncdt
except ImportError:  # it is not on conda-forge. SciPy's Qhull takes six times as long.
    pythoncdt = None  # type: ignore[assignment]

_MARGIN = 5  # in spacings, at first


@dataclass(frozen=True)
class Triangles:
    """The 2 n triangles that tile the box. Corners run anticlockwise, and places are complex."""

    corners: NDArray  # (3, 2 n) indices of the points
    images: NDArray  # (3, 2 n) the edges of the box that were added to them
    places: NDArray  # (3, 2 n)
    centers: NDArray  # (2 n,) of the empty circles
    radii: NDArray

    @property
    def sides(self) -> NDArray:
        """(3, 2 n) array: The vector from each corner to the next."""
        return np.roll(self.places, -1, axis=0) - self.places

    def adjacent(self) -> NDArray:
        """Return (2, 3 n): the two triangles beside each side."""
        tail, head = self.corners.ravel(), np.roll(self.corners, -1, axis=0).ravel()
        step = (np.roll(self.images, -1, axis=0) - self.images).ravel()
        span = 2 * int(max(np.abs(step.real).max(), np.abs(step.imag).max())) + 1
        code = (step.real * span + step.imag).astype(np.int64)
        code = np.where(tail == head, np.abs(code), np.where(tail < head, code, -code))
        n = len(self.radii)
        key = (np.minimum(tail, head) * np.int64(n) + np.maximum(tail, head)) * span**2 + code
        return (np.argsort(key) % n).reshape(-1, 2).T


def triangulate(box: Box, points: NDArray, spacing: float) -> Triangles:
    """Take points that are not nearer than 1e-7 of the box."""
    n, size = len(points), np.abs(box.edges).max()
    rng, unit = np.random.default_rng(0), 2.0 ** (np.frexp(size)[1] - 44)

    def shaken(values: NDArray) -> NDArray:
        return np.rint(values / unit + rng.uniform(-3e4, 3e4, values.shape)) * unit

    edges, z = shaken(box.edges) @ (1, 1j), shaken(points) @ (1, 1j)
    fractions = box.fractions(points)
    margin = _MARGIN * spacing / box.widths
    while True:
        index, image = _with_images(fractions, margin)
        places = z[index] + image.real * edges[0] + image.imag * edges[1]
        corners = _plane_triangles(places)
        # Of a triangle's copies, keep the one whose first point is in the box.
        rank = index + (image.real + 1e-3 * image.imag) * 1e-4
        a, b, c = rank[corners]
        first = np.where(
            a < b, np.where(a < c, corners[0], corners[2]), np.where(b < c, corners[1], corners[2])
        )
        corners = corners[:, first < n]
        centers, radii = _circles(places[corners])
        reach = np.abs(box.fractions(np.column_stack([centers.real, centers.imag])))
        if len(radii) == 2 * n and (reach + radii[:, None] / box.widths < 0.5 + margin).all():
            return Triangles(index[corners], image[corners], places[corners], centers, radii)
        if (margin * box.widths).min() > 4 * np.abs(edges).sum():
            raise RuntimeError("These points could not be triangulated. Give a sigma.")
        margin = 2 * margin


def _with_images(fractions: NDArray, margin: NDArray) -> tuple[NDArray, NDArray]:
    """Return the index and the image of each point within the margin. The originals come first."""
    (near,) = np.nonzero((np.abs(fractions) > 0.5 - margin).any(axis=1))
    indices, images = [np.arange(len(fractions))], [np.zeros(len(fractions), complex)]
    for shift in itertools.product(*(range(-k, k + 1) for k in np.ceil(margin).astype(int))):
        if any(shift):
            indices.append(near[(np.abs(fractions[near] + shift) < 0.5 + margin).all(axis=1)])
            images.append(np.full(len(indices[-1]), complex(*shift)))
    return np.concatenate(indices), np.concatenate(images)


def _plane_triangles(places: NDArray) -> NDArray:
    """Return (3, t) corners, anticlockwise."""
    points = np.column_stack([places.real, places.imag])
    if len(points) < 4:
        return np.zeros((3, 0), dtype=np.intp)
    if pythoncdt is None:
        return spatial.Delaunay(points).simplices.T.astype(np.intp)
    mesh = pythoncdt.Triangulation(
        pythoncdt.VertexInsertionOrder.AUTO, pythoncdt.IntersectingConstraintEdges.NOT_ALLOWED, 0.0
    )
    mesh.insert_vertices(points)
    # Its first three points are those of a triangle round all others.
    corners = mesh.triangles_array()["vertices"].T.astype(np.intp) - 3
    return corners[:, corners.min(axis=0) >= 0]


def _circles(corners: NDArray) -> tuple[NDArray, NDArray]:
    a, b = corners[1] - corners[0], corners[2] - corners[0]
    twice_area = np.maximum((a.conj() * b).imag, 1e-100)
    offset = 1j * (a * (b * b.conj()).real - b * (a * a.conj()).real) / (2 * twice_area)
    return corners[0] + offset, np.abs(offset)

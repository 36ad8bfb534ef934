"""The periodic box. Unlike freud's, it keeps double precision."""

from dataclasses import dataclass

import freud
import numpy as np
from numpy.typing import ArrayLike, NDArray


@dataclass(frozen=True)
class Box:
    """A periodic 2D box about the origin, with the edges (Lx, 0) and (xy Ly, Ly)."""

    Lx: float
    Ly: float
    xy: float = 0.0

    @property
    def edges(self) -> NDArray:
        """(2, 2) array: The two edges, as rows."""
        return np.array([[self.Lx, 0.0], [self.xy * self.Ly, self.Ly]])

    @property
    def area(self) -> float:
        """float: Lx Ly."""
        return self.Lx * self.Ly

    @property
    def width(self) -> float:
        """float: The least distance between opposite sides."""
        return float(min(self.Lx / np.hypot(1, self.xy), self.Ly))

    def fractions(self, points: ArrayLike) -> NDArray:
        """Return points (..., 2) in units of the edges: from -1/2 to 1/2 inside the box."""
        points = np.asarray(points)
        x, y = points[..., 0], points[..., 1]
        return np.stack([(x - self.xy * y) / self.Lx, y / self.Ly], axis=-1)

    def points(self, fractions: ArrayLike) -> NDArray:
        """Return the points (..., 2) at these fractions of the edges."""
        fractions = np.asarray(fractions)
        y = fractions[..., 1] * self.Ly
        return np.stack([fractions[..., 0] * self.Lx + self.xy * y, y], axis=-1)

    def wrap(self, points: ArrayLike) -> NDArray:
        """Return points (..., 2) moved into the box, or separations as their nearest images."""
        return np.asarray(points) - self.points(np.floor(self.fractions(points) + 0.5))


def to_freud(box: Box, points: NDArray) -> tuple[freud.Box, NDArray]:
    """Return the system that freud's queries take."""
    flat = np.zeros((len(points), 3), dtype=np.float32)
    flat[:, :2] = points
    return freud.Box(Lx=box.Lx, Ly=box.Ly, xy=box.xy, is2D=True), flat


def pairs_within(box: Box, a: NDArray, b: NDArray, distance: float) -> tuple[NDArray, NDArray]:
    """Return the indices into a and b of all pairs that are nearer than the distance."""
    if len(a) * len(b) < 1000 or distance > 0.49 * box.width:  # beyond that, freud refuses
        i, k = np.nonzero(np.linalg.norm(box.wrap(a[:, None] - b), axis=-1) < distance)
        return i, k
    query = freud.AABBQuery(*to_freud(box, b))
    found = query.query(to_freud(box, a)[1], dict(r_max=distance)).toNeighborList()
    return found.query_point_indices.astype(np.intp), found.point_indices.astype(np.intp)

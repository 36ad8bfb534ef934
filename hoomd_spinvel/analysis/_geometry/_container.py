"""The part of a box that the particles can reach."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import fft, ndimage, spatial

from ..._base.checks import Choice
from ..._base.errors import Error
from ._box import Box
from ._cells import as_stored, into, plain
from ._grid import Grid

Inside = Callable[[NDArray], NDArray]
_CELLS = dict(hull=96, function=512)  # along each edge of the picture of a shape
_DIRECTIONS = np.exp(1j * np.pi * (np.arange(32) + 0.5) / 32)


def check_container(value: Any) -> str | Inside:
    """Return "particles", "box", or a function."""
    return value if callable(value) else Choice("container", ("particles", "box"))(value)


class Container:
    """A region with an area, which may repeat along the periodic edges of its box.

    Args:
        box: The box that holds the region.
        points: The positions of the particles.
        shape: "box" for the whole box, "particles" for the convex region that they fill between
            walls, or a function that tells which points (n, 2) are inside, in the file's
            coordinates.
    """

    def __init__(self, box: Box, points: NDArray, shape: str | Inside) -> None:
        self._given, self._box = as_stored(box), plain(box)  # the second is made to hug the region
        self._inside: Inside | None = None
        self._cells = _CELLS["hull"]
        self.area = box.area
        if callable(shape):
            self._take_function(shape, points)
        elif shape == "particles" and len(points) > 10 and not all(box.periodic):
            self._take_particles(points)

    @property
    def reach(self) -> float:
        """float: The distance out to which `shares` holds."""
        return self._box.reach

    def points(self, fractions: NDArray) -> NDArray:
        """Return the points at fractions from 0 to 1 of a parallelogram that holds it."""
        return self._box.points(fractions - 0.5 + self._box.offset)

    def holds(self, points: NDArray) -> NDArray:
        """Tell which points lie inside."""
        return self.holds_circles(points, 0.0)

    def holds_circles(self, centers: NDArray, radius: float) -> NDArray:
        """Tell which circles lie wholly inside."""
        box = self._box
        is_clear = np.abs(box.fractions(centers) - box.offset) < 0.5 - radius / box.widths
        is_clear = (is_clear | box.periodic).all(axis=1)
        if self._inside is not None:
            rim = (*(radius * _DIRECTIONS[::4]), *(-radius * _DIRECTIONS[::4])) if radius else ()
            for z in (0, *rim):
                is_clear &= self._inside(centers + np.array([z.real, z.imag]))
        return is_clear

    def shares(self, edges: NDArray) -> NDArray:
        """Return the chance that two random points inside are at a distance in each bin."""
        if self._inside is None:
            return np.diff(self._within_parallelogram(edges)) / self.area
        low, high = edges[:-1], edges[1:]
        mean_distance = 2 / 3 * (high**3 - low**3) / (high**2 - low**2)
        return np.pi * (high**2 - low**2) * self._overlap(mean_distance) / self.area

    def _take_function(self, function: Inside, points: NDArray) -> None:
        def inside(places: NDArray) -> NDArray:
            found = np.asarray(function(into(self._given, places)))
            if found.shape != (len(places),) or found.dtype != bool:
                raise Error("container must return True or False for each point (n, 2).")
            return found

        self._inside, self._cells = inside, _CELLS["function"]
        if inside(points).mean() < 0.95:
            raise Error(
                "Over a twentieth of the particles lie outside the given container. Its function "
                "must use the coordinates of the file."
            )
        self.area = self._picture().mean() * self._box.area

    def _take_particles(self, points: NDArray) -> None:
        box, N = self._box, len(points)
        if not any(box.periodic):
            try:
                points = self._take_hull(points)
            except spatial.QhullError:  # they lie on one line
                return
        fractions = box.fractions(points)
        low, high = fractions.min(axis=0), fractions.max(axis=0)
        # The outermost of N random points lie 1 / (N + 1) of the width from their walls.
        size = (high - low) * ((N + 1) / (N - 1) if any(box.periodic) else 1)
        size = np.where(box.periodic | (size < 1e-6), 1, size)
        offset = np.where(box.periodic, 0, (low + high) / 2 / size)
        self._box = Box(size[0] * box.Lx, size[1] * box.Ly, box.xy, box.periodic, tuple(offset))
        if any(box.periodic):
            self.area = self._box.area

    def _take_hull(self, points: NDArray) -> NDArray:
        """Take the convex hull, enlarged so that its area is unbiased. Return its corners."""
        hull, N = spatial.ConvexHull(points), len(points)
        growth = (N + 1) / (N + 1 - len(hull.vertices))  # after Baldin and Reiss (2016)
        middle = points.mean(axis=0)

        def inside(places: NDArray) -> NDArray:
            shrunk = middle + (places - middle) / np.sqrt(growth)
            return (hull.equations[:, :2] @ shrunk.T < -hull.equations[:, 2:]).all(axis=0)

        self._inside, self.area = inside, growth * hull.volume
        return middle + (points[hull.vertices] - middle) * np.sqrt(growth)

    def _within_parallelogram(self, r: NDArray) -> NDArray:
        """Return the integral, over a disc, of the share that overlaps with its shifted self."""
        box = self._box
        across, up = np.where(box.periodic, 0, 1 / box.widths)
        corner = np.arctan(abs(box.xy))
        mean_product = (np.cos(corner) + corner * np.sin(corner)) / 2
        return np.pi * r**2 - 4 / 3 * r**3 * (across + up) + r**4 * across * up * mean_product

    def _picture(self) -> NDArray:
        assert self._inside is not None
        shape = (self._cells, self._cells)
        centers = Grid(self._box, shape).points(np.indices(shape).reshape(2, -1).T)
        return self._inside(centers).reshape(shape)

    def _overlap(self, r: NDArray) -> NDArray:
        """Return the share of the region that stays inside when it is shifted by r, on average."""
        padded = [self._cells if repeats else 2 * self._cells for repeats in self._box.periodic]
        power = np.abs(fft.rfft2(self._picture().astype(float), padded)) ** 2
        overlap = fft.irfft2(power, padded)
        shifts = r[:, None, None] * np.column_stack([_DIRECTIONS.real, _DIRECTIONS.imag])
        lags = np.moveaxis(self._box.fractions(shifts) * self._cells, -1, 0)
        found = ndimage.map_coordinates(overlap, lags, order=1, mode="grid-wrap")
        is_clear = ((np.abs(lags.T) < self._cells) | self._box.periodic).all(axis=-1).T
        return np.mean(found * is_clear, axis=1) / overlap[0, 0]

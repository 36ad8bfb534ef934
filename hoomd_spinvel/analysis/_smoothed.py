"""Particles smoothed onto a periodic grid, which need not be that of their box."""

from typing import Self

import numpy as np
from numpy.typing import NDArray

from .._checks import Number
from ._frame import Frame
from ._grid import Grid
from ._occupied import Occupied

CELLS_PER_SIGMA = 3
_VOID_DENSITY = 0.2  # of the density round a typical particle
_FEWEST_NEAR = 2  # particles within a sigma, for a gas to be no void


def checked_sigma(frame: Frame, sigma: float) -> float:
    """Refuse a smoothing length that is no length in this box."""
    sigma, longest = Number("sigma", above=0)(sigma), np.linalg.norm(frame.box.edges, axis=1).max()
    if sigma > 100 * longest:
        raise ValueError(
            f"sigma = {sigma:g} is far larger than the box, which is {longest:.4g} long."
        )
    return sigma


def gap_for(frame: Frame, sigma: float) -> float:
    """Return the width of an empty strip across which particles do not blur into each other."""
    return 7 * max(sigma, 1.5 * frame.spacing)


class Smoothed:
    """The density of particles, and that of each component of their vectors."""

    def __init__(
        self,
        frame: Frame,
        grid: Grid,
        points: NDArray,
        sigma: float,
        vectors: NDArray,
        void_density: float | None = None,
    ) -> None:
        self.frame, self.grid, self.points, self.sigma = frame, grid, points, sigma
        self.density, *self.sums = grid.smooth(points, [1.0, *vectors.T], sigma)

        # Smoothed over less than this, the gaps between random points would count as voids.
        least = 1.5 * frame.spacing
        coarse = self.density if sigma >= least else grid.smooth(points, [1.0], least)[0]
        if void_density is not None:
            self.void = coarse < Number("void_density", 0)(void_density)
            return
        self.void = coarse < _VOID_DENSITY * np.sum(coarse**2) / np.sum(coarse)
        if self.void.any():
            half = max(sigma / 2, least)
            fine = coarse if sigma <= least else grid.smooth(points, [1.0], half)[0]
            self.void &= 4 * np.pi * half**2 * fine < _FEWEST_NEAR

    @classmethod
    def where_occupied(
        cls, frame: Frame, sigma: float, vectors: NDArray, void_density: float | None = None
    ) -> Self:
        """Smooth on a grid that leaves out empty space."""
        occupied = Occupied(frame.box, frame.position, gap_for(frame, sigma))
        grid = Grid.with_spacing(occupied.box, sigma / CELLS_PER_SIGMA)
        smoothed = cls(frame, grid, occupied.points, sigma, vectors, void_density)
        smoothed.back = occupied.back  # type: ignore[method-assign]
        return smoothed

    def back(self, points: NDArray) -> NDArray:
        """Return where points of the grid's box lie in the frame's."""
        return points

    @property
    def cells(self) -> tuple[NDArray, ...]:
        """The indices of the cell of each particle."""
        return self.grid.cells(self.points)

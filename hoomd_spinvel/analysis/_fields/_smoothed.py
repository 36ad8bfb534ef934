"""Particles smoothed onto a periodic grid, which need not be that of their box."""

from typing import Self

import numpy as np
from numpy.typing import NDArray

from ..._base.checks import Number
from ..._base.errors import Error
from .._frames import Frame
from .._geometry import Grid, Occupied

CELLS_PER_SIGMA = 3
_VOID_DENSITY = 0.2  # of the density round a typical particle
_FEWEST_NEAR = 2  # particles within a sigma, for a gas to be no void
_FEWEST_IN_A_GAS = 20  # particles at under a third of the typical density


def checked_sigma(frame: Frame, sigma: float) -> float:
    """Refuse a smoothing length that is not positive, or is far larger than the box."""
    sigma, longest = Number("sigma", above=0)(sigma), np.linalg.norm(frame.box.edges, axis=1).max()
    if sigma > 100 * longest:
        raise Error(
            f"sigma = {sigma:g} is far larger than the box, which is {longest:.4g} long. Give it "
            "in the units of the positions."
        )
    return sigma


def gap_for(frame: Frame, sigma: float) -> float:
    """Return the width of an empty strip across which particles do not blur into each other."""
    return 7 * max(sigma, 1.5 * frame.spacing)


class Smoothed:
    """The density of particles, and that of each component of their vectors.

    Attributes:
        occupied: The box of the grid, if `where_occupied` has made it.
    """

    occupied: Occupied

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
        self.void = self._void(void_density)

    @classmethod
    def where_occupied(
        cls, frame: Frame, sigma: float, vectors: NDArray, void_density: float | None = None
    ) -> Self:
        """Smooth on a grid that leaves out empty space."""
        occupied = Occupied(frame.box, frame.position, gap_for(frame, sigma))
        grid = Grid.with_spacing(occupied.box, sigma / CELLS_PER_SIGMA)
        smoothed = cls(frame, grid, occupied.points, sigma, vectors, void_density)
        smoothed.occupied = occupied
        return smoothed

    @property
    def cells(self) -> tuple[NDArray, ...]:
        """The indices of the cell of each particle."""
        return self.grid.cells(self.points)

    def _void(self, void_density: float | None) -> NDArray:
        # Smoothed over less than this, the gaps between random points would count as voids.
        least = 1.5 * self.frame.spacing
        coarse = self.density if self.sigma >= least else self._density_at(least)
        if void_density is not None:
            return coarse < Number("void_density", 0)(void_density)
        typical = np.sum(coarse**2) / np.sum(coarse)
        void = coarse < _VOID_DENSITY * typical
        if void.any() and np.count_nonzero(coarse[self.cells] < typical / 3) >= _FEWEST_IN_A_GAS:
            half = max(self.sigma / 2, least)
            fine = coarse if self.sigma <= least else self._density_at(half)
            void &= 4 * np.pi * half**2 * fine < _FEWEST_NEAR
        return void

    def _density_at(self, sigma: float) -> NDArray:
        return self.grid.smooth(self.points, [1.0], sigma)[0]

"""A periodic grid that follows the edges of a box, tilted or not."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from ..._base.checks import Count
from ..._base.errors import Error
from ._box import Box

MOST_CELLS = 4096**2


@dataclass(frozen=True)
class Grid:
    """Cells of shape[0] along the first edge by shape[1] along the second, valued at centres."""

    box: Box
    shape: tuple[int, int]

    def __post_init__(self) -> None:
        _check_size(*map(Count("shape"), self.shape))

    @classmethod
    def with_spacing(cls, box: Box, spacing: float) -> Self:
        """Return a grid whose cells are at most that wide, and that is quick to transform."""
        nx, ny = np.maximum(8, np.ceil(np.linalg.norm(box.edges, axis=1) / spacing))
        _check_size(nx, ny)
        return cls(box, (fft.next_fast_len(int(nx), True), fft.next_fast_len(int(ny), True)))

    def coordinates(self, points: NDArray) -> NDArray:
        """Return points (n, 2) in units of cells, in which the centres are whole numbers."""
        return (self.box.fractions(points) - self.box.offset + 0.5) * self.shape - 0.5

    def cells(self, points: NDArray) -> tuple[NDArray, ...]:
        """Return the indices of the cells in which points (n, 2) lie."""
        return tuple((np.rint(self.coordinates(points)).astype(np.intp) % self.shape).T)

    def points(self, coordinates: NDArray) -> NDArray:
        """Invert `coordinates`."""
        return self.box.points((coordinates + 0.5) / self.shape - 0.5 + self.box.offset)

    def smooth(
        self, points: NDArray, weights: Sequence[NDArray | float], sigma: float
    ) -> list[NDArray]:
        """Return, for each set of weights, the sum of weighted unit Gaussians about the points.

        Each point is shared among its four nearest centres, and the rest is done by FFT.
        """
        coordinates = self.coordinates(points).T
        lower = np.floor(coordinates).astype(np.intp)
        (i, k), (u, v), (nx, ny) = lower, coordinates - lower, self.shape
        rows, columns = np.array([i % nx, (i + 1) % nx]), np.array([k % ny, (k + 1) % ny])
        cells = (rows[:, None] * ny + columns).ravel()
        shares = np.array([1 - u, u])[:, None] * np.array([1 - v, v])

        kernel = self._gaussian(sigma) * (nx * ny / self.box.area)
        deposits = (np.bincount(cells, (shares * w).ravel(), nx * ny) for w in weights)
        return [fft.irfft2(kernel * fft.rfft2(d.reshape(nx, ny)), self.shape) for d in deposits]

    def _gaussian(self, sigma: float) -> NDArray:
        """Return the Gaussian's transform, less the variance of 1/6 cell^2 that sharing adds."""
        nx, ny = self.shape
        a, b = 2 * np.pi * fft.fftfreq(nx)[:, None], 2 * np.pi * fft.rfftfreq(ny)
        kx = a * nx / self.box.Lx
        ky = b * ny / self.box.Ly - self.box.xy * kx
        return np.exp(np.minimum(0, (a**2 + b**2) / 12 - sigma**2 / 2 * (kx**2 + ky**2)))


def _check_size(nx: float, ny: float) -> None:
    if float(nx) * float(ny) > MOST_CELLS:
        raise Error(
            f"This needs a grid of {nx:g} x {ny:g} cells, and the limit is 4096 x 4096 in all. "
            "Choose a larger sigma or bin width."
        )

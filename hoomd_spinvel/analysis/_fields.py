"""Density, magnetization and velocity, smoothed onto a grid."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._checks import Number
from .._optional import require
from ._box import Box
from ._frame import Frame, as_frame, directions, velocities
from ._grid import Grid

_CELLS_PER_SIGMA = 3
_VOID_DENSITY = 0.2  # of the density round a typical particle


@dataclass(frozen=True, eq=False)
class Field:
    """Values at the centres of nx by ny cells, along the first and second edge of the box.

    Attributes:
        box: The periodic box.
        sigma: The standard deviation of the Gaussian that stands for each particle.
        density: (nx, ny) number density.
        values: (nx, ny, 2) local mean of the spins or velocities, NaN in a void. For
            `density_field`, the density.
        void: (nx, ny) True where there are too few particles near for a mean: the density,
            smoothed over at least 1.5 spacings, is below a fifth of that round a typical particle.
        symmetry: The factor by which the angles were multiplied.
    """

    box: Box
    sigma: float
    density: NDArray
    values: NDArray
    void: NDArray
    symmetry: int = 1

    @property
    def positions(self) -> NDArray:
        """(nx, ny, 2) array: The centres of the cells."""
        nx, ny = self.density.shape
        return Grid(self.box, (nx, ny)).points(np.moveaxis(np.indices((nx, ny)), 0, -1))

    def to_xarray(self) -> Any:
        """Return an `xarray.Dataset` over the cells (i, k), with the coordinates x and y."""
        cells, (x, y) = ("i", "k"), np.moveaxis(self.positions, -1, 0)
        arrays = dict(density=(cells, self.density), void=(cells, self.void))
        if self.values.ndim == 3:
            arrays |= dict(mean_x=(cells, self.values[..., 0]), mean_y=(cells, self.values[..., 1]))
        attributes = dict(sigma=self.sigma, symmetry=self.symmetry)
        return require("xarray").Dataset(arrays, dict(x=(cells, x), y=(cells, y)), attributes)


def density_field(frame: Any, sigma: float, *, shape: tuple[int, int] | None = None) -> Field:
    """Return the number density. The arguments are those of `magnetization_field`."""
    frame = as_frame(frame)
    smoothed = Smoothed(frame, sigma, shape, np.empty((frame.N, 0)))
    return Field(frame.box, smoothed.sigma, smoothed.density, smoothed.density, smoothed.void)


def magnetization_field(
    frame: Any, sigma: float, *, shape: tuple[int, int] | None = None, symmetry: int = 1
) -> Field:
    """Return the local mean of the spins, with Gaussian weights. Its length is at most 1.

    Args:
        frame: The configuration.
        sigma: The Gaussian's standard deviation.
        shape: The cells along the two edges: 4096 x 4096 at most in all. By default there are
            three to a sigma, which gives the field to about 1%.
        symmetry: Multiplies the angles first: 2 gives the nematic order of rods.

    Example:
        >>> field = sv.analysis.magnetization_field(sv.state.twist(N=1000, K=0.3), sigma=1.0)
        >>> field.values.shape
        (54, 54, 2)
    """
    frame = as_frame(frame)
    return Smoothed(frame, sigma, shape, directions(frame, symmetry)).mean(int(symmetry))


def velocity_field(frame: Any, sigma: float, *, shape: tuple[int, int] | None = None) -> Field:
    """Return the local mean of the velocities. The arguments are those of `magnetization_field`."""
    frame = as_frame(frame)
    return Smoothed(frame, sigma, shape, velocities(frame)).mean()


class Smoothed:
    """The density of particles, and that of each component of their vectors."""

    def __init__(
        self, frame: Frame, sigma: float, shape: tuple[int, int] | None, vectors: NDArray
    ) -> None:
        self.sigma = Number("sigma", above=0)(sigma)
        if shape is None:
            self.grid = Grid.with_spacing(frame.box, self.sigma / _CELLS_PER_SIGMA)
        else:
            nx, ny = shape
            self.grid = Grid(frame.box, (nx, ny))
        self.density, *self.sums = self.grid.smooth(frame.position, [1.0, *vectors.T], self.sigma)

        # Smoothed over less than this, the gaps between random points would count as voids.
        wide, coarse = 1.5 * frame.spacing, self.density
        if self.sigma < wide:
            (coarse,) = self.grid.smooth(frame.position, [1.0], wide)
        self.void = coarse < _VOID_DENSITY * np.sum(coarse**2) / np.sum(coarse)

    def mean(self, symmetry: int = 1) -> Field:
        """Return the mean vector."""
        known = ~self.void & (self.density > 1e-7 * self.density.max())  # not the FFT's ripple
        values = np.stack(self.sums, axis=-1) / np.where(known, self.density, np.nan)[..., None]
        return Field(self.grid.box, self.sigma, self.density, values, self.void, symmetry)

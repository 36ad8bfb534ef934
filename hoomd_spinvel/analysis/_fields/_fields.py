"""Density, magnetization and velocity, smoothed onto a grid."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._base.optional import require
from .._frames import Frame, as_frame, directions, symmetry_of, velocities
from .._geometry import Box, Grid
from ._on_grid import on_own_cells
from ._smoothed import CELLS_PER_SIGMA, Smoothed, checked_sigma, gap_for


@dataclass(frozen=True, eq=False)
class Field:
    """Values at the centres of nx by ny cells, along the first and second edge of the box.

    Attributes:
        box: The box.
        sigma: The standard deviation of the Gaussian that stands for each particle.
        density: (nx, ny) number density.
        values: (nx, ny, 2) local mean of the spins or velocities, NaN in a void. For
            `density_field`, the density.
        void: (nx, ny) True where there are too few particles near for a mean.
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


def density_field(
    frame: Any,
    sigma: float,
    *,
    shape: tuple[int, int] | None = None,
    void_density: float | None = None,
) -> Field:
    """Return the number density. The arguments are those of `magnetization_field`."""
    frame = as_frame(frame)
    return _field(frame, sigma, shape, np.empty((frame.N, 0)), void_density)


def magnetization_field(
    frame: Any,
    sigma: float,
    *,
    shape: tuple[int, int] | None = None,
    symmetry: int = 1,
    void_density: float | None = None,
) -> Field:
    """Return the local mean of the spins, with Gaussian weights. Its length is at most 1.

    For an order parameter such as psi_6, it is the local mean of that.

    Args:
        frame: The configuration.
        sigma: The Gaussian's standard deviation.
        shape: The cells along the two edges: 4096 x 4096 at most in all. By default there are
            three to a sigma, which gives the field to about 1%. A grid keeps its own number.
        symmetry: Multiplies the angles first: 2 gives the nematic order of rods.
        void_density: The density below which there is a void. By default it is a fifth of that
            round a typical particle, or less where a gas has two particles within a sigma.

    Example:
        >>> field = sv.analysis.magnetization_field(sv.state.twist(N=1000, K=0.3), sigma=1.0)
        >>> field.values.shape
        (54, 54, 2)
    """
    frame = as_frame(frame)
    symmetry = symmetry_of(frame, symmetry)
    return _field(frame, sigma, shape, directions(frame, symmetry), void_density, symmetry)


def velocity_field(
    frame: Any,
    sigma: float,
    *,
    shape: tuple[int, int] | None = None,
    void_density: float | None = None,
) -> Field:
    """Return the local mean of the velocities. The arguments are those of `magnetization_field`."""
    frame = as_frame(frame)
    return _field(frame, sigma, shape, velocities(frame), void_density)


def _field(
    frame: Frame,
    sigma: float,
    shape: Any,
    vectors: NDArray,
    void_density: float | None,
    symmetry: int = 1,
) -> Field:
    box, sigma = frame.box, checked_sigma(frame, sigma)
    if frame._nodes is not None:
        return Field(box, sigma, *on_own_cells(frame, sigma, shape, vectors), symmetry)
    if shape is None:
        shape = Grid.with_spacing(box, sigma / CELLS_PER_SIGMA).shape
    grid = Grid(box, tuple(shape))
    # Beyond a wall, the grid goes on for as many cells as keep the particles from their images.
    room = gap_for(frame, sigma) / 2 / box.widths + 0.01  # particles may lie so far beyond it
    pad = np.where(box.periodic, 0, np.ceil(room * grid.shape)).astype(int)
    nx, ny = cells = grid.shape + 2 * pad
    across, up = cells / grid.shape
    padded = Grid(Box(across * box.Lx, up * box.Ly, box.xy), (int(nx), int(ny)))
    points = frame.position - box.points(box.offset)
    smoothed = Smoothed(frame, padded, points, sigma, vectors, void_density)

    inside = np.s_[pad[0] : nx - pad[0], pad[1] : ny - pad[1]]
    values = density = smoothed.density[inside]
    void = smoothed.void[inside]
    if smoothed.sums:
        known = ~void & (density > 1e-7 * density.max())  # not the FFT's ripple
        sums = np.stack(smoothed.sums, axis=-1)[inside]
        values = sums / np.where(known, density, np.nan)[..., None]
    return Field(box, sigma, density, values, void, symmetry)

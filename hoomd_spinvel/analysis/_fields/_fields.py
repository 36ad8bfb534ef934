"""Density, magnetization and velocity, smoothed onto a grid."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._base.optional import require
from .._frames import Frame, FrameLike, as_frame, directions, symmetry_of, velocities
from .._geometry import Box, Grid
from ._on_grid import on_own_cells
from ._smoothed import CELLS_PER_SIGMA, Smoothed, checked_sigma, gap_for


@dataclass(frozen=True, eq=False)
class Field:
    """A density, magnetization or velocity, smoothed onto a grid, which `plot.field` draws.

    The values belong to the centres of nx by ny cells, along the first and second edge of the box.

    Attributes:
        box: The box of the frame.
        sigma: The standard deviation of the Gaussian that stands for each particle.
        density: (nx, ny) the number density.
        values: (nx, ny, 2) the local mean of the spins or velocities, which is NaN in a void. For
            `density_field` it is the density, (nx, ny).
        void: (nx, ny) True where too few particles are near to take a mean.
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
        """Return an `xarray.Dataset` over the cells (i, k), with the coordinates x and y.

        Example:
            >>> field = sv.analysis.magnetization_field(sv.analysis.read("flock")[-1], sigma=1.0)
            >>> list(field.to_xarray())
            ['density', 'void', 'mean_x', 'mean_y']
        """
        cells, (x, y) = ("i", "k"), np.moveaxis(self.positions, -1, 0)
        arrays = dict(density=(cells, self.density), void=(cells, self.void))
        if self.values.ndim == 3:
            arrays |= dict(mean_x=(cells, self.values[..., 0]), mean_y=(cells, self.values[..., 1]))
        attributes = dict(sigma=self.sigma, symmetry=self.symmetry)
        return require("xarray").Dataset(arrays, dict(x=(cells, x), y=(cells, y)), attributes)


def density_field(
    frame: FrameLike,
    sigma: float,
    *,
    shape: tuple[int, int] | None = None,
    void_density: float | None = None,
) -> Field:
    """Return the number density on a grid, with each particle spread into a Gaussian.

    Args:
        frame: The configuration: a `Frame`, a GSD frame or a HOOMD snapshot.
        sigma: The standard deviation of the Gaussian.
        shape: The numbers of cells along the two edges. By default there are three to a sigma.
        void_density: The density below which a cell is marked as a void. `magnetization_field`
            gives the default.

    Example:
        >>> frame = sv.analysis.read("droplet")[-1]
        >>> ax = sv.plot.field(sv.analysis.density_field(frame, sigma=0.8))
    """
    frame = as_frame(frame)
    return _field(frame, sigma, shape, np.empty((frame.N, 0)), void_density)


def magnetization_field(
    frame: FrameLike,
    sigma: float,
    *,
    shape: tuple[int, int] | None = None,
    symmetry: int = 1,
    void_density: float | None = None,
) -> Field:
    """Return the local mean of the spins on a grid, with Gaussian weights.

    Its length is at most 1. If the frame holds an order parameter such as psi_6, the result is the
    local mean of that parameter.

    Args:
        frame: The configuration: a `Frame`, a GSD frame or a HOOMD snapshot.
        sigma: The standard deviation of the Gaussian.
        shape: The numbers of cells along the two edges, up to 4096 x 4096 cells in all. By default
            there are three to a sigma, which gives the field to about 1%. A frame from `from_grid`
            keeps its own numbers.
        symmetry: Multiplies the angles first: 2 gives the nematic order of rods.
        void_density: The density below which a cell is a void. By default it is a fifth of the
            density round a typical particle. A gas that has two particles within a sigma is then no
            void.

    Example:
        >>> frame = sv.analysis.read("coarsening")[-1]
        >>> ax = sv.plot.field(sv.analysis.magnetization_field(frame, sigma=0.8))
    """
    frame = as_frame(frame)
    symmetry = symmetry_of(frame, symmetry)
    return _field(frame, sigma, shape, directions(frame, symmetry), void_density, symmetry)


def velocity_field(
    frame: FrameLike,
    sigma: float,
    *,
    shape: tuple[int, int] | None = None,
    void_density: float | None = None,
) -> Field:
    """Return the local mean of the velocities on a grid, with Gaussian weights.

    Args:
        frame: The configuration: a `Frame`, a GSD frame or a HOOMD snapshot.
        sigma: The standard deviation of the Gaussian.
        shape: The numbers of cells along the two edges. By default there are three to a sigma.
        void_density: The density below which a cell is a void. `magnetization_field` gives the
            default.

    Example:
        >>> import matplotlib.pyplot as plt
        >>> frame = sv.analysis.read("droplet")[-1]
        >>> flow = sv.analysis.velocity_field(frame, sigma=2.0, shape=(24, 24), void_density=1.0)
        >>> arrows = plt.quiver(*flow.positions.T, *flow.values.T)  # the droplet moves as one
        >>> labels = plt.gca().set(xlabel="x", ylabel="y", aspect="equal")
    """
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

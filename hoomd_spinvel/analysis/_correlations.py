"""Pair correlations of spins and velocities, by FFT."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from .._checks import Number
from ._frame import Frame, as_frame, directions, velocities
from ._grid import Grid


@dataclass(frozen=True, eq=False)
class Correlation:
    """The mean scalar product of the vectors of two particles, against their distance.

    Attributes:
        r: (bins,) the centres of the bins, out to half the box.
        values: (bins,) the mean product over the mean square, or NaN where there is no pair.
        counts: (bins,) the number of pairs.
    """

    r: NDArray
    values: NDArray
    counts: NDArray

    @property
    def length(self) -> float:
        """float: Where the correlation first falls to 1/e.

        It is infinite if that is not within half the box, and NaN if even the nearest pairs are
        less correlated.
        """
        known = np.isfinite(self.values)
        r, values = self.r[known], self.values[known]
        if len(values) == 0 or values[0] < 1 / np.e:
            return np.nan
        below = np.flatnonzero(values < 1 / np.e)
        if len(below) == 0:
            return np.inf
        bracket = [below[0], below[0] - 1]
        return float(np.interp(1 / np.e, values[bracket], r[bracket]))


def spin_correlation(
    frame: Any, *, bin_width: float | None = None, connected: bool = False, symmetry: int = 1
) -> Correlation:
    """Return the mean of cos(theta_i - theta_k) against distance, in a time of order N log N.

    Particles are put on a grid of half the bin width, which blurs distances by a fifth of a bin.

    Args:
        frame: The configuration.
        bin_width: By default, the particle spacing.
        connected: Whether to subtract the mean vector first.
        symmetry: Multiplies the angles: 2 for rods.

    Example:
        >>> sv.analysis.spin_correlation(sv.state.polar(N=1000, K=0.1)).length
        inf
    """
    frame = as_frame(frame)
    return _correlate(frame, directions(frame, symmetry), bin_width, connected)


def velocity_correlation(
    frame: Any, *, bin_width: float | None = None, connected: bool = False
) -> Correlation:
    """Return the correlation of the velocities. The arguments are those of `spin_correlation`."""
    frame = as_frame(frame)
    return _correlate(frame, velocities(frame), bin_width, connected)


def _correlate(
    frame: Frame, vectors: NDArray, bin_width: float | None, connected: bool
) -> Correlation:
    box = frame.box
    if bin_width is None:
        coarsest = np.linalg.norm(box.edges, axis=1).prod() ** 0.5 / 1800  # keeps within the limit
        bin_width = min(max(frame.spacing, coarsest), box.width / 4)
    width = Number("bin_width", above=0, high=box.width / 2)(bin_width)
    grid = Grid.with_spacing(box, width / 2)
    scale = np.sum(vectors**2)
    if connected:
        vectors = vectors - vectors.mean(axis=0)
    nearest = np.rint(grid.coordinates(frame.position)).astype(np.intp)
    cells = np.ravel_multi_index(tuple(nearest.T), grid.shape, mode="wrap")

    lags = np.meshgrid(*map(fft.fftfreq, grid.shape), indexing="ij")
    bins = (np.linalg.norm(box.points(np.stack(lags, axis=-1)), axis=-1) / width).astype(np.intp)
    n_bins = int(box.width / 2 / width)

    def pair_sums(components: NDArray) -> NDArray:
        deposits = (np.bincount(cells, c, bins.size).reshape(grid.shape) for c in components)
        sums = fft.irfft2(sum(np.abs(fft.rfft2(d)) ** 2 for d in deposits), grid.shape)
        sums[0, 0] -= np.sum(components**2)  # a particle is not its own neighbour
        return np.bincount(bins.ravel(), sums.ravel(), n_bins)[:n_bins] / 2

    counts = np.rint(pair_sums(np.ones((1, frame.N)))).astype(np.int64)
    square = np.sum(vectors**2)
    defined = (counts > 0) & (square > 1e-24 * scale)  # not the round-off left by the mean
    values = pair_sums(vectors.T) / np.where(defined, counts * square / frame.N, np.nan)
    return Correlation((np.arange(n_bins) + 0.5) * width, values, counts)

"""Pair correlations of spins and velocities, by FFT."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from .._checks import Number
from ._box import Box
from ._convert import as_frame
from ._frame import Frame, directions, velocities
from ._grid import Grid

_MOST_BINS = 10_000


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
    pairs = PairSums(frame, bin_width)
    scale = np.sum(vectors**2)
    if connected:
        vectors = vectors - vectors.mean(axis=0)
    counts, square = pairs.counts(), np.sum(vectors**2)
    defined = (counts > 0) & (square > 1e-24 * scale)  # not the round-off left by the mean
    values = pairs.of(vectors) / np.where(defined, counts * square / frame.N, np.nan)
    return Correlation(pairs.r, values, counts)


class PairSums:
    """Sums over the pairs of particles in each bin of distance."""

    def __init__(self, frame: Frame, bin_width: float | None) -> None:
        box, points, self._N = frame.box, frame.position, frame.N
        # Along an edge with walls, or a mostly empty one, twice the particles' extent will do.
        fractions = box.fractions(points)
        for k in np.flatnonzero(box.periodic):
            x = np.sort(fractions[:, k])
            first = x[(np.diff(x, append=x[0] + 1).argmax() + 1) % len(x)]
            if (joined := (fractions[:, k] - first) % 1).max() < 0.4:
                fractions[:, k] = joined
        extent = 2 * np.ptp(fractions, axis=0) + 4 * (bin_width or frame.spacing) / box.widths
        across, up = np.where(box.periodic, np.minimum(extent, 1), extent)
        domain = Box(across * box.Lx, up * box.Ly, box.xy)

        if bin_width is None:
            coarsest = np.sqrt(
                np.linalg.norm(domain.edges, axis=1).prod() / min(10 * frame.N + 1e5, 3e6)
            )
            bin_width = min(max(frame.spacing, coarsest), box.reach / 2)
        width = Number("bin_width", above=0, high=box.reach)(bin_width)
        self._grid = grid = Grid.with_spacing(domain, width / 2)
        self._cells = np.ravel_multi_index(grid.cells(box.points(fractions)), grid.shape)
        lags = np.stack(np.meshgrid(*map(fft.fftfreq, grid.shape), indexing="ij"), axis=-1)
        self._bins = (np.linalg.norm(domain.points(lags), axis=-1) / width).astype(np.intp).ravel()
        self.r = (np.arange(min(int(box.reach / width), _MOST_BINS)) + 0.5) * width

    def counts(self) -> NDArray:
        """Return the number of pairs."""
        return np.rint(self.of(np.ones((self._N, 1)))).astype(np.int64)

    def of(self, vectors: NDArray) -> NDArray:
        """Return the sum of the scalar products of vectors (N, d)."""
        shape, n = self._grid.shape, len(self.r)
        deposits = (np.bincount(self._cells, c, self._bins.size).reshape(shape) for c in vectors.T)
        sums = fft.irfft2(sum(np.abs(fft.rfft2(d)) ** 2 for d in deposits), shape)
        sums[0, 0] -= np.sum(vectors**2)  # a particle is not its own neighbour
        return np.bincount(self._bins, sums.ravel(), n)[:n] / 2

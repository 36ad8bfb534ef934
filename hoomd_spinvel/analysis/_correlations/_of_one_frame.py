"""Pair correlations of spins and velocities, by FFT."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._averaging import Curve, CurveLike
from .._frames import Frame, as_frame, directions, velocities
from ._pair_sums import PairSums, checked_bin_width


@dataclass(frozen=True, eq=False)
class Correlation(CurveLike):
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
    def x(self) -> NDArray:
        """(bins,) array: `r`, as any curve calls its variable."""
        return self.r

    def as_curve(self) -> Curve:
        """Return it as a `Curve`, whose errors are NaN. `spatial_correlation` gives errors."""
        return Curve(self.r, self.values, np.full(len(self.r), np.nan), ("r", "correlation"))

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

    def _fitted(self) -> dict[str, Any]:
        return dict(length=self.length)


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
    pairs = PairSums(frame, checked_bin_width(frame, bin_width))
    scale = np.sum(vectors**2)
    if connected:
        vectors = vectors - vectors.mean(axis=0)
    counts, square = pairs.counts(), np.sum(vectors**2)
    defined = (counts > 0) & (square > 1e-24 * scale)  # not the round-off left by the mean
    values = pairs.of(vectors) / np.where(defined, counts * square / frame.N, np.nan)
    return Correlation(pairs.r, values, counts)

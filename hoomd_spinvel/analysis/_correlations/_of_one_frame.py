"""Pair correlations of spins and velocities, by FFT."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._averaging import Curve, CurveLike
from .._frames import Frame, FrameLike, as_frame, directions, velocities
from ._pair_sums import PairSums, are_usable, checked_bin_width


@dataclass(frozen=True, eq=False)
class Correlation(CurveLike):
    """The correlation of spins or velocities against distance, in one frame.

    Attributes:
        r: (bins,) the centres of the bins, out to half the box.
        values: (bins,) the mean scalar product of two particles' vectors, over the mean square of a
            vector. It is NaN where there is no pair, and in the last bins if the pairs run out
            there, as `spatial_correlation` explains.
        counts: (bins,) the number of pairs in each bin.
    """

    r: NDArray
    values: NDArray
    counts: NDArray

    @property
    def x(self) -> NDArray:
        """(bins,) array: The distances `r`, under the name that every curve gives its variable."""
        return self.r

    def as_curve(self) -> Curve:
        """Return the correlation as a `Curve`, whose errors are NaN."""
        return Curve(self.r, self.values, np.full(len(self.r), np.nan), ("r", "correlation"))

    @property
    def length(self) -> float:
        """float: The distance at which the correlation first falls to 1/e.

        It is infinite if that is not within half the box, and NaN if even the nearest pairs are
        less correlated.
        """
        return decay_length(self.r, self.values)

    def _fitted(self) -> dict[str, Any]:
        return dict(length=self.length)


def decay_length(r: NDArray, values: NDArray) -> float:
    """Return the distance at which a correlation first falls to 1/e."""
    known = np.isfinite(values)
    r, values = r[known], values[known]
    if len(values) == 0 or values[0] < 1 / np.e:
        return np.nan
    below = np.flatnonzero(values < 1 / np.e)
    if len(below) == 0:
        return np.inf
    bracket = [below[0], below[0] - 1]
    return float(np.interp(1 / np.e, values[bracket], r[bracket]))


def spin_correlation(
    frame: FrameLike, *, bin_width: float | None = None, connected: bool = False, symmetry: int = 1
) -> Correlation:
    """Return the spin correlation <cos(theta_i - theta_k)> against distance, in one frame.

    It takes a time of order N log N. Particles are put on a grid of half the bin width, which blurs
    distances by a fifth of a bin. `spatial_correlation` averages over frames, and gives errors.

    Args:
        frame: The configuration: a `Frame`, a GSD frame or a HOOMD snapshot.
        bin_width: The width of the bins of distance. By default it is the particle spacing.
        connected: Whether to subtract the mean spin first.
        symmetry: The rotational symmetry of a particle: 1 for spins, 2 for rods, n for n-fold
            shapes. The angles are multiplied by it.

    Example:
        >>> trajectory = sv.analysis.read("coarsening")
        >>> ax = sv.plot.curve(sv.analysis.spin_correlation(trajectory[5]), label="early")
        >>> ax = sv.plot.curve(sv.analysis.spin_correlation(trajectory[-1]), ax, label="late")
    """
    frame = as_frame(frame)
    return _correlate(frame, directions(frame, symmetry), bin_width, connected)


def velocity_correlation(
    frame: FrameLike, *, bin_width: float | None = None, connected: bool = False
) -> Correlation:
    """Return the velocity correlation <v_i v_k> / <v^2> against distance, in one frame.

    It uses the same grid and FFT as `spin_correlation`.

    Args:
        frame: The configuration: a `Frame`, a GSD frame or a HOOMD snapshot.
        bin_width: The width of the bins of distance. By default it is the particle spacing.
        connected: Whether to subtract the mean velocity first.

    Example:
        >>> y, x = (np.indices((40, 40)) + 0.5) * np.pi / 10
        >>> eddies = (np.sin(x) * np.cos(y), -np.cos(x) * np.sin(y))
        >>> flow = sv.analysis.from_grid(eddies, periodic=True)
        >>> ax = sv.plot.curve(sv.analysis.velocity_correlation(flow))
    """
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
    defined = are_usable(counts) & (square > 1e-24 * scale)  # not the mean's round-off
    values = pairs.of(vectors) / np.where(defined, counts * square / frame.N, np.nan)
    return Correlation(pairs.r, values, counts)

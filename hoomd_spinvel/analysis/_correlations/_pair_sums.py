"""Sums over all pairs of particles against their distance, by FFT."""

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from ..._base.checks import Number
from .._frames import Frame
from .._geometry import Box, Grid, in_one_piece, plain

_MOST_BINS = 10_000
_ENOUGH_PAIRS = 100
_ENOUGH_OF_FULLEST = 0.05  # so that a small system, all of whose bins hold few pairs, keeps them


class PairSums:
    """Sums over the pairs of particles in each bin of distance, out to half the box.

    Attributes:
        r: The centres of the bins.
    """

    def __init__(self, frame: Frame, width: float | None) -> None:
        box, self._N = plain(frame.box), frame.N
        fractions = in_one_piece(box, frame.position)
        # Along an edge with walls, or a mostly empty one, twice the particles' extent will do.
        extent = 2 * np.ptp(fractions, axis=0) + 4 * (width or frame.spacing) / box.widths
        across, up = np.where(box.periodic, np.minimum(extent, 1), extent)
        domain = Box(across * box.Lx, up * box.Ly, box.xy)

        if width is None:
            most_bins = min(10 * frame.N + 1e5, 3e6)
            finest = np.sqrt(np.linalg.norm(domain.edges, axis=1).prod() / most_bins)
            width = min(max(frame.spacing, finest), box.reach / 2)
        self._grid = grid = Grid.with_spacing(domain, width / 2)
        self._cells = np.ravel_multi_index(grid.cells(box.points(fractions)), grid.shape)
        lags = np.stack(np.meshgrid(*map(fft.fftfreq, grid.shape), indexing="ij"), axis=-1)
        distances = np.linalg.norm(domain.points(lags), axis=-1)
        # A lag may lie on the edge of a bin, where round-off must not decide.
        self._bins = (distances / width + 1e-9).astype(np.intp).ravel()
        self.r = (np.arange(min(int(box.reach / width + 1e-9), _MOST_BINS)) + 0.5) * width

    @classmethod
    def in_bins(cls, r: NDArray, frame: Frame, vectors: NDArray) -> NDArray:
        """Return (2, bins): the sums and the counts of a frame, in the bins of another."""
        pairs = cls(frame, 2 * r[0])
        n, found = min(len(r), len(pairs.r)), np.zeros((2, len(r)))
        counts = pairs.counts()
        found[1, :n] = (counts * are_usable(counts))[:n]
        found[0, :n] = np.where(found[1, :n] > 0, pairs.of(vectors)[:n], 0)
        return found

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


def are_usable(counts: NDArray) -> NDArray:
    """Tell which bins hold pairs, without the last ones if they hold very few.

    Pairs run out towards the diameter of a container or a droplet, where the mean is mere noise.
    """
    enough = min(_ENOUGH_PAIRS, _ENOUGH_OF_FULLEST * counts.max(initial=0))
    most_from_here_on = np.maximum.accumulate(counts[::-1])[::-1]
    return (counts > 0) & (most_from_here_on >= enough)


def checked_bin_width(frame: Frame, bin_width: float | None) -> float | None:
    """Refuse a bin that the box cannot hold."""
    if bin_width is None:
        return None
    return Number("bin_width", above=0, high=plain(frame.box).reach)(bin_width)

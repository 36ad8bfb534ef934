"""The waves that a box allows, which are counted by two whole numbers along its edges."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._base.checks import Count, Number
from ..._base.errors import Error
from ._box import Box
from ._cells import plain

_AT_ONCE = 2048  # particles, whose phases stay in the cache


def wave_vectors(box: Box, waves: NDArray) -> NDArray:
    """Return q for waves (..., 2)."""
    return 2 * np.pi * waves @ np.linalg.inv(box.edges).T


def longest_waves(box: Box, count: int) -> NDArray:
    """Return the `count` longest waves along each periodic edge."""
    _check_periodic(box)
    along = np.eye(2)[list(box.periodic)]
    return np.concatenate([n * along for n in range(1, Count("modes", 1, 1000)(count) + 1)])


def checked_waves(box: Box, modes: Any) -> NDArray:
    """Return the waves that the user has listed."""
    _check_periodic(box)
    waves = np.array(modes, dtype=float)
    if waves.shape[1:] != (2,) or (waves % 1 != 0).any() or not waves.any(axis=1).all():
        raise Error("modes must be a number, or pairs of whole numbers such as [(1, 0), (0, 2)].")
    if (waves.any(axis=0) & np.logical_not(box.periodic)).any():
        raise Error("Fourier modes run along periodic edges alone, and not across walls.")
    return waves


def fourier_sums(fractions: NDArray, weights: NDArray, most: tuple[int, int]) -> NDArray:
    """Return the sums of w exp(-i q r) for the waves (a, b), with a >= 0 and both up to `most`.

    Each wave is the product of one along each edge, which makes all of them one product of
    matrices. Cosines and sines give those of b and -b at once.
    """
    across, up = most
    products = np.zeros((2 * (across + 1), 2 * (up + 1)))
    for first in range(0, len(weights), _AT_ONCE):
        part = slice(first, first + _AT_ONCE)
        x = _harmonics(fractions[part, 0], across) * weights[part]
        products += x @ _harmonics(fractions[part, 1], up).T
    (cc, cs), (sc, ss) = (np.hsplit(half, 2) for half in np.vsplit(products, 2))
    forward, backward = (cc - ss) - 1j * (sc + cs), (cc + ss) - 1j * (sc - cs)
    return np.hstack([backward[:, :0:-1], forward])


class Shells:
    """Groups of wave numbers, which the first box of a run fixes.

    A shell is narrower than a tenth of its q and than the smallest q. So each of the longest waves
    has its own.

    Args:
        box: The box of the first frame.
        q_max: The largest wave number, as the user gave it.
        default: The largest wave number if `q_max` is None, up to 100 times the smallest q.
    """

    def __init__(self, box: Box, q_max: float | None, default: float) -> None:
        box = plain(box)
        smallest = np.hypot(*wave_vectors(box, longest_waves(box, 1)).T).min()
        if q_max is None:
            top = float(np.clip(default, smallest, 100 * smallest))
        else:
            top = Number("q_max", smallest * (1 - 1e-6), 1000 * smallest)(q_max)
        self._edges = [0.0, top + 3 * smallest]
        q = np.sort(self.waves_of(box)[1].ravel())
        q = q[q > 0]
        self._edges, start = [1e-6 * smallest], 0
        while q[start] <= top * (1 + 1e-6):
            # The odd factor keeps the end of a shell away from the waves of a square box.
            end = np.searchsorted(q, q[start] + 0.9871 * min(0.1 * q[start], smallest))
            self._edges.append((q[end - 1] + q[end]) / 2)
            start = int(end)

    def waves_of(self, box: Box) -> tuple[tuple[int, int], NDArray]:
        """Return the last wave along each edge of a plain cell, and |q| as in `fourier_sums`.

        That is zero for a wave whose opposite is there too.
        """
        lengths = np.linalg.norm(box.edges, axis=1) * box.periodic
        across, up = (self._edges[-1] * lengths / (2 * np.pi)).astype(int).tolist()
        if (across + 1) * (2 * up + 1) > 2e7:
            raise Error("This box has too many waves below q_max. Give a smaller one.")
        waves = np.moveaxis(np.mgrid[: across + 1, -up : up + 1], 0, -1)
        q = np.linalg.norm(wave_vectors(box, waves), axis=-1)
        q[0, :up] = 0
        return (across, up), q

    def sums(self, q: NDArray, values: NDArray) -> NDArray:
        """Return the sum of the values of the waves in each shell."""
        shell = np.searchsorted(self._edges, q.ravel())
        return np.bincount(shell, values.ravel(), len(self._edges) + 1)[1:-1]


def _check_periodic(box: Box) -> None:
    if not any(box.periodic):
        raise Error("Fourier modes need a box that is periodic along an edge.")


def _harmonics(x: NDArray, most: int) -> NDArray:
    """Return the rows cos(2 pi n x) for n from 0 to the most, and then the sines."""
    powers = np.ones((most + 1, len(x)), complex)
    first = np.exp(2j * np.pi * x)
    for n in range(most):
        np.multiply(powers[n], first, out=powers[n + 1])
    return np.vstack([powers.real, powers.imag])

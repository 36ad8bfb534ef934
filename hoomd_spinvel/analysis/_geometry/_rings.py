"""Bins of distance, in which pairs are counted and compared with those of an ideal gas."""

import freud
import numpy as np
from numpy.typing import NDArray

from ..._base.checks import Number
from ._box import Box
from ._cells import as_stored, plain
from ._container import Container, Inside
from ._search import for_freud

_MOST_OF_WIDTH = 0.49


class Rings:
    """Bins that the first box of a run fixes. A smaller box leaves out those that it cannot hold.

    Args:
        box: The box of the first frame.
        bins: The number of bins.
        r_max: The end of the last bin, as the user gave it.
        default: The end of the last bin if `r_max` is None and the box allows it.
        shape: The region that the particles can reach, in a form that `Container` takes.
    """

    def __init__(
        self, box: Box, bins: int, r_max: float | None, default: float, shape: str | Inside
    ) -> None:
        most = _MOST_OF_WIDTH * plain(box).width
        r_max = min(default, most) if r_max is None else Number("r_max", above=0, high=most)(r_max)
        self._edges, self._shape = np.linspace(0, r_max, bins + 1), shape
        self._last: tuple[Box, NDArray] | None = None
        self.centers = (self._edges[1:] + self._edges[:-1]) / 2

    def pairs(self, box: Box, shares: NDArray, a: NDArray, b: NDArray | None = None) -> NDArray:
        """Return (2, bins): the ordered pairs in each bin, and those of an ideal gas.

        They join two sets of points, or lie within one.
        """
        total = len(a) * (len(a) - 1 if b is None else len(b))
        counts, n = np.zeros(len(self.centers)), self._number_in(box)
        if n and total:
            r_max = self._edges[n]
            # The search is nearly as wide as the box, which must not be repeated for that.
            system, queries = for_freud(box, a, a if b is None else b, r_max / 1.04)
            histogram = freud.density.RDF(n, r_max).compute(system, None if b is None else queries)
            counts[:n] = histogram.bin_counts
        return np.array([counts * (shares > 0), total * shares])

    def shares(self, box: Box, points: NDArray) -> NDArray:
        """Return the chance that two particles of an ideal gas are at a distance in each bin."""
        if self._last is None or self._last[0] != as_stored(box) or self._shape == "particles":
            shares, n = np.zeros(len(self.centers)), self._number_in(box)
            container = Container(box, points, self._shape)
            n = min(n, int(np.searchsorted(self._edges, container.reach, "right")) - 1)
            shares[:n] = container.shares(self._edges[: n + 1])
            self._last = as_stored(box), shares
        return self._last[1]

    def _number_in(self, box: Box) -> int:
        most = _MOST_OF_WIDTH * plain(box).width * (1 + 1e-6)
        return int(np.searchsorted(self._edges, most, "right") - 1)

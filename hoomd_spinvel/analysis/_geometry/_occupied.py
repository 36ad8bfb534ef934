"""A periodic box in which to compute: room is added at walls, and taken from empty space."""

import numpy as np
from numpy.typing import NDArray

from ._box import Box
from ._cells import into, plain


class Occupied:
    """The points, with each empty strip along an edge of the box shrunk or widened to one gap.

    Distances below that gap are kept. So work and memory follow the particles, and not the area.

    Attributes:
        box: The new box, which is periodic, centred, and tilted no more than need be.
        points: The positions in the new box.
        gaps: The number of gaps along each edge.
        stretches: (n, 2) between which gaps each point lies, counted along each edge.
    """

    def __init__(self, box: Box, points: NDArray, gap: float) -> None:
        self._original = box
        self._cell = box = plain(box)
        points = box.wrap(points)
        fractions = box.fractions(points)
        self._maps = [
            _knots(fractions[:, k], gap / box.widths[k], box.periodic[k]) for k in range(2)
        ]
        across, up = (new[-1] - new[0] for _, new in self._maps)
        self.box = Box(across * box.Lx, up * box.Ly, box.xy)
        self.gaps = [len(old) // 2 - 1 for old, _ in self._maps]
        self.points, self.stretches = points, np.zeros(points.shape, dtype=int)
        if any(self.gaps):
            for k, (old, new) in enumerate(self._maps):
                x = fractions[:, k] - (fractions[:, k] > old[-1]) * box.periodic[k]
                fractions[:, k] = np.interp(x, old, new)
                self.stretches[:, k] = np.searchsorted((old[2:-2:2] + old[3:-1:2]) / 2, x)
            self.points = box.points(fractions)

    def back(self, points: NDArray) -> NDArray:
        """Return where points (n, 2) of the new box lie in the original one."""
        fractions = self._cell.fractions(self.box.wrap(points))
        for k, (old, new) in enumerate(self._maps):
            fractions[:, k] = np.interp(fractions[:, k], new, old)
        return into(self._original, self._cell.points(fractions))

    def windings_back(self, windings: NDArray) -> NDArray:
        """Return the turns along the original edges, from those along the new ones."""
        across, up = np.where(self._cell.periodic, windings, 0)
        if all(self._cell.periodic):
            up += across * round(self._cell.fractions(self._original.edges[1])[0])
        return np.array([across, up])


def _knots(x: NDArray, gap: float, periodic: bool) -> tuple[NDArray, NDArray]:
    """Return a piecewise linear map, whose pieces are empty and occupied in turn.

    It begins and ends in the middle of an empty strip.
    """
    x = np.sort(x)
    steps = np.diff(x, append=x[0] + 1 if periodic else x[-1] + gap)
    is_wide = steps > 2 * gap
    is_wide[-1] |= not periodic
    if not is_wide.any():
        return np.array([-0.5, 0.5]), np.array([-0.5, 0.5])
    old = np.column_stack([x[is_wide], x[is_wide] + steps[is_wide]]).ravel()[:-1]
    half = steps[is_wide][-1] / 2
    first = old[-1] + 2 * half - 1 if periodic else x[0]
    old = np.array([first - half, first, *old, old[-1] + half])
    lengths = np.diff(old)
    lengths[::2] = gap
    lengths[[0, -1]] = gap / 2
    new = np.append(0, np.cumsum(lengths))
    return old, new - new[-1] / 2

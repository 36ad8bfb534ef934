"""Links the defects of one frame to those of the one before."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..._base.errors import tell
from .._geometry import Box, carried, match, plain
from ._find import Defects

_NO_PAIRS = np.zeros((0, 2), dtype=int)


@dataclass(frozen=True, eq=False)
class Links:
    """A frame's defects, and how they go on from earlier ones.

    Attributes:
        defects: The defects.
        tracks: (n,) the track of each.
        unwrapped: (n, 2) their positions, which go on across the boundary.
        count: The number of tracks so far.
        born: (b, 2) the positive and the negative track of each pair that has just appeared.
        gone: (a, 2) the same for each pair that has just been annihilated.
    """

    defects: Defects
    tracks: NDArray
    unwrapped: NDArray
    count: int
    born: NDArray
    gone: NDArray


def link(last: Links | None, now: Defects, max_distance: float | None) -> Links:
    """Return the links of the next frame."""
    if last is None:
        return Links(now, np.arange(len(now)), now.positions.copy(), len(now), _NO_PAIRS, _NO_PAIRS)

    reach = max_distance or max(5 * now.spacing, 3 * (now.sigma or 0))
    charges = last.defects.charges
    before, with_box = carried(last.defects.positions, last.defects.box, now.box)
    i, k = match(now.box, before, charges, now.positions, now.charges, reach)
    ended, new = np.delete(np.arange(len(before)), i), np.delete(np.arange(len(now)), k)

    tracks, unwrapped = np.empty(len(now), dtype=int), now.positions.copy()
    tracks[k], tracks[new] = last.tracks[i], last.count + np.arange(len(new))
    moved = with_box[i] + plain(now.box).wrap(now.positions[k] - before[i])
    unwrapped[k] = last.unwrapped[i] + moved
    born = tracks[new][_opposites(now.box, now.positions[new], now.charges[new], 2 * reach)]
    gone = last.tracks[ended][_opposites(now.box, before[ended], charges[ended], 2 * reach)]
    return Links(now, tracks, unwrapped, last.count + len(new), born, gone)


class Schedule:
    """Watches the steps of the frames that are linked, and warns of the first gap."""

    def __init__(self) -> None:
        self._steps: list[int] = []  # the last three that differ
        self._count, self._has_warned = 0, False

    def add(self, step: int) -> None:
        """Take that of the next frame."""
        if self._has_warned or self._steps[-1:] == [step]:
            return
        self._steps, self._count = [*self._steps[-2:], step], self._count + 1
        if self._count < 3:
            return
        a, b, c = self._steps
        if not 0 < (c - b) / (b - a) <= 1.5:
            self._warn(b, c, b - a)
        elif self._count == 3 and (b - a) / (c - b) > 1.5:  # nothing came before the first interval
            self._warn(a, b, c - b)

    def _warn(self, start: int, end: int, usual: int) -> None:
        self._has_warned = True
        tell(
            f"Defects are linked across a gap from step {start} to {end}, where other frames are "
            f"{abs(usual)} apart. Such links, births and annihilations may be wrong. Select evenly "
            "spaced frames."
        )


def _opposites(box: Box, positions: NDArray, charges: NDArray, reach: float) -> NDArray:
    """Return the indices (n, 2) of near pairs of a positive defect and its opposite."""
    plus, minus = np.flatnonzero(charges > 0), np.flatnonzero(charges < 0)
    i, k = match(box, positions[plus], charges[plus], positions[minus], -charges[minus], reach)
    return np.column_stack([plus[i], minus[k]])

"""The longest tracks of a trajectory, gathered in bounded memory."""

import numpy as np
from numpy.typing import NDArray

from ...analysis import Defects, Tracks

MOST_TRACKS = 200
_MOST_POINTS = 50_000  # beyond these, only every second frame is kept, and then every fourth


class LongestPaths:
    """Keeps the points of the longest tracks so far, and of those that may yet outdo them."""

    def __init__(self) -> None:
        self._living: dict[int, int] = {}
        self._longest: dict[int, int] = {}
        self._rows: list[NDArray] = []  # of frame, step, x, y, charge and track
        self.frames, self._points, self._stride = 0, 0, 1

    def add(self, found: Defects, tracks: NDArray) -> None:
        """Take in the defects of the next frame."""
        self._living = {track: self._living.get(track, 0) + 1 for track in tracks.tolist()}
        lengths = self._longest | self._living
        # Tracks are numbered from left to right, so ties are broken by a scrambled number.
        ranked = sorted(lengths, key=lambda track: (-lengths[track], track * 0.6180339887 % 1))
        self._longest = {track: lengths[track] for track in ranked[:MOST_TRACKS]}

        if self.frames and (self.frames - 1) % self._stride:  # it was kept only as the latest
            self._points -= len(self._rows.pop())
        when = np.tile((self.frames, found.step), (len(found), 1))
        self._rows.append(np.column_stack([when, found.positions, found.charges, tracks]))
        self._box = found.box
        self.frames += 1
        self._points += len(found)
        limit = max(_MOST_POINTS, 4 * len(found))
        if self._points > 2 * limit:
            self._shrink(list(lengths), limit)

    def tracks(self) -> Tracks:
        """Return the longest."""
        rows = np.concatenate(self._rows)
        rows = rows[np.isin(rows[:, -1], list(self._longest))]
        frame, step, _, _, charges, track = rows.T
        no_events = np.zeros((0, 3), dtype=int)
        return Tracks(frame, step, rows[:, 2:4], charges, track, no_events, no_events, self._box)

    def _shrink(self, wanted: list[int], limit: int) -> None:
        earlier = np.concatenate(self._rows[:-1])
        earlier = earlier[np.isin(earlier[:, -1], wanted)]
        while len(earlier) > limit and self._stride < self.frames:
            self._stride *= 2
            earlier = earlier[earlier[:, 0] % self._stride == 0]
        self._rows = [earlier, self._rows[-1]]
        self._points = sum(map(len, self._rows))

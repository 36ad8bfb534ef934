"""The displacement of particles relative to their neighbours."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._averaging import PARTS, Accumulator, Clock, Lagged, TimeCurve
from .._frames import Frame, Paths
from .._geometry import Mesh

_MOST_ORIGINS = 16  # that are followed at any time


@dataclass
class _Origin:
    """A frame, the neighbours in it, and the sums and counts (2, parts) of each frame since."""

    place: int
    ids: NDArray
    names: NDArray
    paths: NDArray
    neighbors: Any
    totals: list[NDArray] = field(default_factory=list)

    def compare(self, ids: NDArray, names: NDArray, paths: NDArray) -> None:
        rows = np.searchsorted(ids, self.ids).clip(max=len(ids) - 1)
        is_here = names[rows] == self.names
        moved = (paths[rows] - self.paths) * is_here[:, None]
        others = self.neighbors @ is_here.astype(float)
        relative = moved - self.neighbors @ moved / np.maximum(others, 1)[:, None]
        counts = is_here & (others > 0)
        part = np.arange(len(rows)) * PARTS // len(rows)
        squares = np.einsum("ij,ij->i", relative, relative) * counts
        self.totals.append(np.array([np.bincount(part, x, PARTS) for x in (squares, counts)]))


class CageRelative(Accumulator[TimeCurve]):
    """The mean squared displacement of each particle relative to its neighbours.

    Each time origin has neighbours of its own, so no FFT can sum over the origins. When there are
    too many origins, every second one is given up, and new ones come half as often.
    """

    in_time = True
    needs_directions = False
    _followed: list[_Origin]
    _totals: dict[int, list[NDArray]]  # of all origins, by their places
    _steps: list[int]
    _times: list[float | None]

    def __init__(self, from_start: bool) -> None:
        self._from_start, self._runs = from_start, list[Lagged]()
        self._begin_run()

    def add(self, frame: Frame, measured: None) -> None:
        """Take in the next frame."""
        place, paths = len(self._steps), self._paths.advance(frame)
        if place == _MOST_ORIGINS * self._stride:
            self._stride *= 2
        if place % self._stride == 0 and not (place and self._from_start):
            neighbors = Mesh(frame.box, frame.position, frame.spacing).neighbors()
            self._followed.append(_Origin(place, frame.ids, self._paths.names, paths, neighbors))
            self._totals[place] = self._followed[-1].totals
        self._followed = [origin for origin in self._followed if origin.place % self._stride == 0]
        for origin in self._followed:
            origin.compare(frame.ids, self._paths.names, paths)
        self._steps.append(frame.step)
        self._times.append(frame.time)

    def end_run(self) -> None:
        """Sort the sums by their lags."""
        clock = Clock(self._steps, self._times, self._from_start, self._paths.has_gaps)
        totals = np.zeros((len(clock.lags), 2, PARTS))
        slot_of = dict(zip(clock.frames.tolist(), clock.slots.tolist(), strict=True))
        for origin, since in self._totals.items():
            if origin in slot_of and (clock.is_even or slot_of[origin] == 0):
                for place, own in enumerate(since, origin):
                    if place in slot_of:
                        totals[slot_of[place] - slot_of[origin]] += own
        self._runs.append(Lagged(clock.lags, clock.dt, *totals.transpose(1, 2, 0)))
        self._begin_run()

    def result(self) -> TimeCurve:
        """Return the mean square."""
        return Lagged.of_runs(self._runs).curve("cage_relative_mean_squared_displacement")

    def _begin_run(self) -> None:
        self._paths, self._stride = Paths(), 1
        self._followed, self._totals = [], {}
        self._steps, self._times = [], []

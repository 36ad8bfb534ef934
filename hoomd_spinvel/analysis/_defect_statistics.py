"""How defects move, how long they live, and how they are arranged."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._checks import Count
from ._curves import Curve, average, of_trajectory, runs_of
from ._defects import find_defects
from ._frame import Frame
from ._signals import PARTS, Clock, Lagged, TimeCurve
from ._structure import checked_range, ideal_shares, pair_counts
from ._tracks import Tracker


@of_trajectory
def defect_displacement(
    trajectory: Any,
    sigma: float | None = None,
    *,
    symmetry: int = 1,
    max_distance: float | None = None,
    **options: Any,
) -> TimeCurve:
    """Return the mean squared displacement of the defects, along their tracks.

    Frames must be evenly spaced. The arguments are those of `track_defects` and `as_frame`.
    """

    def one_run(frames: Iterable[Frame]) -> Lagged:
        paths, even = _Paths(frames, sigma, symmetry, max_distance), Clock([0, 1], [None])
        totals = np.zeros((2, PARTS, 0))
        for number, (_, path) in enumerate(paths):
            n = len(path)
            totals = _longer(totals, n)
            totals[0, number % PARTS, :n] += even.squared_differences(path.T, np.ones(n))
            totals[1, number % PARTS, :n] += np.arange(n, 0, -1)
        return paths.lagged(*_longer(totals, len(paths.steps))[..., : len(paths.steps)])

    found = Lagged.of_runs(map(one_run, runs_of(trajectory, options)))
    return found.curve("defect_mean_squared_displacement")


@of_trajectory
def defect_survival(
    trajectory: Any,
    sigma: float | None = None,
    *,
    symmetry: int = 1,
    max_distance: float | None = None,
    **options: Any,
) -> TimeCurve:
    """Return the fraction of defects that still exist a time after they were first seen.

    Its integral is their mean lifetime. Defects that are first seen too late to be followed for so
    long are left out at that time. Those of the first frame count as born there. The arguments
    are those of `defect_displacement`.
    """

    def one_run(frames: Iterable[Frame]) -> Lagged:
        paths, totals = _Paths(frames, sigma, symmetry, max_distance), np.zeros((2, PARTS, 0))
        for number, (born, path) in enumerate(paths):
            totals = _longer(totals, born + len(path))
            totals[0, number % PARTS, len(path) - 1] += 1
            totals[1, number % PARTS, born] += 1
        lengths, births = _longer(totals, len(paths.steps))[..., : len(paths.steps)]
        return paths.lagged(
            lengths[:, ::-1].cumsum(axis=1)[:, ::-1], births.cumsum(axis=1)[:, ::-1]
        )

    return Lagged.of_runs(map(one_run, runs_of(trajectory, options))).curve("defect_survival")


@of_trajectory
def defect_correlation(
    frames: Any,
    sigma: float | None = None,
    *,
    r_max: float | None = None,
    bins: int = 40,
    symmetry: int = 1,
    **options: Any,
) -> Curve:
    """Return g(r) of the defects, in two columns: for equal signs, and for opposite signs.

    By default r_max is as far as the box allows, but at most 50 spacings. The other arguments are
    those of `find_defects` and `radial_distribution`.
    """
    edges = np.zeros(Count("bins", 1, 10**6)(bins) + 1)

    def pairs(frame: Frame) -> tuple[NDArray, NDArray]:
        box, found = frame.box, find_defects(frame, sigma, symmetry=symmetry)
        if not edges.any():
            edges[:] = np.linspace(0, checked_range(box, r_max, 50 * frame.spacing), len(edges))
        plus, minus = found.positions[found.charges > 0], found.positions[found.charges < 0]
        equal = pair_counts(box, plus, None, edges) + pair_counts(box, minus, None, edges)
        totals = (
            len(plus) * (len(plus) - 1) + len(minus) * (len(minus) - 1),
            len(plus) * len(minus),
        )
        return np.c_[equal, pair_counts(box, plus, minus, edges)], np.outer(
            ideal_shares(box, edges), totals
        )

    values, errors = average(runs_of(frames, options), pairs)
    names, labels = ("r", "defect_correlation"), ("equal signs", "opposite signs")
    return Curve((edges[1:] + edges[:-1]) / 2, values, errors, names, labels)


class _Paths:
    """Yields each track as it ends, with its first frame. Only living tracks are in memory."""

    def __init__(
        self, frames: Iterable[Frame], sigma: float | None, symmetry: int, reach: float | None
    ) -> None:
        self._frames, self._sigma, self._symmetry = frames, sigma, symmetry
        self._tracker = Tracker(reach)
        self.steps: list[int] = []
        self._times: list[float | None] = []

    def __iter__(self) -> Iterator[tuple[int, NDArray]]:
        living: dict[int, tuple[int, list[Any]]] = {}
        for index, frame in enumerate(self._frames):
            self.steps.append(frame.step)
            self._times.append(frame.time)
            found = find_defects(frame, self._sigma, symmetry=self._symmetry)
            tracks = self._tracker.advance(found)[0].tolist()
            for track in sorted(living.keys() - tracks):
                born, path = living.pop(track)
                yield born, np.array(path)
            for track, place in zip(tracks, self._tracker.unwrapped.tolist(), strict=True):
                living.setdefault(track, (index, []))[1].append(place)
        yield from ((born, np.array(path)) for born, path in living.values())

    def lagged(self, sums: NDArray, counts: NDArray) -> Lagged:
        """Return sums for each number of frames as sums against time."""
        if len(gaps := set(np.diff(self.steps))) != 1 or min(gaps) <= 0:
            raise ValueError(
                "Tracks need evenly spaced frames. Select a part with a constant interval."
            )
        clock = Clock(self.steps, self._times)
        return Lagged(clock.lags, clock.dt, sums, counts)


def _longer(totals: NDArray, length: int) -> NDArray:
    """Return an array whose last axis has at least that length. It grows by doubling."""
    if length <= totals.shape[-1]:
        return totals
    return np.pad(totals, ((0, 0), (0, 0), (0, 2 * length - totals.shape[-1])))

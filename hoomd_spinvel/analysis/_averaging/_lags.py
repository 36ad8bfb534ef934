"""Averages over time origins, against the lag between two frames."""

import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from ..._base.errors import Error
from .._frames import Frame
from ._accumulator import Accumulator, Result
from ._blocks import ratio_with_errors
from ._clock import Clock
from ._curves import TimeCurve
from ._signals import Signals

_PARTS = 8  # of one run, for its errors


@dataclass(frozen=True)
class Lagged:
    """The sums (parts, lags, ...) and counts of one run, or of several."""

    steps: NDArray
    dt: float | None
    sums: NDArray
    counts: NDArray

    @classmethod
    def of_runs(cls, runs: Sequence[Self]) -> Self:
        """Join runs, each as one part. The lags are those that all have."""
        first, *others = runs
        if not others:
            return first
        n = min(len(run.steps) for run in runs)
        if any(run.dt != first.dt or (run.steps[:n] != first.steps[:n]).any() for run in others):
            raise Error("The runs differ in the interval between frames, or in dt.")
        sums = np.array([run.sums.sum(axis=0)[:n] for run in runs])
        counts = np.array([run.counts.sum(axis=0)[:n] for run in runs])
        return replace(first, steps=first.steps[:n], sums=sums, counts=counts)

    def curve(self, name: str, labels: tuple[str, ...] = ()) -> TimeCurve:
        """Return the averages."""
        values, errors = ratio_with_errors(self.sums, self.counts)
        times = None if self.dt is None else self.steps * self.dt
        x, unit = (self.steps, "steps") if times is None else (times, "time")
        return TimeCurve(x, values, errors, (unit, name), labels, self.steps, times)


class OverOrigins(Accumulator[Result]):
    """Keeps a signal for each frame, and makes sums against the lag when a run ends.

    Attributes:
        last: The previous frame of this run, or None.
        runs: The sums of the runs that have ended.
    """

    in_time = True
    last: Frame | None
    _signals: Signals
    _steps: list[int]
    _times: list[float | None]

    def __init__(self, from_start: bool) -> None:
        self._from_start, self.runs = from_start, list[Lagged]()
        self._begin_run()

    def signal(self, frame: Frame, measured: Any) -> NDArray:
        """Return (items, components) for the next frame."""
        raise NotImplementedError

    def sums(self, clock: Clock) -> Lagged:
        """Return those of the run, by `of_each` or from `whole`."""
        raise NotImplementedError

    def add(self, frame: Frame, measured: Any) -> None:
        """Take in the next frame."""
        self._signals.append(self.signal(frame, measured))
        self._steps.append(frame.step)
        self._times.append(frame.time)
        self.last = frame

    def end_run(self) -> None:
        """Finish a run."""
        self.runs.append(self.sums(Clock(self._steps, self._times, self._from_start)))
        self._begin_run()

    def of_each(self, clock: Clock, function: Callable[[NDArray], NDArray]) -> Lagged:
        """Add up function(items, components, slots). The parts are groups of items."""
        bounds = np.unique(np.linspace(0, len(self._signals), _PARTS + 1).astype(int))
        groups = (self._signals.blocks(*span) for span in itertools.pairwise(bounds))
        sums = np.array([sum(function(clock.spread(x)) for x in blocks) for blocks in groups])
        counts = np.outer(np.diff(bounds), clock.origins())
        counts = np.expand_dims(counts, tuple(range(2, sums.ndim)))
        return Lagged(clock.lags, clock.dt, sums * (counts > 0), counts)

    def whole(self, clock: Clock) -> NDArray:
        """Return (items, components, slots), for signals that have few items."""
        return clock.spread(np.concatenate(list(self._signals.blocks(0, len(self._signals)))))

    def _begin_run(self) -> None:
        self.last, self._signals, self._steps, self._times = None, Signals(), [], []


def collective(clock: Clock, a: NDArray, b: NDArray) -> Lagged:
    """Correlate signals (terms, curves, slots). The parts are blocks of time origins."""
    n = len(clock.lags)
    block = np.arange(n) * _PARTS // n if clock.is_even else np.zeros(n)
    masks = [clock.present * (block == k) for k in np.unique(block)]
    counts = np.array([clock.origins(mask) for mask in masks])[..., None]
    sums = np.array([clock.correlate(a, b * mask).T for mask in masks])
    return Lagged(clock.lags, clock.dt, sums * (counts > 0), counts)

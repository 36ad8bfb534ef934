"""Averages over time origins, against the lag between two frames."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from ..._base.errors import Error
from .._frames import Frame, check_same_particles
from ._accumulator import Accumulator, Result
from ._blocks import ratio_with_errors
from ._clock import Clock
from ._curves import TimeCurve
from ._particles import ParticleSignals
from ._signals import Signals

PARTS = 8  # of one run, for its errors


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
        is_collective: Whether a signal describes all particles together, and not each one.
        runs: The sums of the runs that have ended.
    """

    in_time = True
    is_collective = False
    _last: Frame | None
    _of_particles: ParticleSignals
    _signals: Signals
    _steps: list[int]
    _times: list[float | None]

    def __init__(self, from_start: bool) -> None:
        self._from_start, self.runs = from_start, list[Lagged]()
        self._begin_run()

    @property
    def is_first(self) -> bool:
        """bool: Whether the next frame is the first of its run."""
        return self._last is None

    def signal(self, frame: Frame, measured: Any) -> NDArray:
        """Return (items, components) for the next frame."""
        raise NotImplementedError

    def names(self, frame: Frame) -> NDArray:
        """Return what tells the items of the last signal apart, if each is a particle's."""
        return frame.ids

    def sums(self, clock: Clock) -> Lagged:
        """Return the sums of the run, with the help of `of_each` or `whole`."""
        raise NotImplementedError

    def add(self, frame: Frame, measured: Any) -> None:
        """Take in the next frame."""
        if self.is_collective:
            self._signals.append(self.signal(frame, measured))
        else:
            check_same_particles(self._last or frame, frame)
            signal = self.signal(frame, measured)
            self._of_particles.append(self.names(frame), signal)
        self._steps.append(frame.step)
        self._times.append(frame.time)
        self._last = frame

    def end_run(self) -> None:
        """Finish a run."""
        clock = Clock(self._steps, self._times, self._from_start, self._of_particles.has_gaps)
        self.runs.append(self.sums(clock))
        self._begin_run()

    def of_each(self, clock: Clock, function: Callable[[NDArray, NDArray], NDArray]) -> Lagged:
        """Add up a function of the blocks of `ParticleSignals`, in groups of particles."""
        sums, counts = None, np.zeros((PARTS, len(clock.lags)))
        for part, x, present in self._of_particles.blocks(clock, PARTS):
            own, mask = function(x, present), present[:, 0]
            if sums is None:
                sums = np.zeros((*counts.shape, *own.shape[1:]), own.dtype)
            sums[part, : len(own)] += own
            counts[part, : len(own)] += np.rint(clock.correlate(mask, mask)) * (len(x) // len(mask))
        assert sums is not None
        used = counts.any(axis=1)
        counts = np.expand_dims(counts[used], tuple(range(2, sums.ndim)))
        return Lagged(clock.lags, clock.dt, sums[used] * (counts > 0), counts)

    def whole(self, clock: Clock) -> NDArray:
        """Return a collective signal as (items, components, slots)."""
        return clock.spread(np.concatenate(list(self._signals.blocks(0, len(self._signals)))))

    def _begin_run(self) -> None:
        self._last, self._steps, self._times = None, [], []
        self._signals, self._of_particles = Signals(), ParticleSignals()


def collective(clock: Clock, a: NDArray, b: NDArray) -> Lagged:
    """Correlate signals (terms, curves, slots). The parts are blocks of time origins."""
    n = len(clock.lags)
    block = np.arange(n) * PARTS // n if clock.is_even else np.zeros(n)
    masks = [clock.present * (block == k) for k in np.unique(block)]
    counts = np.array([clock.origins(mask) for mask in masks])[..., None]
    sums = np.array([clock.correlate(a, b * mask).T for mask in masks])
    return Lagged(clock.lags, clock.dt, sums * (counts > 0), counts)

"""Averages over time origins, by FFT, in memory that does not grow with the trajectory."""

import itertools
import tempfile
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from ._curves import Curve, ratio_with_errors, tell
from ._frame import Frame

_BYTES_IN_MEMORY = 2**25
PARTS = 8  # of one run, for its errors


@dataclass(frozen=True, eq=False, repr=False)
class TimeCurve(Curve):
    """A `Curve` against the time between two frames. Its x is `times` if known, and else `steps`.

    Attributes:
        steps: (n,) that time, in steps.
        times: (n,) the same in units of time, or None if dt is not known.
    """

    steps: NDArray = None  # type: ignore[assignment]
    times: NDArray | None = None


@dataclass(frozen=True)
class Lagged:
    """The sums (parts, lags, ...) and counts of one run, or of several."""

    steps: NDArray
    dt: float | None
    sums: NDArray
    counts: NDArray

    @classmethod
    def of_runs(cls, runs: Iterable[Self]) -> Self:
        """Join runs, each as one part. The lags are those that all have."""
        first, *others = found = list(runs)
        if not others:
            return first
        n = min(len(run.steps) for run in found)
        if any(run.dt != first.dt or (run.steps[:n] != first.steps[:n]).any() for run in others):
            raise ValueError("The runs differ in the interval between frames, or in dt.")
        sums, counts = (
            np.array([getattr(r, k).sum(axis=0)[:n] for r in found]) for k in ("sums", "counts")
        )
        return replace(first, steps=first.steps[:n], sums=sums, counts=counts)

    def curve(self, name: str, labels: tuple[str, ...] = ()) -> TimeCurve:
        """Return the averages."""
        values, errors = ratio_with_errors(self.sums, self.counts)
        times = None if self.dt is None else self.steps * self.dt
        x, unit = (self.steps, "steps") if times is None else (times, "time")
        return TimeCurve(x, values, errors, (unit, name), labels, self.steps, times)


class Clock:
    """The steps of a run's frames, and which pairs of them are compared.

    Frames on an even grid, even with gaps, all serve as time origins. Of frames that are far from
    even, as on a logarithmic schedule, only the first does. That can also be asked for.
    """

    def __init__(
        self, steps: list[int], times: list[float | None], from_start: bool = False
    ) -> None:
        # A run that was continued from an earlier step replaces the frames that it repeats.
        backward = np.minimum.accumulate(np.array(steps[::-1], dtype=np.int64))[::-1]
        (self.frames,) = np.nonzero(np.append(steps[:-1] < backward[1:], True))
        if len(self.frames) < 2:
            raise ValueError(
                "This needs frames at two or more time steps, in their order. A list of files "
                "counts as several runs, unless it is opened with read. An observable gets single "
                "frames, unless it is marked with of_trajectory."
            )
        if len(self.frames) < len(steps):
            tell(
                f"{len(steps) - len(self.frames)} frames are left out, since later ones repeat "
                "their steps."
            )
        since = np.take(steps, self.frames) - steps[self.frames[0]]
        gaps = np.diff(since)
        if len(gaps) > 2 and np.ptp(gaps[:-1]) == 0 and gaps[-1] < gaps[0] and not from_start:
            tell("The last frame is left out, since it is off the others' schedule.")
            self.frames, since = self.frames[:-1], since[:-1]
        self.is_even = _is_even(since) and not from_start
        period = np.gcd.reduce(since)
        self.slots = since // period if self.is_even else np.arange(len(since))
        self.lags = np.arange(self.slots[-1] + 1) * period if self.is_even else since

        self.dt: float | None = None
        if None not in times:
            elapsed = np.array(times, dtype=float)[self.frames]
            self.dt = float(f"{(elapsed[-1] - elapsed[0]) / since[-1]:.12g}")
            if np.abs(elapsed - elapsed[0] - self.dt * since).max() > 1e-6 * abs(elapsed[-1]):
                raise ValueError("The time step changes during this run. Analyse each part alone.")

    def spread(self, values: NDArray) -> NDArray:
        """Put the frames of (..., frames) into their slots, with zeros in the gaps."""
        if len(self.lags) == len(self.frames) == values.shape[-1]:
            return values
        result = np.zeros((*values.shape[:-1], len(self.lags)), values.dtype)
        result[..., self.slots] = values[..., self.frames]
        return result

    @property
    def present(self) -> NDArray:
        """(lags,) 1 in each slot that has a frame, and else 0."""
        return np.bincount(self.slots).astype(float)

    def correlate(self, a: NDArray, b: NDArray) -> NDArray:
        """Return the sum over origins, and over the first axis, of a(origin + lag) b*(origin)."""
        if not self.is_even:
            return np.sum(a * b[..., :1].conj(), axis=0)
        n, is_complex = a.shape[-1], np.iscomplexobj(a) or np.iscomplexobj(b)
        forward, backward = (fft.fft, fft.ifft) if is_complex else (fft.rfft, fft.irfft)
        size = fft.next_fast_len(2 * n, real=True)
        first = forward(a, size)
        product = first * (first if b is a else forward(b, size)).conj()
        return backward(product.sum(axis=0), size)[..., :n]

    def origins(self, present: NDArray | None = None) -> NDArray:
        """Return the number of origins for each lag."""
        present = self.present if present is None else present
        return np.rint(self.correlate(self.present[None], present[None]))

    def squared_differences(self, x: NDArray, present: NDArray) -> NDArray:
        """Return the same sum of (x(origin + lag) - x(origin))^2."""
        if not self.is_even:
            return np.sum((x - x[:, :1]) ** 2, axis=0)
        x = (x - x.sum(axis=1, keepdims=True) / present.sum()) * present  # which keeps the digits
        square, mask = np.sum(x * x, axis=0, keepdims=True), present[None]
        result = (
            self.correlate(square, mask) + self.correlate(mask, square) - 2 * self.correlate(x, x)
        )
        return np.append(0, result[1:])


def _is_even(since: NDArray) -> bool:
    """Tell whether frames keep one period to the end, apart from some that are missing."""
    gaps = np.diff(since) // np.gcd.reduce(since)
    return bool(gaps.mean() < 3 and np.median(gaps[len(gaps) // 2 :]) == 1)


class Signals:
    """An array (items, components) for each frame. Many are kept in a temporary file."""

    def __init__(
        self, frames: Iterable[Frame], measure: Callable[[Frame], NDArray], from_start: bool
    ) -> None:
        self._file: Any = None
        self._lengths: list[int] = []
        waiting, steps, times = [], [], []
        for frame in frames:
            waiting.append(measure(frame))
            steps.append(frame.step)
            times.append(frame.time)
            if len(waiting) * (waiting[0].nbytes + 200) > _BYTES_IN_MEMORY:
                self._file = self._file or tempfile.TemporaryFile()  # noqa: SIM115
                self._first = waiting[0]
                self._file.write(np.stack(waiting, axis=-1).data)
                self._lengths.append(len(waiting))
                waiting.clear()
        self.clock = Clock(steps, times, from_start)
        self._first = waiting[0] if waiting else self._first
        self._last = np.stack(waiting, axis=-1) if waiting else np.zeros((*self._first.shape, 0))

    def summed(self, measure: Callable[[NDArray], NDArray]) -> Lagged:
        """Return the sums of measure(items, components, slots), for each group of items."""
        bounds = np.unique(np.linspace(0, len(self._first), PARTS + 1).astype(int))
        try:
            spans = itertools.pairwise(bounds)
            sums = np.array([sum(map(measure, self._blocks(*span))) for span in spans])
        finally:
            if self._file:
                self._file.close()
        counts = np.outer(np.diff(bounds), self.clock.origins())
        counts = np.expand_dims(counts, tuple(range(2, sums.ndim)))
        return Lagged(self.clock.lags, self.clock.dt, sums * (counts > 0), counts)

    def whole(self) -> NDArray:
        """Return (items, components, slots), for signals that have few items."""
        try:
            return np.concatenate(list(self._blocks(0, len(self._first))))
        finally:
            if self._file:
                self._file.close()

    def _blocks(self, begin: int, end: int) -> Iterator[NDArray]:
        item = self._first[0]
        size = max(1, _BYTES_IN_MEMORY // 16 // (item.nbytes * len(self.clock.lags)))
        for first in range(begin, end, size):
            count, pieces, place = min(size, end - first), [], 0
            for length in self._lengths:
                self._file.seek(place + first * item.nbytes * length)
                data = np.frombuffer(self._file.read(count * item.nbytes * length), item.dtype)
                pieces.append(data.reshape(count, len(item), length))
                place += self._first.nbytes * length
            yield self.clock.spread(
                np.concatenate([*pieces, self._last[first : first + count]], axis=-1)
            )


def collective(clock: Clock, a: NDArray, b: NDArray) -> Lagged:
    """Correlate signals (terms, curves, slots). The parts are blocks of time origins."""
    n = len(clock.lags)
    block = np.arange(n) * PARTS // n if clock.is_even else np.zeros(n)
    masks = [clock.present * (block == k) for k in np.unique(block)]
    counts = np.array([clock.origins(mask) for mask in masks])[..., None]
    sums = np.array([clock.correlate(a, b * mask).T for mask in masks])
    return Lagged(clock.lags, clock.dt, sums * (counts > 0), counts)

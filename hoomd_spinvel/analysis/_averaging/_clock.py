"""The steps of a run's frames, and sums over time origins by FFT."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from ..._base.errors import Error, tell

_MOST_SLOTS = 100  # for each frame


def replaced_frames(steps: Sequence[int]) -> NDArray:
    """Return the frames that a run has repeated, since it was continued from an earlier step."""
    numbers = np.array(steps, dtype=np.int64)
    earliest_to_come = np.minimum.accumulate(numbers[::-1])[::-1]
    (replaced,) = np.nonzero(numbers[:-1] >= earliest_to_come[1:])
    if 0 < len(replaced) < len(steps) - 1:
        frames = "1 frame is" if len(replaced) == 1 else f"{len(replaced)} frames are"
        tell(
            f"{frames} left out, since later ones repeat the steps, as after a restart. If these "
            "are separate runs, give them as a list."
        )
    return replaced


class Clock:
    """The steps of a run's frames, and which pairs of them are compared.

    If the frames lie on an even grid of steps, even with gaps, all serve as time origins. If they
    are far from even, as on a logarithmic schedule, or with `from_start`, only the first frame
    does. Where particles come and go (`has_gaps`), the first frame cannot stand for all of them, so
    a sparse grid counts as even too.
    """

    def __init__(
        self,
        steps: list[int],
        times: list[float | None],
        from_start: bool = False,
        has_gaps: bool = False,
    ) -> None:
        self.frames = np.delete(np.arange(len(steps)), replaced_frames(steps))
        if len(self.frames) < 2:
            raise Error(
                "This needs frames at two or more time steps, in their order. A list of files "
                "counts as several runs, unless it is opened with read. An observable gets single "
                "frames, unless it is marked with of_trajectory."
            )
        since = np.take(steps, self.frames) - steps[self.frames[0]]
        gaps = np.diff(since)
        if len(gaps) > 2 and np.ptp(gaps[:-1]) == 0 and gaps[-1] < gaps[0] and not from_start:
            tell("The last frame is left out, since it is off the others' schedule.")
            self.frames, since = self.frames[:-1], since[:-1]
        period = np.gcd.reduce(since)
        fits_a_grid = since[-1] // period < _MOST_SLOTS * len(since)
        self.is_even = (_is_even(since) or (has_gaps and fits_a_grid)) and not from_start
        if has_gaps and not (self.is_even or from_start):
            tell(
                "The frames are so uneven that only the first is a time origin. Particles that "
                "come later are left out."
            )
        self.slots = since // period if self.is_even else np.arange(len(since))
        self.lags = np.arange(self.slots[-1] + 1) * period if self.is_even else since

        self.dt = None if None in times else _time_step(since, np.array(times)[self.frames])

    def spread(self, values: NDArray) -> NDArray:
        """Put the frames of (..., frames) into their slots, with zeros in the gaps."""
        if len(self.lags) == len(self.frames) == values.shape[-1]:
            return values
        result = np.zeros((*values.shape[:-1], len(self.lags)), values.dtype)
        result[..., self.slots] = values[..., self.frames]
        return result

    @cached_property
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

    def origins(self, present: NDArray) -> NDArray:
        """Return, for each lag, how many of the given origins have a frame that much later."""
        return np.rint(self.correlate(self.present[None], present[None]))

    def squared_differences(self, x: NDArray, present: NDArray) -> NDArray:
        """Return the sum of |x(origin + lag) - x(origin)|^2 for a block of `ParticleSignals`."""
        if not self.is_even:
            return np.sum((x - x[..., :1]) ** 2 * (present * present[..., :1]), axis=(0, 1))
        mean = x.sum(axis=-1, keepdims=True) / np.maximum(present.sum(axis=-1, keepdims=True), 1)
        x = (x - mean) * present  # to lessen round-off
        rows, mask = x.reshape(-1, x.shape[-1]), present[:, 0]
        square = np.sum(x * x, axis=1).reshape(len(mask), -1, x.shape[-1]).sum(axis=1)
        squares = self.correlate(square, mask) + self.correlate(mask, square)
        return np.append(0, (squares - 2 * self.correlate(rows, rows))[1:])


def _time_step(steps: NDArray, times: NDArray) -> float:
    """Return dt from the times of the frames, and their steps counted from the first."""
    dt = float(f"{(times[-1] - times[0]) / steps[-1]:.12g}")
    if np.abs(times - times[0] - dt * steps).max() > 1e-6 * abs(times[-1]):
        raise Error("The time step changes during this run. Analyse each part alone.")
    return dt


def _is_even(since: NDArray) -> bool:
    """Tell whether frames keep one period to the end, apart from some that are missing."""
    gaps = np.diff(since) // np.gcd.reduce(since)
    return bool(gaps.mean() < 3 and np.median(gaps[len(gaps) // 2 :]) == 1)

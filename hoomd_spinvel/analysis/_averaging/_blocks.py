"""Ratios of sums over frames, with errors from runs or from blocks of one run."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._base.errors import Error
from .._frames import Frame
from ._accumulator import Accumulator, Result
from ._ensemble import jackknife_error
from ._statistics import Estimate

_MOST_BLOCKS = 32
_FEWEST_TO_CORRELATE = 12  # blocks. The correlation of fewer cannot be estimated.


def ratio_with_errors(sums: NDArray, counts: NDArray) -> tuple[NDArray, NDArray]:
    """Return the total of the parts' sums over the total of their counts, and its error."""
    whole, partial = _ratios(sums, counts)
    return whole, _error(partial)


class Blocks:
    """The sums of each run, and of up to 32 blocks of the last run, so that memory is bounded."""

    def __init__(self) -> None:
        self.frames = 0
        self._runs: list[NDArray] = []
        self._blocks: list[NDArray] = []
        self._in_run, self._length = 0, 1

    def add(self, sums: Any, counts: Any) -> None:
        """Add the sums and the counts of the next frame."""
        both = np.array(np.broadcast_arrays(sums, counts), dtype=float)
        if self._in_run == 0:
            self._blocks, self._length = [], 1
        if self._in_run == _MOST_BLOCKS * self._length:
            pairs = zip(self._blocks[::2], self._blocks[1::2], strict=True)
            self._blocks, self._length = [a + b for a, b in pairs], 2 * self._length
        if self._in_run % self._length:
            self._blocks[-1] += both
        else:
            self._blocks.append(both)
        self._in_run, self.frames = self._in_run + 1, self.frames + 1

    def widen(self, bins: int) -> None:
        """Add empty bins to the end of a histogram, all of whose bins have the same count."""
        for parts in (self._runs, self._blocks):
            for k, (sums, counts) in enumerate(parts):
                parts[k] = np.array([np.pad(sums, (0, bins)), np.pad(counts, (0, bins), "edge")])

    def end_run(self) -> None:
        """Finish a run."""
        if self._in_run == 0:
            raise Error("A run has too few frames. Give more, or a smaller lag.")
        self._runs.append(np.sum(self._blocks, axis=0))
        self._in_run = 0

    def estimate(self, function: Callable[[NDArray], Any] = np.asarray) -> tuple[NDArray, NDArray]:
        """Return the ratios, or a function of them, and the standard errors."""
        parts = np.array(self._runs if len(self._runs) > 1 else self._blocks)
        whole, partial = _ratios(parts[:, 0], parts[:, 1])
        value = np.asarray(function(whole))
        if len(parts) == 1:
            return value, np.full(value.shape, np.nan)
        partial = np.array([function(ratios) for ratios in partial])
        errors = _error(partial)
        if len(self._runs) == 1 and len(parts) >= _FEWEST_TO_CORRELATE:
            errors = errors * _correlation_factor(partial)
        return value, errors


class Mean(Accumulator[Result]):
    """An average over frames. `measure` returns sums and counts, whose totals are divided."""

    def __init__(self) -> None:
        self.blocks = Blocks()

    def add(self, frame: Frame, measured: Any) -> None:
        """Take in the next frame."""
        self.blocks.add(*measured)

    def end_run(self) -> None:
        """Finish a run."""
        self.blocks.end_run()


class MeanNumber(Mean[Estimate]):
    """The average of one number of each frame."""

    def number(self, frame: Frame) -> float:
        """Return the number for one frame."""
        raise NotImplementedError

    def measure(self, frame: Frame) -> tuple[list[float], int]:
        """Return the number and its square, with a count of one."""
        number = self.number(frame)
        return [number, number**2], 1

    def result(self) -> Estimate:
        """Return the mean."""
        (mean, square), (error, _) = self.blocks.estimate()
        samples = (square - mean**2) / error**2 if error > 0 else np.nan
        return Estimate(float(mean), float(error), float(samples))


def _ratios(sums: NDArray, counts: NDArray) -> tuple[NDArray, NDArray]:
    """Return the ratio for all parts, and with each part left out. It is NaN without counts."""
    total, count = sums.sum(axis=0), counts.sum(axis=0)
    others = count - counts
    others = np.where(np.abs(others) > 1e-12 * np.abs(count), others, np.nan)
    with np.errstate(invalid="ignore"):
        return total / np.where(count == 0, np.nan, count), (total - sums) / others


def _error(partial: NDArray) -> NDArray:
    return jackknife_error(partial) if len(partial) > 1 else np.full(partial.shape[1:], np.nan)


def _correlation_factor(partial: NDArray) -> NDArray:
    """Return the factor by which the correlation of successive blocks raises the error."""
    n, x = len(partial), partial - partial.mean(axis=0)
    square = np.sum(x * x, axis=0)
    memory = np.sum(x[1:] * x[:-1], axis=0) / np.where(square > 0, square, np.inf)
    memory = np.clip(memory + (1 + 3 * memory) / n, 0, 0.9)  # corrects the bias of few blocks
    blocks_per_sample = np.minimum((1 + memory) / (1 - memory), n / 2)
    return np.sqrt(blocks_per_sample * (n - 1) / (n - blocks_per_sample))

"""Measures frames, in this process or in several."""

import pickle
import warnings
from collections.abc import Sequence
from typing import Any

import freud

from .._frames import Frame
from ._accumulator import Accumulator, Once


def measure_each(work: Sequence[tuple[Accumulator, Frame]]) -> list[Any]:
    """Return what each accumulator measures, or the `ValueError` with which it refuses."""
    once, results = Once(), []
    for accumulator, frame in work:
        accumulator.once = once
        try:
            results.append(accumulator.measure(frame))
        except ValueError as error:
            results.append(error)
    return results


def measure_in_worker(work: Sequence[tuple[bytes, Frame]]) -> tuple[list[Any], list[str]]:
    """Call `measure_each` on pickled accumulators, and return its warnings too."""
    with warnings.catch_warnings(record=True) as caught:
        results = measure_each([(pickle.loads(copy), frame) for copy, frame in work])
    return results, [str(warning.message) for warning in caught]


def use_one_thread() -> None:
    """Limit freud to one thread, in a worker that shares the cores with others."""
    freud.parallel.set_num_threads(1)

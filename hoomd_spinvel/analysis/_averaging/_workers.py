"""Measures frames, in this process or in several."""

import multiprocessing
import os
import pickle
import warnings
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from typing import Any

import freud

from .._frames import Frame
from ._accumulator import Accumulator, Once

_THREADS_OF_NUMPY = ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")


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


def measure_aside(work: Sequence[tuple[bytes, Frame]]) -> tuple[list[Any], list[str]]:
    """Do the same in a worker, for pickled accumulators. Return the warnings too."""
    with warnings.catch_warnings(record=True) as caught:
        results = measure_each([(pickle.loads(copy), frame) for copy, frame in work])
    return results, [str(warning.message) for warning in caught]


@contextmanager
def start_workers(jobs: int) -> Iterator[ProcessPoolExecutor]:
    """Yield processes with one thread each. They are spawned: freud's threads survive no fork."""
    context = multiprocessing.get_context("spawn")
    added = {name: "1" for name in _THREADS_OF_NUMPY if name not in os.environ}
    os.environ.update(added)  # which a worker reads as it starts
    try:
        with ProcessPoolExecutor(jobs, context, freud.parallel.set_num_threads, (1,)) as workers:
            yield workers
    finally:
        for name in added:
            os.environ.pop(name, None)

"""The gain from a second thread, beside that from a second process, which the machine limits."""

from concurrent.futures import ProcessPoolExecutor
from functools import lru_cache
from multiprocessing import get_context
from typing import Any

import numpy as np

from . import contenders

KT, BUFFER, STEPS = 0.15, 0.2, 500
ROUNDS = {16384: 40, 65536: 12, 262144: 5}


@lru_cache(2)
def _stepper(name: str, N: int) -> contenders.Stepper:
    snapshot = contenders.fluid(N, KT, spins=True)
    return contenders.stepper(name, contenders.in_hoomd(name, snapshot, KT, BUFFER, 2000))


def _seconds(name: str, N: int) -> float:
    return _stepper(name, N)(STEPS)


def measure() -> list[dict[str, Any]]:
    """Time one thread, two threads, and two independent runs at once, in turns."""
    rows = []
    with ProcessPoolExecutor(1, get_context("spawn")) as other:
        for N, rounds in ROUNDS.items():
            other.submit(_seconds, "fused", N).result()
            turns = []
            for _ in range(rounds):
                one, two = _seconds("fused", N), _seconds("fused_threads", N)
                beside = other.submit(_seconds, "fused", N)
                turns.append((one, two, max(_seconds("fused", N), beside.result()) / 2))
            times = np.array(turns) * 1e9 / (STEPS * N)
            gains = np.median(times[:, :1] / times[:, 1:], axis=0).round(2)
            best = dict(zip(("one_ns", "two_ns"), times.min(axis=0).round(1), strict=False))
            rows.append(dict(N=N, **best, gain_of_threads=gains[0], gain_of_processes=gains[1]))
    return rows

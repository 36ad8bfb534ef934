"""Defects on grids against a plain sum of windings, and the growth of time and memory."""

import tempfile
import tracemalloc
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hoomd_spinvel import analysis

from .analysis import best_seconds

SIDE = 2048


def texture(side: int, shift: float = 0.0, period: float = 128.0) -> NDArray:
    """Return angles with four defects in each square of a period."""
    wave = np.sin(2 * np.pi * (np.arange(side) + 0.3 + shift) / period)
    return np.arctan2(wave[:, None], wave)


def plain_windings(theta: NDArray) -> tuple[NDArray, ...]:
    """Return the cells that have a winding, as a few lines of NumPy find them."""
    across, up = np.diff(theta, axis=1), np.diff(theta, axis=0)
    across -= 2 * np.pi * np.rint(across / (2 * np.pi))
    up -= 2 * np.pi * np.rint(up / (2 * np.pi))
    winding = across[:-1] + up[:, 1:] - across[1:] - up[:, :-1]
    return np.nonzero(np.abs(winding) > 1)


def our_defects(theta: NDArray) -> analysis.Defects:
    """Check the array, make a frame, and find its defects."""
    return analysis.find_defects(analysis.from_grid(theta))


def measure() -> list[dict[str, Any]]:
    """Time both on 2048 x 2048 nodes. The disc has NaN outside."""
    x = np.arange(SIDE) - SIDE / 2
    fields = {
        "a defect per 4096 nodes": texture(SIDE),
        "a defect per 100 nodes": texture(SIDE, period=20),
        "a disc": np.where(np.hypot(x, x[:, None]) < SIDE / 2, texture(SIDE), np.nan),
        "random angles": np.random.default_rng(0).uniform(-np.pi, np.pi, (SIDE, SIDE)),
    }
    rows = []
    for name, theta in fields.items():
        count = len(our_defects(theta))
        assert count == len(plain_windings(theta)[0])
        both: Any = dict(numpy_s=partial(plain_windings, theta), ours_s=partial(our_defects, theta))
        best = best_seconds(both, 9)
        ratio = round(best["ours_s"] / best["numpy_s"], 2)
        rows.append(dict(field=name, defects=count, **best, ratio=ratio))
    return rows


def _cost(work: Callable[[], object]) -> dict[str, float]:
    """Return the least of three times, and the peak of what is allocated."""
    seconds = best_seconds(dict(work=work), 3)["work"]
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return dict(seconds=round(seconds, 3), peak_MB=round(peak / 1e6, 1))


def _visitors(frames: int, N: int = 1000, stay: int = 20) -> dict[str, NDArray]:
    """Return a table of N particles in each frame, each of which stays for a while."""
    frame, row = np.indices((frames, N)).reshape(2, -1)
    x, y = np.random.default_rng(0).random((2, frames * N))
    return dict(frame=frame, id=(frame + row) // stay * N + row, x=x, y=y)


def _displacement(table: dict[str, NDArray]) -> analysis.TimeCurve:
    return analysis.mean_squared_displacement(analysis.from_table(table))


def measure_growth() -> list[dict[str, Any]]:
    """Return the costs at a usual size, and at ten times the nodes or the frames."""
    rows = []
    for side in (SIDE, round(SIDE * 10**0.5)):
        cost = _cost(partial(our_defects, texture(side)))
        rows.append(dict(work="defects of a grid", size=side**2, frames=1, **cost))
    with tempfile.TemporaryDirectory() as folder:
        for frames in (100, 1000):
            stack = np.lib.format.open_memmap(Path(folder, "a.npy"), "w+", "f4", (frames, 512, 512))
            for k in range(frames):
                stack[k] = texture(512, 0.3 * k)
            cost = _cost(partial(analysis.track_defects, analysis.from_grid(stack), memory=2))
            rows.append(dict(work="tracks of a memory map", size=512**2, frames=frames, **cost))
    for frames in (300, 3000):
        cost = _cost(partial(_displacement, _visitors(frames)))
        rows.append(dict(work="displacement of a table", size=1000, frames=frames, **cost))
    return rows

"""What is measured in each frame, in this process or in several."""

import multiprocessing
import warnings
from collections import deque
from collections.abc import Iterator
from concurrent.futures import Future, ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import freud
import numpy as np

from .. import analysis, spin
from ..analysis import Correlation, Defects, Field, Frame, Trajectory


@dataclass(frozen=True)
class Request:
    """What is analysed, and how."""

    path: Path
    angle: str
    types: list[str] | None
    periodic: bool
    sigma: float | None
    symmetry: int


@dataclass(frozen=True)
class Result:
    """The findings in one frame. Only a frame that will be drawn has its field."""

    row: dict[str, Any]
    defects: Defects
    correlations: dict[str, Correlation]
    field: Field | None


def spread(count: int, most: int) -> set[int]:
    """Return at most so many indices, evenly from the first to the last."""
    return set(np.linspace(0, count - 1, min(count, most)).round().astype(int).tolist())


def examine(request: Request, frame: Frame, drawn: bool) -> Result:
    """Measure one frame."""
    symmetry = request.symmetry
    found = analysis.find_defects(frame, request.sigma, symmetry=symmetry)
    m = spin.vector(symmetry * frame.angle).mean(axis=0)
    correlations = dict(spins=analysis.spin_correlation(frame, symmetry=symmetry))
    drift = np.full(2, np.nan)
    if frame.velocity is not None and frame.mass.sum() > 0:
        drift = np.average(frame.velocity, axis=0, weights=frame.mass)
        correlations["velocities"] = analysis.velocity_correlation(frame)
    winding_x, winding_y = analysis.winding_numbers(frame, symmetry=symmetry)
    row = dict(
        frame=frame.index,
        step=frame.step,
        N=frame.N,
        state=analysis.classify(frame, symmetry=symmetry),
        magnetization=np.hypot(*m),
        magnetization_x=m[0],
        magnetization_y=m[1],
        velocity_x=drift[0],
        velocity_y=drift[1],
        winding_x=winding_x,
        winding_y=winding_y,
        correlation_length=correlations["spins"].length,
        sigma=request.sigma,
        defects=len(found),
        positive=np.sum(found.charges > 0),
        negative=np.sum(found.charges < 0),
        total_charge=np.rint(symmetry * found.charges).sum() / symmetry,
        voids=len(found.void_charges),
    )
    field = None
    if drawn:
        sigma = request.sigma or analysis.smoothing_length(frame)
        field = analysis.magnetization_field(frame, sigma, symmetry=symmetry)
    return Result(row, found, correlations, field)


def examine_all(
    request: Request, trajectory: Trajectory, drawn: set[int], jobs: int
) -> Iterator[tuple[Frame, Result]]:
    """Yield the frames with their results in order, holding only a few at any time."""
    if jobs == 1 or len(trajectory) == 1:
        yield from ((f, examine(request, f, k in drawn)) for k, f in enumerate(trajectory))
        return
    # freud's threads do not survive a fork.
    context = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(jobs, context, freud.parallel.set_num_threads, (1,)) as pool:
        pending: deque[tuple[Frame, Future]] = deque()
        for k, frame in enumerate(trajectory):
            pending.append((frame, pool.submit(_examine_aside, request, frame, k in drawn)))
            while len(pending) > (2 * jobs if k + 1 < len(trajectory) else 0):
                earliest, future = pending.popleft()
                result, messages = future.result()
                for message in messages:
                    warnings.warn(message, stacklevel=1)
                yield earliest, result


def _examine_aside(request: Request, frame: Frame, drawn: bool) -> tuple[Result, list[str]]:
    with warnings.catch_warnings(record=True) as caught:
        return examine(request, frame, drawn), [str(warning.message) for warning in caught]

"""What is measured in each frame, in this process or in several."""

import multiprocessing
import time
import warnings
from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import Future, ProcessPoolExecutor
from dataclasses import dataclass, replace
from typing import Any

import freud
import numpy as np

from .. import analysis
from .._launch import usable_cores
from ..analysis import Correlation, Defects, Field, Frame

MOST_CELLS = 128**2  # of a field that is drawn
_SECONDS_WORTH_SHARING = 5  # starting the workers takes one or two


@dataclass(frozen=True)
class Request:
    """How each frame is measured. A brief request leaves out what only the tables need."""

    sigma: float | None
    symmetry: int
    void_density: float | None = None
    brief: bool = False
    with_field: bool = False


@dataclass(frozen=True)
class Result:
    """The findings in one frame. Only a frame that will be drawn has its coarse `field`."""

    row: dict[str, Any]
    defects: Defects
    orientations: Any
    correlations: dict[str, Correlation]
    field: Field | None
    whole_field: Field | None


def order_name(symmetry: int) -> str:
    """Return what physicists call the order of shapes with this symmetry."""
    names = {1: "magnetization", 2: "nematic order", 4: "tetratic order", 6: "hexatic order"}
    return names.get(symmetry, f"{symmetry}-fold order")


def spread(count: int, most: int) -> set[int]:
    """Return at most so many indices, evenly from the first to the last."""
    return set(np.linspace(0, count - 1, min(count, most)).round().astype(int).tolist())


def drawn_shape(frame: Frame, sigma: float, most: int = MOST_CELLS) -> tuple[int, int]:
    """Return a grid that is fine enough for a picture, however large the box."""
    wanted = np.maximum(3 * np.linalg.norm(frame.box.edges, axis=1) / sigma, 8)
    shape = np.maximum(wanted * min(1, np.sqrt(most / wanted.prod())), 4)
    nx, ny = np.minimum(shape, most / shape.min()).astype(int).tolist()
    return nx, ny


def examine(request: Request, frame: Frame, drawn: bool) -> Result:
    """Measure one frame."""
    options: Any = dict(symmetry=request.symmetry, void_density=request.void_density)
    found = analysis.find_defects(frame, request.sigma, **options)
    symmetry, sigma = found.symmetry, request.sigma or analysis.smoothing_length(frame)
    m = np.exp(1j * frame.angle * (1 if frame.is_phase else symmetry)).mean()
    row: dict[str, Any] = dict(frame=frame.index, step=frame.step, N=frame.N)
    row |= dict(state=analysis.classify(frame, symmetry=symmetry), magnetization=abs(m))
    field = (
        analysis.magnetization_field(frame, sigma, shape=drawn_shape(frame, sigma), **options)
        if drawn
        else None
    )
    light = replace(found, _frame=None)
    if request.brief:
        return Result(row, light, None, {}, field, None)

    correlations = dict(spins=analysis.spin_correlation(frame, symmetry=symmetry))
    drift = np.full(2, np.nan)
    if frame.velocity is not None and frame.mass.sum() > 0:
        drift = np.average(frame.velocity, axis=0, weights=frame.mass)
        correlations["velocities"] = analysis.velocity_correlation(frame)
    winding_x, winding_y = analysis.winding_numbers(frame, symmetry=symmetry)
    row |= dict(
        magnetization_x=m.real,
        magnetization_y=m.imag,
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
    whole = analysis.magnetization_field(frame, sigma, **options) if request.with_field else None
    return Result(row, light, found.orientations, correlations, field, whole)


def examine_all(
    request: Request, frames: Sequence[Frame], drawn: set[int], jobs: int | None
) -> Iterator[tuple[Frame, Result]]:
    """Yield the frames with their results in order, holding only a few at any time.

    Without a number of jobs, the first frame's time decides whether the cores are worth using.
    """
    remaining = enumerate(frames)
    for k, frame in remaining:
        clock = time.perf_counter()
        result = examine(request, frame, k in drawn)
        if jobs is None:
            is_long = (time.perf_counter() - clock) * (len(frames) - 1) > _SECONDS_WORTH_SHARING
            jobs = usable_cores() if is_long else 1
        yield frame, result
        if jobs > 1 and len(frames) > 2:
            break
    else:
        return
    # freud's threads do not survive a fork.
    context, jobs = multiprocessing.get_context("spawn"), min(jobs, len(frames) - 1)
    with ProcessPoolExecutor(jobs, context, freud.parallel.set_num_threads, (1,)) as pool:
        pending: deque[tuple[Frame, Future]] = deque()
        for k, frame in remaining:
            pending.append((frame, pool.submit(_examine_aside, request, frame, k in drawn)))
            while len(pending) > (2 * jobs if k + 1 < len(frames) else 0):
                earliest, future = pending.popleft()
                result, messages = future.result()
                for message in messages:
                    warnings.warn(message, stacklevel=1)
                yield earliest, result


def _examine_aside(request: Request, frame: Frame, drawn: bool) -> tuple[Result, list[str]]:
    with warnings.catch_warnings(record=True) as caught:
        return examine(request, frame, drawn), [str(warning.message) for warning in caught]

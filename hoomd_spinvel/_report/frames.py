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

from .. import analysis
from ..analysis import Correlation, Defects, Frame, Trajectory
from ..analysis._frame import directions
from ..analysis._states import local_scale


@dataclass(frozen=True)
class Request:
    """The options of `spinvel analyze` that decide its results."""

    path: Path
    frames: slice
    angle: str
    types: list[str] | None
    periodic: bool
    assume_aligned: bool
    sigma: float | None
    symmetry: int
    max_distance: float | None

    def open(self) -> Trajectory:
        """Return the chosen frames."""
        whole = analysis.read(
            self.path,
            angle=self.angle,
            types=self.types,
            periodic=self.periodic,
            assume_aligned=self.assume_aligned,
        )
        if len(whole[self.frames]) == 0:
            whole.close()
            raise ValueError(f"--frames selects none of the {len(whole)} frames of {self.path}.")
        return whole[self.frames]

    def defects(self, frame: Frame) -> Defects:
        """Return a frame's defects."""
        return analysis.find_defects(frame, self.sigma, symmetry=self.symmetry)

    def field_sigma(self, frame: Frame) -> float:
        """Return the smoothing length for pictures."""
        return self.sigma or local_scale(frame)

    def magnetization(self, frame: Frame) -> analysis.Field:
        """Return the field for pictures."""
        return analysis.magnetization_field(frame, self.field_sigma(frame), symmetry=self.symmetry)


@dataclass(frozen=True)
class Result:
    """The findings in one frame."""

    row: dict[str, Any]
    defects: Defects
    correlations: dict[str, Correlation]


def examine(request: Request, frame: Frame) -> Result:
    """Measure one frame."""
    symmetry, found = request.symmetry, request.defects(frame)
    m = directions(frame, symmetry).mean(axis=0)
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
    return Result(row, found, correlations)


def examine_all(request: Request, trajectory: Trajectory, jobs: int) -> Iterator[Result]:
    """Yield the results in order, holding only a few frames at any time."""
    if jobs == 1 or len(trajectory) == 1:
        yield from (examine(request, frame) for frame in trajectory)
        return
    # freud's threads do not survive a fork.
    context = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(jobs, context, freud.parallel.set_num_threads, (1,)) as pool:
        pending: deque[Future] = deque()
        for k, frame in enumerate(trajectory, start=1):
            pending.append(pool.submit(_examine_aside, request, frame))
            while len(pending) > (2 * jobs if k < len(trajectory) else 0):
                result, messages = pending.popleft().result()
                for message in messages:
                    warnings.warn(message, stacklevel=1)
                yield result


def _examine_aside(request: Request, frame: Frame) -> tuple[Result, list[str]]:
    with warnings.catch_warnings(record=True) as caught:
        return examine(request, frame), [str(warning.message) for warning in caught]

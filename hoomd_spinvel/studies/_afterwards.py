"""Observables that are taken from the frames of a finished run. It needs no HOOMD."""

import zipfile
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import analysis
from .._base.errors import Error
from .._base.records import Value
from .._io import Series, locked
from ._distribute import Resources, attempt
from ._findings import Array, Findings, arrays_in, numbers_in
from ._job import Job
from ._outcome import Outcome

Functions = Mapping[str, Callable[[Any], Any]]

_SERIES = "series of "


@dataclass(frozen=True)
class Measured:
    """One observable of one job, as it was stored.

    Attributes:
        path: The file in which it is stored.
        message: The warnings that arose while it was measured.
        numbers: The single numbers that it gave, for the tables.
    """

    path: Path
    message: str
    numbers: dict[str, Value]

    def arrays(self) -> dict[str, Array]:
        """Read the arrays that the observable gave."""
        with np.load(self.path) as archive:
            return arrays_in(archive)

    def series(self) -> dict[str, NDArray]:
        """Read the observable's value in each frame, if it is a function of one frame."""
        with np.load(self.path) as archive:
            columns = [key for key in archive if key.startswith(_SERIES)]
            return {key.removeprefix(_SERIES): archive[key] for key in columns}


def measured_in(job: Job, name: str, code: str | None) -> Measured | None:
    """Return an observable, if it has been measured with this code and at the run's length."""
    path = path_of(job, name)
    try:
        with np.load(path) as archive:
            if not job.outcome.ending or archive["steps"] != job.outcome.ending.steps:
                return None
            if str(archive["code"]) != code:
                return None
            return Measured(path, str(archive["message"]), numbers_in(archive))
    except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
        return None


def obstacle(job: Job, functions: Functions) -> str | None:
    """Say why these observables cannot be measured in a stored run, or return None."""
    run, names = job.run, " and ".join(functions)
    will_have_frames = (
        run["protocol"] == "anneal" or run.get("frame_period") or run.get("trajectory")
    )
    if not functions:
        return None
    if not (job.folder / "trajectory.gsd").exists() and (job.is_done or not will_have_frames):
        if will_have_frames:
            return f"trajectory.gsd has been removed, from which {names} would be measured"
        setting = "trajectory = true" if run["protocol"] == "quench" else "a frame_period"
        return f"no frames were kept from which to measure {names} (that takes {setting})"
    of_frames = not all(map(analysis.takes_trajectory, functions.values()))
    if run["protocol"] == "sample" and run.get("per_decade") and of_frames:
        return f"per_decade has thinned the frames, so that they give no time average of {names}"
    return None


@dataclass(frozen=True)
class Measuring:
    """The task of measuring some observables in one job.

    Attributes:
        job: The job whose frames are read.
        functions: The observables, by name.
        codes: The fingerprint of each observable.
    """

    job: Job
    functions: Functions
    codes: Mapping[str, str]

    def __call__(self, resources: Resources) -> Outcome:
        """Measure and store each observable in turn, so that one failure loses no other."""
        outcomes = [attempt(partial(self._measure, name)) for name in self.functions]
        return next((found for found in outcomes if found.status != "done"), Outcome("done"))

    def _measure(self, name: str, said: Callable[[], str]) -> Outcome:
        with locked(self.job.folder):
            job, function, findings = Job.read(self.job.folder), self.functions[name], Findings()
            if job.outcome.ending is None:  # another sweep has begun to make it longer
                return Outcome("done")
            further = dict[str, Any](code=self.codes[name], steps=job.outcome.ending.steps)
            if analysis.takes_trajectory(function):
                found = analysis.measure(job.folder / "trajectory.gsd", {name: function})
                findings.add_result(name, found[name])
            else:
                series = _series(job, name, function)
                findings.add_series(series, [name], job.run["protocol"])
                further |= {_SERIES + column: values for column, values in series.items()}
            findings.write(path_of(job, name), message=said(), **further)
        return Outcome("done")


def still_to_measure(job: Job, functions: Functions, codes: Mapping[str, str]) -> Measuring | None:
    """Return the task for the observables that a job lacks, or has from other code."""
    missing = {name: f for name, f in functions.items() if not measured_in(job, name, codes[name])}
    return Measuring(job, missing, codes) if missing else None


def path_of(job: Job, name: str) -> Path:
    """Return the file of an observable."""
    return job.folder / "measured" / f"{name}.npz"


def _series(job: Job, name: str, function: Callable[[Any], Any]) -> dict[str, NDArray]:
    """Return the columns that the run would have recorded, at the steps that have a frame."""
    series, dt = Series(None, 0), job.run["dt"]
    for frame, origin in _frames(job):
        row = analysis.observed_in(frame, {name: function})
        series.append(frame.step, dict(time=dt * (frame.step - origin)) | row)
    return series.columns()


def _frames(job: Job) -> Iterator[tuple[analysis.Frame, int]]:
    """Yield each frame at which observables are taken, and the step from which time counts."""
    is_sample, path = job.run["protocol"] == "sample", job.folder / "trajectory.gsd"
    with analysis.read(path) as trajectory:
        origin, last = trajectory.steps[0], trajectory.steps[-1]
        if is_sample and len(trajectory) < 3:
            raise Error(f"{path} has too few frames for a time average. Lower the frame_period.")
        for frame in trajectory[1:] if is_sample else trajectory:  # the first is no sample
            yield frame, origin
    if job.run["protocol"] == "quench" and job.outcome.ending.steps > last:  # type: ignore[union-attr]
        with analysis.read(job.folder / "checkpoint.gsd") as checkpoint:
            yield checkpoint[0], origin

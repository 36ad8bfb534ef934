"""The folder of one run in a project. It keeps its name when the run is made longer."""

import json
import math
import sys
import zipfile
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from signac.job import Job as SignacJob

from .._base.definitions import last_step_of_cooling
from .._base.errors import Error
from .._io import read_checkpoint, read_rows, write_json
from ._findings import Array, Findings, arrays_in
from ._outcome import Outcome, outcome_from
from ._study import Point

REPEAT = "spinvel_repeat"  # tells a job from one that had the same point, and was made longer

_LENGTHS = dict(anneal=("steps", "final_kT"), sample=("sample_steps",), quench=("steps",))
_IN_TIME = ("polar_order", "energy_per_particle", "spin_temperature", "translational_temperature")
_DAMAGE = (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile)


@dataclass(frozen=True)
class Job:
    """A job as it stood when it was read.

    Attributes:
        folder: The job's folder in the workspace.
        run: The point that its run has, with its present length and the observables it records.
        asked: The length that a study last asked for. A target may have made the run longer.
        outcome: The status of the run, and its results.
    """

    folder: Path
    run: Point
    asked: Point
    outcome: Outcome

    @classmethod
    def read(cls, folder: Path) -> "Job":
        """Read its state point and its document."""
        if not (point := read_json(folder / SignacJob.FN_STATE_POINT)):
            raise Error(f"The job {folder} has been removed. Run the sweep again.")
        point.pop(REPEAT, None)
        document = read_json(folder / SignacJob.FN_DOCUMENT)
        extra = document.get("extra", {})
        run = point | extra.get("length", {})
        return cls(folder, run, extra.get("asked", length_of(point)), outcome_from(document, run))

    def write(self) -> None:
        """Store the outcome and the lengths."""
        document = self.outcome.document()
        document["extra"] |= dict(length=length_of(self.run), asked=self.asked)
        write_json(self.folder / SignacJob.FN_DOCUMENT, document)

    @property
    def is_done(self) -> bool:
        """Whether the run has reached its present length."""
        return self.outcome.status == "done"

    @property
    def recorded(self) -> list[str]:
        """The observables that the run itself takes."""
        return self.run.get("observe", [])

    def has_lengths_of(self, other: "Job") -> bool:
        """Tell whether two readings of a job agree in the present and the asked length."""
        return (self.run, self.asked) == (other.run, other.asked)

    def checkpoint(self) -> dict[str, Any]:
        """Return the `parameters` and the `progress` that the run itself has saved, if any."""
        path = self.folder / "checkpoint.gsd"
        return read_checkpoint(path, sys.maxsize)[1] if path.exists() else {}

    def has_passed(self, point: Point) -> bool:
        """Tell whether the run has gone beyond the end of a point that has the same physics."""
        if not (progress := self.checkpoint().get("progress")):
            return False
        steps, coldness = reach_of(point)
        if point["protocol"] == "quench":
            steps += point["prepare_steps"]
        if point["protocol"] == "sample":
            if progress.get("stage") != "sample":
                return False
            steps = progress.get("origin", 0) + steps // point["period"] * point["period"]
        return progress["step"] > steps or reach_of(self.run)[1] > coldness

    def lost_file(self) -> Path | None:
        """Return a file that the curves of a finished run need, if it is missing or damaged."""
        if not self.recorded and self.run["protocol"] != "quench":
            return None
        try:
            in_series = read_rows(self.folder / "series.npy").dtype.names or ()
        except RuntimeError:
            return self.folder / "series.npy"
        curves = set(self.recorded) - {*in_series, *self.outcome.observed}
        return self.folder / "curves.npz" if curves - self._curves().keys() else None

    def arrays(self, names: Collection[str]) -> dict[str, Array]:
        """Return the series of a quench, and the arrays of these among the recorded observables."""
        findings, protocol = Findings(arrays=self._curves()), self.run["protocol"]
        ours = _IN_TIME if protocol == "quench" else ()
        if (names or ours) and self.lost_file() != self.folder / "series.npy":
            table = read_rows(self.folder / "series.npy")
            if self.outcome.ending:  # it may have grown since
                table = table[table["step"] <= self.outcome.ending.steps]
            series = {name: np.array(table[name]) for name in table.dtype.names or ()}
            findings.add_series(series, [*ours, *names], protocol)
        wanted = [*ours, *names]
        return {key: x for key, x in findings.arrays.items() if key.partition(".")[0] in wanted}

    def _curves(self) -> dict[str, Array]:
        try:
            with np.load(self.folder / "curves.npz") as archive:
                return arrays_in(archive)
        except _DAMAGE:  # most runs have none, and `lost_file` tells if this one should
            return {}


def length_of(point: Mapping[str, Any]) -> Point:
    """Return the parameters that say where a point's run ends."""
    return {name: point[name] for name in _LENGTHS[point["protocol"]]}


def physics_of(point: Mapping[str, Any]) -> str:
    """Return a text that is the same for points that differ only in length and observables."""
    apart = {*length_of(point), "observe"}
    return json.dumps({k: v for k, v in point.items() if k not in apart}, sort_keys=True)


def reach_of(point: Mapping[str, Any]) -> tuple[float, float]:
    """Return numbers of which neither is smaller for a run that goes further."""
    if point["protocol"] == "anneal":
        steps = last_step_of_cooling(point["steps"], point["period"], point["zeta"])
        return steps, -point["final_kT"]
    (steps,) = length_of(point).values()
    return steps, -math.inf


def is_shorter(point: Point, job: Job) -> bool:
    """Tell whether a point asks for less than was last asked of a job."""
    pairs = zip(reach_of(point), reach_of(job.run | job.asked), strict=True)
    return any(wanted < before for wanted, before in pairs)


def read_json(path: Path) -> dict[str, Any]:
    """Return the contents of a file of the project, or nothing if there is none yet."""
    try:
        return json.loads(path.read_bytes() or b"{}")
    except FileNotFoundError:
        return {}
    except ValueError:
        raise Error(f"{path} is damaged. Remove it, and run this again.") from None

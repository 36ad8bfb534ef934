"""One point of a study, with one seed, as it stands on the disk."""

from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from .._base.optional import component_names
from ._afterwards import Measured, measured_in
from ._findings import Array
from ._job import Job, is_shorter, length_of
from ._outcome import Outcome, Row, is_of
from ._project import Contents
from ._study import Point


@dataclass(frozen=True)
class Replica:
    """A row of results.csv, with the way to its arrays.

    Attributes:
        settings: The point as the study asks for it, with a column for each number.
        job: The job that holds its run.
        outcome: The job's results as far as they fit the point, with what was measured afterwards.
        recorded: The observables that are taken from the run itself.
        measured: The observables that were measured afterwards, in the stored frames.
    """

    settings: Row
    job: Job
    outcome: Outcome
    recorded: list[str]
    measured: dict[str, Measured]

    def row(self) -> Row:
        """Return its columns. A sample that a target has made longer shows its true length."""
        columns = self.outcome.columns()
        row = self.settings | {name: columns[name] for name in ("status", "message")}
        row |= dict(job=self.job.folder.name) | columns
        return row | length_of(self.job.run) if self.outcome.moments else row

    def arrays(self) -> dict[str, Array]:
        """Return what does not fit into a cell."""
        arrays = self.job.arrays(self.recorded)
        for measured in self.measured.values():
            arrays |= measured.arrays()
        return arrays


def replicas_of(contents: Contents, workspace: Path) -> tuple[list[Replica], list[str]]:
    """Read all points of a study. Return with them what is amiss, in sentences."""
    replicas, lacking, notes = [], Counter[str](), []
    codes = contents.measured | contents.observed
    for point, id_, defaults in zip(contents.points, contents.jobs, contents.defaults, strict=True):
        job, settings = Job.read(workspace / id_), columns_of(point | defaults)
        wanted, redefined = point.get("observe", []), contents.redefined.get(id_, ())
        recorded = [name for name in job.recorded if name in wanted and name not in redefined]
        added = [
            name for name in dict.fromkeys([*wanted, *contents.measured]) if name not in recorded
        ]
        found = {name: m for name in added if (m := measured_in(job, name, codes.get(name)))}
        outcome = _outcome(job, point, recorded, found)
        if outcome.status == "done":
            lacking.update(name for name in added if name not in found)
            if lost := job.lost_file():
                notes.append(f"{lost} is missing or damaged, so the curves lack that run.")
        elif id_ in contents.failures:
            outcome = Outcome("failed", contents.failures[id_])
        replicas.append(Replica(settings, job, outcome, recorded, found))
    for name, count in lacking.items():
        notes.append(
            f"{name} has not been measured in {count} of the runs as they are now. Give it to "
            "Results.measure again."
        )
    return replicas, notes


def columns_of(point: Point) -> Row:
    """Return a state point with a column for each component of its vectors."""
    columns: Row = {}
    for name, value in point.items():
        if name == "observe":
            columns[name] = " ".join(value)
        elif isinstance(value, list):
            parts = np.array(value, dtype=object)
            columns |= dict(zip(component_names(name, parts.shape), parts.flat, strict=True))
        else:
            columns[name] = value
    return columns


def _outcome(job: Job, point: Point, recorded: list[str], found: dict[str, Measured]) -> Outcome:
    outcome = job.outcome
    if job.asked != length_of(point):
        return Outcome(
            message="Its run was last swept to a greater length." if is_shorter(point, job) else ""
        )
    if not job.is_done:
        return outcome
    if missing := [name for name in point.get("observe", ()) if name not in (*recorded, *found)]:
        return Outcome(message=f"{missing[0]} has yet to be measured.")
    observed = {name: value for name, value in outcome.observed.items() if is_of(name, recorded)}
    messages = [outcome.message]
    for measured in found.values():
        observed |= measured.numbers
        messages.append(measured.message)
    message = " ".join(filter(None, dict.fromkeys(messages)))
    return replace(outcome, observed=observed, message=message)

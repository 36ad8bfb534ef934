"""Finds the job of each point: its own, or a stored run that can be carried on or measured."""

import itertools
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from signac.job import Job as SignacJob
from signac.job import calc_id

from .._base.errors import Error
from .._io import write_json
from ._afterwards import obstacle
from ._job import REPEAT, Job, is_shorter, length_of, physics_of, reach_of, read_json
from ._study import Point, Study


def assign(study: Study, workspace: Path, may_extend: bool) -> tuple[list[Job], list[str]]:
    """Return the jobs, made if need be, and why stored runs are passed over.

    Args:
        study: The points.
        workspace: The folder of all jobs.
        may_extend: Whether a target may make any of the runs longer.
    """
    # Where the length is an axis, a run that a target has made longer counts as what it now is.
    lengths = {(physics_of(point), reach_of(point)) for point in study.points}
    is_axis = len(lengths) > len({key for key, _ in lengths})

    def seen(job: Job) -> Job:
        return replace(job, asked=length_of(job.run)) if is_axis else job

    jobs = {}
    for k, point in enumerate(study.points):
        if (workspace / calc_id(point)).exists():
            job = seen(_made(point, workspace))
            if job.asked == length_of(point):
                jobs[k] = job
    rest = [k for k in range(len(study.points)) if k not in jobs]
    free = defaultdict(list)
    if rest:
        for job in _other_runs(workspace, {job.folder for job in jobs.values()}):
            free[physics_of(job.run)].append(seen(job))
    reasons = Counter[str]()

    # Points that a run fits as it is choose first, and then the longer ones.
    def precedence(k: int) -> tuple[bool, tuple[float, float]]:
        point = study.points[k]
        fits = any(job.asked == length_of(point) for job in free.get(physics_of(point), ()))
        return fits, reach_of(point)

    for k in sorted(rest, key=precedence, reverse=True):
        point = study.points[k]
        stored = free.get(physics_of(point), [])
        objections = [_objection(job, point, study, may_extend) for job in stored]
        if None in objections:
            jobs[k] = stored.pop(objections.index(None))
        else:
            new = map(seen, _candidates(point, workspace))
            jobs[k] = next(job for job in new if job.asked == length_of(point))
            reasons.update(filter(None, objections[:1]))
    notes = [
        f"{count} of the points cannot use their stored runs, and are simulated anew: {reason}."
        for reason, count in reasons.items()
    ]
    return [Job.read(jobs[k].folder) for k in range(len(study.points))], notes


def _candidates(point: Point, workspace: Path) -> Iterator[Job]:
    """Yield the job that is named after a point, and then spare ones in case its run has grown."""
    yield _made(point, workspace)
    for repeat in itertools.count(1):
        yield _made(point | {REPEAT: repeat}, workspace)


def _made(named: Point, workspace: Path) -> Job:
    folder = workspace / calc_id(named)
    try:
        is_whole = read_json(folder / SignacJob.FN_STATE_POINT) == named
    except Error:
        is_whole = False
    if not is_whole:
        folder.mkdir(parents=True, exist_ok=True)
        write_json(folder / SignacJob.FN_STATE_POINT, named)
    job = Job.read(folder)
    if not (folder / SignacJob.FN_DOCUMENT).exists() and (saved := job.checkpoint()):
        length = length_of(saved["parameters"])
        if length != job.asked:  # it had grown, and has lost the document that said so
            job = replace(job, run=job.run | length, asked=length)
            job.write()
    return job


def _other_runs(workspace: Path, taken: set[Path]) -> list[Job]:
    """Return the other jobs that have a run: the longest first, and of those the best observed."""
    folders = sorted({path.parent for path in workspace.glob("*/checkpoint.gsd")} - taken)
    jobs = []
    for folder in folders:
        try:
            jobs.append(Job.read(folder))
        except (Error, KeyError):  # a damaged or foreign job is no concern of this study
            continue
    return sorted(jobs, key=lambda job: (reach_of(job.run), len(job.recorded)), reverse=True)


def _objection(job: Job, point: Point, study: Study, may_extend: bool) -> str | None:
    """Say why a stored run cannot serve a point with the same `physics_of`, if it cannot."""
    if is_shorter(point, job) and job.has_passed(point):
        return "those are longer than is now asked for"
    observe = point.get("observe", ())
    must_run = may_extend or not job.is_done or job.asked != length_of(point)
    if must_run and (dropped := [name for name in job.recorded if name not in observe]):
        return f"those can carry on only with the observable {dropped[0]}, which they record"
    added = {name: study.named["observe", name] for name in observe if name not in job.recorded}
    return obstacle(job, added)

"""Finds the job of each point: its own, or a stored run that can be carried on or measured."""

from collections import Counter, defaultdict
from pathlib import Path

from signac.job import Job as SignacJob
from signac.job import calc_id

from .._base.errors import Error
from .._io import write_json
from ._afterwards import obstacle
from ._job import REPEAT, Job, kin_of, length_of, reach_of, read_json
from ._study import Point, Study


def assign(study: Study, workspace: Path, may_extend: bool) -> tuple[list[Job], list[str]]:
    """Return the jobs, made if need be, and why stored runs are passed over.

    Args:
        study: The points.
        workspace: The folder of all jobs.
        may_extend: Whether a target may make any of the runs longer.
    """
    jobs = {k: job for k, point in enumerate(study.points) if (job := _own_job(point, workspace))}
    rest = [k for k in range(len(study.points)) if k not in jobs]
    free = _runs_by_kin(workspace, {job.folder for job in jobs.values()}) if rest else {}
    reasons = Counter[str]()

    # Points that a run fits as it is choose first, and then the longer ones.
    def precedence(k: int) -> tuple[bool, tuple[float, float]]:
        point = study.points[k]
        fits = any(job.asked == length_of(point) for job in free.get(kin_of(point), ()))
        return fits, reach_of(point)

    for k in sorted(rest, key=precedence, reverse=True):
        point = study.points[k]
        kin = free.get(kin_of(point), [])
        objections = [_objection(job, point, study, may_extend) for job in kin]
        if None in objections:
            jobs[k] = kin.pop(objections.index(None))
        else:
            jobs[k] = _new_job(point, workspace)
            reasons.update(filter(None, objections[:1]))
    notes = [
        f"{count} of the points cannot use their stored runs, and are simulated anew: {reason}."
        for reason, count in reasons.items()
    ]
    return [jobs[k] for k in range(len(study.points))], notes


def _own_job(point: Point, workspace: Path) -> Job | None:
    """Return the job that is named after a point, unless it has been made longer."""
    folder = workspace / calc_id(point)
    if not folder.exists():
        return None
    job = _made(point, folder)
    return job if job.asked == length_of(point) else None


def _new_job(point: Point, workspace: Path) -> Job:
    named, repeat = point, 0
    while True:
        job = _made(named, workspace / calc_id(named))
        if job.asked == length_of(point):
            return job
        repeat += 1
        named = point | {REPEAT: repeat}


def _made(named: Point, folder: Path) -> Job:
    try:
        is_whole = read_json(folder / SignacJob.FN_STATE_POINT) == named
    except Error:
        is_whole = False
    if not is_whole:
        folder.mkdir(parents=True, exist_ok=True)
        write_json(folder / SignacJob.FN_STATE_POINT, named)
    return Job.read(folder)


def _runs_by_kin(workspace: Path, taken: set[Path]) -> dict[str, list[Job]]:
    """Return the other jobs that have a run: the longest first, and of those the best observed."""
    folders = sorted({path.parent for path in workspace.glob("*/checkpoint.gsd")} - taken)
    jobs = []
    for folder in folders:
        try:
            jobs.append(Job.read(folder))
        except (Error, KeyError):  # damaged or a stranger's, which is no concern of this study
            continue
    by_kin = defaultdict(list)
    for job in sorted(jobs, key=lambda job: (reach_of(job.run), len(job.recorded)), reverse=True):
        by_kin[kin_of(job.run)].append(job)
    return by_kin


def _objection(job: Job, point: Point, study: Study, may_extend: bool) -> str | None:
    """Say why a stored run cannot serve a point of its kin, if it cannot."""
    stored, wanted = reach_of(job.run | job.asked), reach_of(point)
    if any(has > wants for has, wants in zip(stored, wanted, strict=True)):
        return "those are longer than is now asked for"
    observe = point.get("observe", ())
    must_run = may_extend or not job.is_done or job.asked != length_of(point)
    if must_run and (dropped := [name for name in job.recorded if name not in observe]):
        return f"those can carry on only with the observable {dropped[0]}, which they record"
    added = {name: study.named["observe", name] for name in observe if name not in job.recorded}
    return obstacle(job, added)

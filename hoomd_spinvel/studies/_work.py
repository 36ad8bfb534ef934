"""What a call of `sweep` does, in rounds: run, measure, and see what a target still needs."""

import sys
import time
from collections.abc import Iterator, Sequence
from dataclasses import asdict, replace
from pathlib import Path

from .. import protocols
from .._base.definitions import plain
from .._base.errors import tell
from .._base.fingerprint import change_in_words, merged
from .._base.progress import progress_bar
from .._base.signals import Signals
from ._afterwards import Measuring, path_of, still_to_measure
from ._assign import assign
from ._code import Code
from ._distribute import Workers, distribute
from ._job import Job, is_shorter, length_of, reach_of
from ._outcome import Outcome
from ._outputs import set_aside
from ._point import Running, code_of
from ._project import Contents, Project
from ._replica import columns_of, replicas_of
from ._results import Results, publish
from ._study import Point, Study
from ._tables import average_rows, names_in, seeds_of, varying
from ._target import Target


class Work:
    """A study with its jobs. Making one lists them in the project."""

    def __init__(
        self, study: Study, project: Project, target: Target | None, notes: list[str]
    ) -> None:
        self._study, self._project, self._target = study, project, target
        self._code = Code(study)
        project.create()
        with project.writing():
            before = project.contents()
            jobs, passed_over = assign(study, project.workspace, target is not None)
        notes = [*notes, *passed_over]
        if changes := self._code.changes(jobs):
            notes.append(change_in_words(changes, f"points in {project.out} were run"))
        self._contents = Contents(
            points=list(study.points),
            jobs=[job.folder.name for job in jobs],
            defaults=_defaults(study),
            measured=_still_measured(before, jobs, self._code),
            observed=self._code.of_observables,
            redefined={
                job.folder.name: names for job in jobs if (names := self._code.redefined(job))
            },
            target=None if target is None else asdict(target),
            notes=notes,
        )
        with project.writing():
            if not self._contents.has_points_of(before):
                set_aside(project.out)
            project.store(self._contents)
        for note in self._contents.notes:
            tell(note)
        self._jobs = jobs
        self._given_up: set[Path] = set()

    def do(self, workers: Workers, signals: Signals, progress: bool) -> Results:
        """Do as much as can be done, and write the tables."""
        runs = list(self._unfinished())
        while True:
            is_whole = self._hand_out(runs, workers, signals, progress)
            if is_whole:
                is_whole = self._hand_out(list(self._unmeasured()), workers, signals, progress)
            if not (is_whole and (runs := list(self._too_short()))):
                return publish(self._study, self._project, self._contents)

    def _unfinished(self) -> Iterator[Running]:
        for point, job in zip(self._study.points, self._jobs, strict=True):
            asked = length_of(point)
            can_run = set(job.recorded) <= set(point.get("observe", ()))
            if job.asked != asked:
                run = job.run | asked
                if not is_shorter(point, job):  # a target may have gone further
                    run = max(run, job.run, key=reach_of)
                yield self._running(job, run, asked)
            elif not job.is_done or (can_run and job.lost_file()):
                yield self._running(job, job.run, asked)

    def _unmeasured(self) -> Iterator[Measuring]:
        for point, job in zip(self._study.points, self._jobs, strict=True):
            added = [name for name in point.get("observe", ()) if name not in job.recorded]
            added += self._contents.redefined.get(job.folder.name, [])
            if added and job.folder not in self._given_up:
                functions = {name: self._study.named["observe", name] for name in added}
                if task := still_to_measure(
                    Job.read(job.folder), functions, self._contents.observed
                ):
                    yield task

    def _too_short(self) -> Iterator[Running]:
        if self._target is None:
            return
        replicas, _ = replicas_of(self._contents, self._project.workspace)
        done = [replica for replica in replicas if replica.outcome.status == "done"]
        names = names_in(replicas)
        for row, seeds in zip(
            average_rows(done, names), seeds_of(done, names).values(), strict=True
        ):
            jobs = [seed.job for seed in seeds if seed.job.folder not in self._given_up]
            longest = max(seed.job.run["sample_steps"] for seed in seeds)
            steps = self._target.next_length(row, seeds[0].settings["sample_steps"], longest)
            for job in jobs:
                if job.run["sample_steps"] < steps:
                    yield self._running(job, job.run | dict(sample_steps=steps), job.asked)

    def _running(self, job: Job, run: Point, asked: Point) -> Running:
        named = Study((), self._study.named)
        return Running(replace(job, run=run, asked=asked), job, named, self._code.of(run))

    def _hand_out(
        self,
        tasks: Sequence[Running | Measuring],
        workers: Workers,
        signals: Signals,
        progress: bool,
    ) -> bool:
        """Run the tasks, and tell whether the sweep may go on. It may after a failure."""
        if not tasks:
            return True
        long_first = sorted(tasks, key=lambda task: -task.job.run.get("N", 0))  # to end together
        total, is_whole = len(self._jobs), True
        bar = progress_bar(
            distribute(long_first, workers, signals, self._claim),
            desc="measuring" if isinstance(tasks[0], Measuring) else None,
            initial=total - len(tasks),
            total=total,
            unit="point",
            disable=not progress,
        )
        for task, outcome in bar:
            self._record(task, outcome)
            is_whole &= outcome.status != "unfinished"
            if outcome.status == "failed":
                self._given_up.add(task.job.folder)
                if progress:
                    bar.write(f"Failed at {self._label(task.job)}: {outcome.message}", sys.stderr)
        deadline = workers[0][1].deadline
        return is_whole and not signals.received and (deadline is None or time.time() < deadline)

    def _claim(self, task: Running | Measuring) -> Running | Measuring | None:
        """Note a job's new length, before its files stop being those of the old one."""
        if isinstance(task, Measuring):
            return task
        with self._project.writing():
            stored = Job.read(task.job.folder)
            if stored.has_lengths_of(task.job):
                return task
            if stored.has_lengths_of(task.before):
                replace(task.job, outcome=Outcome(code=stored.outcome.code)).write()
                return task
        # Another sweep has given it a length meanwhile: for a target, or for another study.
        return replace(task, job=stored) if stored.asked == task.job.asked else None

    def _record(self, task: Running | Measuring, outcome: Outcome) -> None:
        with self._project.writing():
            stored = Job.read(task.job.folder)
            if isinstance(task, Measuring) or (stored.is_done and outcome.status != "done"):
                if outcome.status == "failed":
                    self._contents.failures[stored.folder.name] = outcome.message
            elif stored.has_lengths_of(task.job):
                earlier = stored.outcome.message if stored.outcome.status != "failed" else ""
                if earlier not in outcome.message:  # keep the warnings of earlier sweeps
                    outcome = replace(outcome, message=f"{outcome.message} {earlier}".strip())
                before, now = stored.outcome.code, outcome.code
                outcome = replace(
                    outcome, code=now | before if stored.is_done else merged(before, now)
                )
                replace(stored, outcome=outcome).write()

    def _label(self, job: Job) -> str:
        names = varying(list(map(columns_of, self._study.points))) or ["K"]
        return ", ".join(f"{name} = {columns_of(job.run).get(name)}" for name in names)


def _still_measured(before: Contents, jobs: Sequence[Job], code: Code) -> dict[str, str]:
    """Return what `Results.measure` has added to any of these jobs, unless the study now has it."""
    return {
        name: fingerprint
        for name, fingerprint in before.measured.items()
        if name not in code.of_observables and any(path_of(job, name).exists() for job in jobs)
    }


def _defaults(study: Study) -> list[Point]:
    """Return for each point the settings that it leaves at their defaults, while others do not."""
    listed = {name for point in study.points for name in point}
    defaults = []
    for point in study.points:
        missing = listed - point.keys()
        settings = protocols.settings_of(point, code_of(study, point)[0]) if missing else {}
        defaults.append({name: plain(name, x) for name, x in settings.items() if name in missing})
    return defaults

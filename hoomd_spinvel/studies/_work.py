"""What a call of `sweep` does, in rounds: run, measure, and see what a target still needs."""

import sys
from collections.abc import Iterator, Sequence
from dataclasses import asdict, replace
from pathlib import Path

from .. import protocols
from .._base.definitions import plain
from .._base.errors import tell
from .._base.fingerprint import Fingerprints, change_in_words, changed_parts, fingerprint, part_name
from .._base.progress import progress_bar
from .._base.signals import Signals
from ._afterwards import Measuring, still_to_measure
from ._assign import assign
from ._distribute import Crew, distribute
from ._job import Job, length_of, reach_of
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
        # Before anything runs, since an observable may change what it refers to.
        self._codes = {name: fingerprint(item) for name, item in study.named.items()}
        project.create()
        with project.writing():
            before = project.contents()
            jobs, passed_over = assign(study, project.workspace, target is not None)
        self._contents = Contents(
            list(study.points),
            [job.folder.name for job in jobs],
            _defaults(study),
            before.measured,
            None if target is None else asdict(target),
            [*notes, *passed_over, *self._changes_of_code(jobs)],
        )
        with project.writing():
            if not self._contents.has_points_of(before):
                set_aside(project.out)
            project.store(self._contents)
        for note in self._contents.notes:
            tell(note)
        self._jobs = jobs
        self._given_up: set[Path] = set()

    def do(self, crew: Crew, signals: Signals, progress: bool) -> Results:
        """Do as much as can be done, and write the tables."""
        runs = list(self._unfinished())
        while True:
            is_whole = self._hand_out(runs, crew, signals, progress)
            if is_whole:
                is_whole = self._hand_out(list(self._unmeasured()), crew, signals, progress)
            if not (is_whole and (runs := list(self._too_short()))):
                return publish(self._study, self._project, self._contents)

    def _unfinished(self) -> Iterator[Running]:
        for point, job in zip(self._study.points, self._jobs, strict=True):
            asked = length_of(point)
            can_run = set(job.recorded) <= set(point.get("observe", ()))
            if job.asked != asked:
                run = max(job.run | asked, job.run, key=reach_of)  # a target may have gone further
                yield self._running(replace(job, run=run, asked=asked))
            elif not job.is_done or (can_run and job.lost_file()):
                yield self._running(job)

    def _unmeasured(self) -> Iterator[Measuring]:
        for point, job in zip(self._study.points, self._jobs, strict=True):
            added = [name for name in point.get("observe", ()) if name not in job.recorded]
            if added and job.folder not in self._given_up:
                functions = {name: self._study.named["observe", name] for name in added}
                codes = {name: self._codes["observe", name] for name in added}
                if task := still_to_measure(Job.read(job.folder), functions, codes):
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
                    yield self._running(replace(job, run=job.run | dict(sample_steps=steps)))

    def _running(self, job: Job) -> Running:
        return Running(job, Study((), self._study.named), self._code_of(job.run))

    def _hand_out(
        self, tasks: Sequence[Running | Measuring], crew: Crew, signals: Signals, progress: bool
    ) -> bool:
        """Tell whether all tasks came to an end, good or bad."""
        if not tasks:
            return True
        long_first = sorted(tasks, key=lambda task: -task.job.run.get("N", 0))  # to end together
        total, ended = len(self._jobs), 0
        bar = progress_bar(
            distribute(long_first, crew, signals, self._claim),
            desc="measuring" if isinstance(tasks[0], Measuring) else None,
            initial=total - len(tasks),
            total=total,
            unit="point",
            disable=not progress,
        )
        for task, outcome in bar:
            self._record(task, outcome)
            ended += outcome.status != "unfinished"
            if outcome.status == "failed":
                self._given_up.add(task.job.folder)
                if progress:
                    bar.write(f"Failed at {self._label(task.job)}: {outcome.message}", sys.stderr)
        return ended == len(tasks) and not signals.received

    def _claim(self, task: Running | Measuring) -> None:
        """Note a job's new length, before its files stop being those of the old one."""
        if isinstance(task, Running):
            with self._project.writing():
                stored, job = Job.read(task.job.folder), task.job
                is_new = (stored.run, stored.asked) != (job.run, job.asked)
                if is_new and reach_of(stored.run) <= reach_of(job.run):
                    replace(job, outcome=Outcome()).write()

    def _record(self, task: Running | Measuring, outcome: Outcome) -> None:
        with self._project.writing():
            stored = Job.read(task.job.folder)
            if isinstance(task, Measuring) or stored.is_done or stored.run != task.job.run:
                # It lacked an observable or a file, or another sweep has got there first.
                if outcome.status == "failed":
                    self._contents.failures[stored.folder.name] = outcome.message
                return
            earlier = stored.outcome.message if stored.outcome.status == "unfinished" else ""
            if earlier not in outcome.message:  # the warnings of the sittings before
                outcome = replace(outcome, message=f"{outcome.message} {earlier}".strip())
            replace(stored, outcome=outcome).write()

    def _label(self, job: Job) -> str:
        names = varying(list(map(columns_of, self._study.points))) or ["K"]
        return ", ".join(f"{name} = {columns_of(job.run).get(name)}" for name in names)

    def _code_of(self, point: Point) -> Fingerprints:
        """Return the fingerprints of a point's code, as far as the study has it."""
        keys = [("system", point.get("system")), ("until", point.get("until"))]
        keys += [("observe", name) for name in point.get("observe", ())]
        return {part_name(*key): self._codes[key] for key in keys if key in self._codes}

    def _changes_of_code(self, jobs: Sequence[Job]) -> list[str]:
        done = [job for job in jobs if job.is_done]
        changes = (changed_parts(job.outcome.code, self._code_of(job.run)) for job in done)
        parts = list(dict.fromkeys(part for changed in changes for part in changed))
        if not parts and any(map(self._has_other_forces, _smallest_of_each_system(done))):
            parts = [protocols.OTHER_ENERGY]
        return [change_in_words(parts, f"points in {self._project.out} were run")] if parts else []

    def _has_other_forces(self, job: Job) -> bool:
        """Notice what no fingerprint covers, such as a table that the forces read from a file."""
        kind = self._study.named["system", job.run["system"]]
        try:
            return protocols.has_other_forces(job.run, kind, job.folder)
        except Exception:  # if it is the code that fails, the points that run will say so
            return False


def _smallest_of_each_system(jobs: Sequence[Job]) -> list[Job]:
    largest_first = sorted(jobs, key=lambda job: -job.run.get("N", 0))
    return list({job.run["system"]: job for job in largest_first if "system" in job.run}.values())


def _defaults(study: Study) -> list[Point]:
    """Return for each point the settings that it leaves at their defaults, while others do not."""
    listed = {name for point in study.points for name in point}
    defaults = []
    for point in study.points:
        missing = listed - point.keys()
        settings = protocols.settings_of(point, code_of(study, point)[0]) if missing else {}
        defaults.append({name: plain(name, x) for name, x in settings.items() if name in missing})
    return defaults

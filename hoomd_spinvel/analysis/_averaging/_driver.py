"""Reads each frame once, and hands it to any number of accumulators."""

import itertools
import time
from collections import deque
from collections.abc import Generator, Iterator, Mapping, Sequence
from concurrent.futures import Future
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import cloudpickle

from ..._base.checks import Count
from ..._base.errors import Error, tell
from ..._base.launch import usable_cores
from ..._base.pool import SECONDS_WORTH_SHARING, pool
from .._frames import Frame, Run, all_particles, by_id, runs_of
from ._accumulator import Accumulator, Once
from ._clock import replaced_frames
from ._workers import measure_each, measure_in_worker, use_one_thread


@dataclass(eq=False)
class Task:
    """An accumulator, with the settings by which the driver feeds it.

    Attributes:
        accumulator: The analysis that gets the frames.
        stride: The accumulator gets one frame in this many.
        optional: Whether a failure is kept in `error` while the other tasks go on.
        error: The exception with which an optional task failed, or None.
    """

    accumulator: Accumulator
    stride: int = 1
    optional: bool = False
    error: Exception | None = None

    def result(self) -> Any:
        """Return the accumulator's result, or None if it has failed."""
        with self.trying():
            if not self.error:
                return self.accumulator.result()
        return None

    @contextmanager
    def trying(self) -> Iterator[None]:
        """Keep a refusal or a full disk as the error of an optional task."""
        try:
            yield
        except (ValueError, OSError) as error:
            if not self.optional:
                raise
            self.error = error


@dataclass(frozen=True)
class _Turn:
    """A frame, and the view of it that each task gets. Some tasks skip it."""

    frame: Frame
    views: dict[Task, Frame]
    run: int
    frames_left: int  # in its run, and negative if that is not known

    @property
    def is_near_end(self) -> bool:
        return 0 <= self.frames_left < 2


class Driver:
    """One pass over some runs, which holds only a few frames at any time.

    Args:
        tasks: The analyses to carry out.
        jobs: The number of processes. With None, all usable cores are used if the time taken by the
            first frame shows that this pays.
    """

    def __init__(self, tasks: Sequence[Task], jobs: int | None = 1) -> None:
        self._tasks, self._jobs = tasks, None if jobs is None else Count("jobs")(jobs)
        self._prepared: dict[Task, bytes] = {}  # pickled after prepare, for the workers

    def feed(self, source: Any, options: Mapping[str, Any]) -> Generator[Frame, None, None]:
        """Yield each frame once the tasks have taken it in."""
        if not any(task.accumulator.needs_directions for task in self._tasks):
            options = {"angle": None, **options}
        run = 0
        for turn, results in self._measured(self._turns(source, options)):
            if turn.run != run:
                self._end_run()
            run, once = turn.run, Once()
            for (task, view), result in zip(turn.views.items(), results, strict=True):
                if not task.error:
                    self._add(task, view, result, once)
            yield turn.frame
        self._end_run()

    def _turns(self, source: Any, options: Mapping[str, Any]) -> Iterator[_Turn]:
        for number, run in enumerate(runs_of(source, options)):
            replaced, count = self._replaced(run), 0
            for place, frame in enumerate(run.frames):
                if frame.N == 0:
                    tell("Frames without particles are left out.")
                    continue
                views: dict[Task, Frame] = {}
                for task in self._tasks:
                    is_replaced = task.accumulator.in_time and place in replaced
                    if count % task.stride == 0 and not task.error and not is_replaced:
                        views |= self._view(task, frame)
                count += 1
                yield _Turn(frame, views, number, len(run.steps or ()) - place - 1)
            if count == 0:
                raise Error("There are no frames with particles, or with any that were selected.")

    def _replaced(self, run: Run) -> set[int]:
        if run.steps is None or not any(task.accumulator.in_time for task in self._tasks):
            return set()
        replaced = set(replaced_frames(run.steps).tolist())
        is_restart = len(replaced) < len(run.steps) - 1  # and not steps that are equal, or reversed
        return replaced if is_restart else set()

    def _view(self, task: Task, frame: Frame) -> dict[Task, Frame]:
        """Return the frame as a task needs it, and prepare the task if this is its first."""
        with task.trying():
            if not task.accumulator.needs_directions:
                frame = all_particles(frame)
            if task.accumulator.in_time:
                frame = by_id(frame)
            if task not in self._prepared:
                task.accumulator.prepare(frame)
                is_alone = self._jobs == 1
                self._prepared[task] = b"" if is_alone else cloudpickle.dumps(task.accumulator)
            return {task: frame}
        return {}

    def _measured(self, turns: Iterator[_Turn]) -> Iterator[tuple[_Turn, list[Any]]]:
        for turn in turns:
            clock = time.perf_counter()
            results = measure_each([(task.accumulator, view) for task, view in turn.views.items()])
            if self._jobs is None:
                seconds_left = (time.perf_counter() - clock) * turn.frames_left
                self._jobs = usable_cores() if seconds_left > SECONDS_WORTH_SHARING else 1
            yield turn, results
            if self._jobs > 1 and not turn.is_near_end:
                yield from self._measured_in_workers(turns, self._jobs)

    def _measured_in_workers(
        self, turns: Iterator[_Turn], jobs: int
    ) -> Iterator[tuple[_Turn, list[Any]]]:
        pending: deque[tuple[_Turn, Future]] = deque()

        def earliest() -> tuple[_Turn, list[Any]]:
            turn, future = pending.popleft()
            results, messages = future.result()
            for message in messages:
                tell(message)
            return turn, results

        with pool(jobs, use_one_thread) as workers:
            for turn, worker in zip(turns, itertools.cycle(workers)):
                work = [(self._prepared[task], view) for task, view in turn.views.items()]
                pending.append((turn, worker.submit(measure_in_worker, work)))
                if len(pending) > 2 * jobs:
                    yield earliest()
            while pending:
                yield earliest()

    @staticmethod
    def _add(task: Task, frame: Frame, measured: Any, once: Once) -> None:
        with task.trying():
            if isinstance(measured, ValueError):
                raise measured
            task.accumulator.once = once
            task.accumulator.add(frame, measured)

    def _end_run(self) -> None:
        for task in self._tasks:
            with task.trying():
                if not task.error:
                    task.accumulator.end_run()

"""Hands tasks to workers, one at a time to each."""

import time
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from concurrent.futures.process import BrokenProcessPool
from dataclasses import dataclass, replace
from typing import TypeVar

from .._base.errors import in_words
from .._base.pool import DIED, Worker
from .._base.signals import Interrupted, Signals
from .._io import is_in_use
from ._outcome import Outcome

_SECONDS_BEFORE_RETRY = 0.5  # of a job that another sweep holds


@dataclass(frozen=True)
class Resources:
    """The device and the threads that a worker may use, and the time by which it must stop."""

    device: str = "cpu"
    card: int | None = None
    threads: int = 1
    deadline: float | None = None


Task = TypeVar("Task", bound=Callable[[Resources], Outcome])
Workers = Sequence[tuple[Executor, Resources]]


def attempt(work: Callable[[Callable[[], str]], Outcome]) -> Outcome:
    """Return what comes of some work, with its warnings as the message. It raises nothing.

    The work is given a function that returns the warnings so far.
    """

    def said() -> str:
        told = (w for w in caught if issubclass(w.category, UserWarning | RuntimeWarning))
        return " ".join(dict.fromkeys(str(warning.message) for warning in told))

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        warnings.simplefilter("always", RuntimeWarning)
        try:
            return replace(work(said), message=said())
        except Interrupted as stop:
            return Outcome("unfinished", said(), signal=stop.signal)
        except Exception as error:
            if is_in_use(error):
                return Outcome("busy")
            return Outcome("failed", f"{in_words(error)} {said()}".strip())


def distribute(
    tasks: Iterable[Task],
    workers: Workers,
    signals: Signals,
    claim: Callable[[Task], Task | None] = lambda task: task,
) -> Iterator[tuple[Task, Outcome]]:
    """Yield each task with its outcome as it ends. A signal or the deadline ends the queue.

    A task whose job another sweep holds goes to the back of the queue. When its turn comes again,
    the job is either finished or free to be continued. Just before a task begins, `claim` may
    change it or drop it.
    """
    waiting = deque((task, 0.0) for task in tasks)  # each with the time of its earliest start
    idle, deadline, stopping = list(workers), workers[0][1].deadline, False
    busy: dict[Future, tuple[Task, Executor, Resources]] = {}
    while waiting or busy:
        if stopping or signals.received or (deadline is not None and time.time() > deadline):
            waiting.clear()
        for _, executor, _ in busy.values():
            if signals.received and isinstance(executor, Worker):
                executor.terminate()  # it saves its run first
        while waiting and idle and waiting[0][1] <= time.monotonic():
            if claimed := claim(waiting.popleft()[0]):
                executor, resources = idle.pop()
                busy[executor.submit(claimed, resources)] = claimed, executor, resources
        if waiting and not busy:
            time.sleep(_SECONDS_BEFORE_RETRY / 5)
        for future in wait(busy, timeout=0.5, return_when=FIRST_COMPLETED).done:
            task, executor, resources = busy.pop(future)
            idle.append((executor, resources))
            try:
                outcome = future.result()
            except BrokenProcessPool:
                outcome = Outcome() if signals.received else Outcome("failed", DIED)
            if outcome.status == "busy":
                waiting.append((task, time.monotonic() + _SECONDS_BEFORE_RETRY))
                continue
            if outcome.status == "unfinished":
                signals.received, stopping = signals.received or outcome.signal, True
            yield task, outcome

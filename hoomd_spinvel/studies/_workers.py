"""Hands state points to workers, one at a time to each."""

import multiprocessing
import os
import signal
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from typing import Any, NamedTuple

from .._base.signals import Signals
from ._point import run_point
from ._study import Study

Task = tuple[Study, str]  # a study of one point, and that point's folder

_SECONDS_BEFORE_RETRY = 0.5  # of a point that another sweep is running


class Worker(NamedTuple):
    """Where points are run."""

    executor: Executor
    device: str
    card: int | None = None
    threads: int = 1


class InProcess(Executor):
    """Works at once, in this process."""

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future:
        """Return a future that is done."""
        future: Future = Future()
        future.set_result(fn(*args, **kwargs))
        return future


class Process(Executor):
    """One worker process. In a shared pool, one that is killed would take all others with it."""

    def __init__(self) -> None:
        self._pool: ProcessPoolExecutor | None = None

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future:
        """Start the process, again if it has died, and give it work."""
        if self._pool:
            try:
                return self._pool.submit(fn, *args, **kwargs)
            except BrokenProcessPool:
                self._pool.shutdown()
        self._pool = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), _follow_parent)
        return self._pool.submit(fn, *args, **kwargs)

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """End the process."""
        if self._pool:
            self._pool.shutdown(wait, cancel_futures=cancel_futures)


def _follow_parent() -> None:
    """Leave Ctrl-C to the parent, and do not outlive it."""

    def watch() -> None:
        multiprocessing.parent_process().join()  # type: ignore[union-attr]
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


def distribute(
    tasks: Iterable[Task], workers: list[Worker], deadline: float | None, signals: Signals
) -> Iterator[tuple[Task, dict[str, Any]]]:
    """Yield each task with its outcome as it ends. A signal or the deadline ends the queue.

    A task that another sweep is running goes to the back of the queue. When its turn comes again,
    it is either finished or free to be continued.
    """
    waiting = deque((task, 0.0) for task in tasks)  # each with the time of its earliest start
    idle, strangers, stopping = list(workers), multiprocessing.active_children(), False
    busy: dict[Future, tuple[Task, Worker]] = {}
    while waiting or busy:
        if stopping or signals.received or (deadline is not None and time.time() > deadline):
            waiting.clear()
        if signals.received:
            for child in set(multiprocessing.active_children()) - set(strangers):
                child.terminate()  # it saves its run first
        while waiting and idle and waiting[0][1] <= time.monotonic():
            (task, _), worker = waiting.popleft(), idle.pop()
            future = worker.executor.submit(
                run_point, *task, deadline, worker.device, worker.card, worker.threads
            )
            busy[future] = task, worker
        if waiting and not busy:
            time.sleep(_SECONDS_BEFORE_RETRY / 5)
        for future in wait(busy, timeout=0.5, return_when=FIRST_COMPLETED).done:
            task, worker = busy.pop(future)
            idle.append(worker)
            try:
                outcome = future.result()
            except BrokenProcessPool:
                outcome = dict(status="failed", message="Its process died. Is there enough memory?")
                outcome = dict(status="unfinished") if signals.received else outcome
            if outcome["status"] == "busy":
                waiting.append((task, time.monotonic() + _SECONDS_BEFORE_RETRY))
                continue
            if outcome["status"] == "unfinished":
                signals.received, stopping = signals.received or outcome.get("signal"), True
            yield task, outcome

"""Worker processes, for sweeps, replicas and the analysis alike.

loky starts the workers without importing the user's script again, so the script needs no
``__main__`` guard. It can also send them lambdas, and classes from a notebook. Each worker has an
executor of its own, since in a shared one a process that is killed takes all others with it.
"""

import math
import os
import signal
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager, suppress
from typing import Any

import loky

DIED = "A worker process died. Is there enough memory?"
SECONDS_WORTH_SHARING = 5  # starting the workers takes one or two

_THREADS_OF_NUMPY = ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")


class InProcess(Executor):
    """An executor that does its work at once, in this process."""

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future:
        """Return a future that is done."""
        future: Future = Future()
        future.set_result(fn(*args, **kwargs))
        return future


class Worker(Executor):
    """One process, which does its work in order. It starts when it is first given some."""

    def __init__(self, prepare: Callable[[], object] | None) -> None:
        self._prepare = prepare
        self._executor: loky.ProcessPoolExecutor | None = None

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future:
        """Give the worker a task. If its process has died, a new one takes its place."""
        if self._executor:
            with suppress(BrokenProcessPool):
                return self._executor.submit(fn, *args, **kwargs)
        self._executor = loky.ProcessPoolExecutor(
            1,
            initializer=_begin,
            initargs=(os.getpid(), self._prepare),
            env={name: os.environ.get(name, "1") for name in _THREADS_OF_NUMPY},
        )
        self._pid = self._executor.submit(os.getpid)
        return self._executor.submit(fn, *args, **kwargs)

    def terminate(self) -> None:
        """Send the process SIGTERM, unless it is still starting."""
        if self._executor and self._pid.done():
            with suppress(BrokenProcessPool, ProcessLookupError):
                os.kill(self._pid.result(), signal.SIGTERM)

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """End the process: after its work, or at once if that is cancelled."""
        if self._executor:
            self._executor.shutdown(wait, kill_workers=cancel_futures)


@contextmanager
def pool(count: int, prepare: Callable[[], object] | None = None) -> Iterator[list[Worker]]:
    """Yield so many workers, each of which first calls `prepare`. None outlives this process."""
    workers, has_failed = [Worker(prepare) for _ in range(count)], True
    try:
        yield workers
        has_failed = False
    except BrokenProcessPool:
        raise RuntimeError(DIED) from None
    finally:
        with ThreadPoolExecutor(count) as side_by_side:
            for worker in workers:
                side_by_side.submit(worker.shutdown, cancel_futures=has_failed)


def _begin(parent: int, prepare: Callable[[], object] | None) -> None:
    def follow_parent() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent decides what Ctrl-C means
    threading.Thread(target=follow_parent, daemon=True).start()
    # Otherwise loky replaces a process that has grown by 300 MB, with the simulations in it.
    loky.process_executor._MAX_MEMORY_LEAK_SIZE = math.inf
    if prepare:
        prepare()

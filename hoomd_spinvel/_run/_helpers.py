"""Objects that live in processes of their own, and take calls in step.

Unlike `multiprocessing`, this does not import the user's script again, so that needs no guard.
"""

import os
import pickle
import signal
import subprocess
import sys
from collections.abc import Sequence
from typing import Any, Self

import cloudpickle

from .._base.errors import in_words


class Helpers:
    """The first object stays in this process, and each other one gets a process."""

    def __init__(self, objects: Sequence[Any]) -> None:
        self._own, *others = objects
        command = [sys.executable, "-c", f"import {__name__} as helpers; helpers._serve()"]
        environment = os.environ | dict(PYTHONPATH=os.pathsep.join(sys.path))
        self._processes = [
            subprocess.Popen(
                command,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env=environment,
                start_new_session=True,
            )
            for _ in others
        ]
        for process, item in zip(self._processes, others, strict=True):
            _send(process.stdin, item)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for process in self._processes:
            process.kill()
            process.communicate()

    def call(self, method: str, *arguments: Any) -> list[Any]:
        """Call a method of every object at once, and return the results."""
        try:
            for process in self._processes:
                _send(process.stdin, (method, arguments))
            try:
                own = getattr(self._own, method)(*arguments)
            finally:
                replies = [pickle.load(process.stdout) for process in self._processes]  # type: ignore[arg-type]
        except (EOFError, BrokenPipeError):
            raise RuntimeError("A helper process died. Is there enough memory?") from None
        if failures := [failure for failure, _ in replies if failure]:
            raise RuntimeError(failures[0])
        return [own, *(result for _, result in replies)]


def _send(pipe: Any, message: Any) -> None:
    pipe.write(cloudpickle.dumps(message))
    pipe.flush()


def _serve() -> None:
    signal.signal(signal.SIGTERM, signal.SIG_IGN)  # the parent saves the run first
    requests, replies = sys.stdin.buffer, os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever is printed must not pass for a reply
    try:
        item = pickle.load(requests)
        while True:
            method, arguments = pickle.load(requests)
            try:
                reply: Any = None, getattr(item, method)(*arguments)
            except Exception as error:
                reply = in_words(error), None
            _send(replies, reply)
    except (EOFError, BrokenPipeError):  # the parent is gone
        os._exit(0)

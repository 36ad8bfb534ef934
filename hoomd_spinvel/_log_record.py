"""Lets the quantities of one log record share a measurement."""

import sys
from collections.abc import Callable
from typing import Any

from ._extension import hoomd

_DEPTH = 12  # more calls than lie between a logger and a quantity


def once_per_record(owner: Any, measure: Callable[[bool], Any]) -> Any:
    """Return measure(in_record), which is called once for each call of `Logger.log`.

    A logger asks for its quantities one by one, and tells no one where a record begins. A cache by
    time step would outlive an edit of the state. One that is kept in the logger's call cannot.
    """
    frame: Any = sys._getframe()
    for _ in range(_DEPTH):
        if (frame := frame.f_back) is None:
            break
        if frame.f_code is hoomd.logging.Logger.log.__code__:
            cache = frame.f_locals.setdefault(__name__, {})
            if id(owner) not in cache:
                cache[id(owner)] = measure(True)
            return cache[id(owner)]
    return measure(False)

"""Lets the quantities of one log record share a measurement."""

import sys
from typing import Any

from ._extension import hoomd

_DEPTH = 10  # more calls than lie between a logger and a quantity


def record_cache() -> dict[Any, Any] | None:
    """Return a dict that lasts until the `Logger.log` that is calling returns, or else None.

    A logger asks for its quantities one by one, and tells no one where a record begins. A cache by
    time step would outlive an edit of the state. One that is kept in the logger's call cannot.
    """
    frame: Any = sys._getframe()
    for _ in range(_DEPTH):
        if (frame := frame.f_back) is None:
            break
        if frame.f_code is hoomd.logging.Logger.log.__code__:
            return frame.f_locals.setdefault(__name__, {})
    return None

"""Lets the quantities of one log record share a measurement.

A logger asks for its quantities one by one, and tells no one where a record begins. A cache by time
step would outlive an edit of the state. So `Logger.log` is wrapped, to open a cache for each call.
"""

import functools
from collections.abc import Callable
from contextvars import ContextVar
from typing import Any

from .extension import hoomd

_cache: ContextVar[dict[int, Any] | None] = ContextVar("cache of a log record", default=None)
_log = hoomd.logging.Logger.log


@functools.wraps(_log)
def _log_with_cache(logger: hoomd.logging.Logger) -> Any:
    before = _cache.set({})
    try:
        return _log(logger)
    finally:
        _cache.reset(before)


hoomd.logging.Logger.log = _log_with_cache


def once_per_record(owner: Any, measure: Callable[[bool], Any]) -> Any:
    """Return measure(in_record), which is called once for each call of `Logger.log`."""
    cache = _cache.get()
    if cache is None:
        return measure(False)
    if id(owner) not in cache:
        cache[id(owner)] = measure(True)
    return cache[id(owner)]

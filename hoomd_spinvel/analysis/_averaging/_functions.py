"""The functions of a trajectory, called alone or several in one pass."""

import functools
import os
from collections.abc import Callable, Iterator, Mapping
from typing import Any, TypeVar, Unpack, cast

from ..._base.progress import progress_bar
from .._frames import Frame, ReadOptions, read
from ._accumulator import Accumulator, Result
from ._driver import Driver, Task

Function = TypeVar("Function", bound=Callable[..., Any])

_ACCUMULATED: list[Callable[..., Any]] = []
_LATER = object()  # given in the place of the frames, it makes such a function return its task


def of_trajectory(function: Function) -> Function:
    """Mark a function as one that takes a whole trajectory, and returns a `Curve` or a number.

    As an observable of a protocol, it is then called once at the end, and not for each frame.
    """
    function.takes_trajectory = True  # type: ignore[attr-defined]
    return function


def takes_trajectory(function: Any) -> bool:
    """Tell whether a function has that mark, or is a partial of one that has."""
    return any(hasattr(f, "takes_trajectory") for f in (function, getattr(function, "func", None)))


def accumulated(function: Function) -> Function:
    """Declare a function that ends in `accumulate`. Its first argument goes by either name."""

    @functools.wraps(function)
    def call(*arguments: Any, **keywords: Any) -> Any:
        named = [keywords.pop(name) for name in ("frames", "trajectory") if name in keywords]
        if len(named) + bool(arguments) > 1:
            raise TypeError(f"{function.__name__} was given its frames twice.")
        return function(*named, *arguments, **keywords)

    _ACCUMULATED.append(call)
    return cast(Function, call)


def accumulate(frames: Any, accumulator: Accumulator[Result], options: ReadOptions) -> Result:
    """Feed all frames to one accumulator, and return its result."""
    if frames is _LATER:
        return cast(Result, None if options else Task(accumulator))
    for _ in Driver([Task(accumulator)]).feed(frames, options):
        pass
    return accumulator.result()


def task_of(function: Callable[..., Any]) -> Task | None:
    """Return the task of one of our functions, unless it is to read the frames in its own way."""
    return function(_LATER) if _is_ours(function) else None


def _is_ours(function: Callable[..., Any]) -> bool:
    inner = function.func if isinstance(function, functools.partial) else function
    return any(inner is own for own in _ACCUMULATED)


def measure(
    frames: Any,
    functions: Mapping[str, Callable[..., Any]],
    *,
    jobs: int | None = 1,
    progress: bool = False,
    **options: Unpack[ReadOptions],
) -> dict[str, Any]:
    """Return the results of several functions, for which each frame is read only once.

    Args:
        frames: A frame, a run, or several runs.
        functions: The functions, by the names of their results. Give their arguments with
            `functools.partial`. One of your own gets each frame, and its results come as a list.
            If it is marked with `of_trajectory`, it gets all frames in a pass of its own. So does
            one that has options of `as_frame` for itself, such as `types`.
        jobs: The number of processes, or None for the usable cores if that pays.
        progress: Whether to show a progress bar.
        **options: As in `as_frame`.

    Example:
        >>> wanted = {"g": sv.analysis.radial_distribution, "state": sv.analysis.classify}
        >>> found = sv.analysis.measure(trajectory_path, wanted)
        >>> found["g"].names, len(found["state"]) > 1
        (('r', 'radial_distribution'), True)
    """
    if not isinstance(functions, Mapping) or not all(map(callable, functions.values())):
        raise TypeError('functions must be a dict of names and functions, as {"g": function}.')
    tasks, results = {}, {}
    for name, function in functions.items():
        if task := task_of(function):
            tasks[name] = task
        elif _is_ours(function) or takes_trajectory(function):
            results[name] = _in_its_own_pass(function, frames, options)
        else:
            tasks[name] = Task(_OfEachFrame(function))
    if tasks:
        fed = Driver(list(tasks.values()), jobs).feed(frames, options)
        for _ in progress_bar(fed, unit="frame", disable=not progress):
            pass
    return {name: tasks[name].result() if name in tasks else results[name] for name in functions}


def _in_its_own_pass(function: Callable[..., Any], frames: Any, options: Any) -> Any:
    if isinstance(frames, Iterator):
        raise TypeError(
            "A function with a pass of its own needs a file or a list, not an iterator."
        )
    if _is_ours(function):
        return function(frames, **(options | getattr(function, "keywords", {})))
    if not isinstance(frames, str | os.PathLike):
        return function(frames, **options)
    with read(frames, **options) as trajectory:
        return function(trajectory)


class _OfEachFrame(Accumulator[list[Any]]):
    """The values of a function of one frame. Those of several runs follow each other."""

    def __init__(self, function: Callable[[Frame], Any]) -> None:
        self._function, self._values = function, list[Any]()

    def measure(self, frame: Frame) -> Any:
        return self._function(frame)

    def add(self, frame: Frame, measured: Any) -> None:
        self._values.append(measured)

    def result(self) -> list[Any]:
        return self._values

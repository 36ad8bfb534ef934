"""The functions of a trajectory, called alone or several in one pass."""

import functools
import inspect
import os
from collections.abc import Callable, Iterator, Mapping
from typing import TYPE_CHECKING, Any, TypeVar, Unpack, cast

from ..._base.progress import progress_bar
from .._frames import Frame, ReadOptions, TrajectoryLike, as_frame, check_keywords, read
from ._accumulator import Accumulator, Result
from ._driver import Driver, Task

Function = TypeVar("Function", bound=Callable[..., Any])

_ACCUMULATED: list[Callable[..., Any]] = []
_LATER = object()  # given as the frames, it makes an `accumulated` function return its task


def of_trajectory(function: Function) -> Function:
    """Mark a function of your own as one that takes a whole trajectory, and not one frame.

    As an observable of a protocol, the function is then called once at the end of the run.
    `measure` gives it all frames at once.

    Args:
        function: A function that takes the frames of a run, and returns a `Curve` or a number.

    Example:
        >>> @sv.analysis.of_trajectory
        ... def duration(trajectory):
        ...     return trajectory[-1].time - trajectory[0].time
        >>> sv.analysis.measure("flock", {"duration": duration})
        {'duration': 400.0}
    """
    function.takes_trajectory = True  # type: ignore[attr-defined]
    return function


def takes_trajectory(function: Any) -> bool:
    """Tell whether a function is marked with `of_trajectory`, or is a partial of one that is."""
    return any(hasattr(f, "takes_trajectory") for f in (function, getattr(function, "func", None)))


def accumulated(function: Function) -> Function:
    """Declare a function that ends in `accumulate`, so that `measure` can share its pass.

    Its first argument may then be called either `frames` or `trajectory`.
    """
    own = [name for name in inspect.signature(function).parameters if name != "options"]

    @functools.wraps(function)
    def call(*arguments: Any, **keywords: Any) -> Any:
        named = [keywords.pop(name) for name in ("frames", "trajectory") if name in keywords]
        if len(named) + bool(arguments) > 1:
            raise TypeError(f"{function.__name__} was given its frames twice.")
        check_keywords(keywords, own)
        return function(*named, *arguments, **keywords)

    _ACCUMULATED.append(call)
    return cast(Function, call)


def accumulate(
    frames: Any, accumulator: Accumulator[Result], /, **options: Unpack[ReadOptions]
) -> Result:
    """Feed all frames to one accumulator, and return its result."""
    if TYPE_CHECKING:  # Jedi ignores Unpack, but completes the keywords that this call takes.
        as_frame(frames, **options)
    if frames is _LATER:
        return cast(Result, None if options else Task(accumulator))
    for _ in Driver([Task(accumulator)]).feed(frames, options):
        pass
    return accumulator.result()


def task_of(function: Callable[..., Any]) -> Task | None:
    """Return the task of an `accumulated` function, or None if it needs a pass of its own."""
    return function(_LATER) if _is_ours(function) else None


def _is_ours(function: Callable[..., Any]) -> bool:
    inner = function.func if isinstance(function, functools.partial) else function
    return any(inner is own for own in _ACCUMULATED)


def measure(
    frames: TrajectoryLike,
    functions: Mapping[str, Callable[..., Any]],
    *,
    jobs: int | None = 1,
    progress: bool = False,
    **options: Unpack[ReadOptions],
) -> dict[str, Any]:
    """Apply several functions to a trajectory in one pass, and return their results by name.

    Args:
        frames: A frame, a run, or a list of runs. A run is a path or a sequence of frames.
        functions: The functions, by the names of their results. Give their arguments with
            `functools.partial`. A function of one frame is called for each frame, and its results
            come as a list. Two kinds of function read the frames in a pass of their own: yours that
            are marked with `of_trajectory`, and those that have their own keywords of `as_frame`,
            such as `types`.
        jobs: The number of processes. With None, all usable cores are used if that pays.
        progress: Whether to show a progress bar.
        **options: Keywords that say how the frames are read, such as `types`, `select` and `dt`.
            `as_frame` describes them.

    Example:
        >>> wanted = {"g": sv.analysis.radial_distribution, "state": sv.analysis.classify}
        >>> found = sv.analysis.measure(sv.analysis.read("flock")[::50], wanted)
        >>> found["state"]
        ['polar', 'polar', 'polar', 'polar', 'polar']
        >>> ax = sv.plot.curve(found["g"])
    """
    if not isinstance(functions, Mapping) or not all(map(callable, functions.values())):
        raise TypeError('functions must be a dict of names and functions, as {"g": function}.')
    tasks, results = {}, {}
    for name, function in functions.items():
        if task := task_of(function):
            tasks[name] = task
        elif _is_ours(function) or takes_trajectory(function):
            results[name] = _in_its_own_pass(function, frames, **options)
        else:
            tasks[name] = Task(_OfEachFrame(function))
    if tasks:
        fed = Driver(list(tasks.values()), jobs).feed(frames, options)
        for _ in progress_bar(fed, unit="frame", disable=not progress):
            pass
    return {name: tasks[name].result() if name in tasks else results[name] for name in functions}


def _in_its_own_pass(
    function: Callable[..., Any], frames: Any, /, **options: Unpack[ReadOptions]
) -> Any:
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

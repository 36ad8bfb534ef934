"""The base class of everything that is measured over frames."""

from collections.abc import Callable, Hashable
from typing import Any, Generic, TypeVar

from .._frames import Frame

Result = TypeVar("Result")


class Once:
    """Calls a function once for the same arguments, so that accumulators share their work."""

    def __init__(self) -> None:
        self._results: dict[Hashable, Any] = {}

    def __call__(self, function: Callable[..., Result], *arguments: Hashable) -> Result:
        if (key := (function, *arguments)) not in self._results:
            self._results[key] = function(*arguments)
        return self._results[key]


class Accumulator(Generic[Result]):
    """One analysis, to which the driver hands the frames.

    The driver calls `prepare` once, `measure` and `add` for each frame, `end_run` after each run,
    and `result` at the end.

    Attributes:
        in_time: Whether the analysis compares frames. It then gets their particles in the order of
            the ids, and no frame that a restart has replaced.
        needs_directions: Whether it uses the directions. If no accumulator does, they are not read.
        once: The cache through which accumulators share work. Each frame has a new one.
    """

    in_time = False
    needs_directions = True
    once: Once

    def prepare(self, first: Frame) -> None:
        """Fix what must be the same in all frames and runs, such as bins."""

    def measure(self, frame: Frame) -> Any:
        """Do the work that needs no other frame. A copy may do it, in another process."""

    def add(self, frame: Frame, measured: Any) -> None:
        """Take in the next frame."""
        raise NotImplementedError

    def end_run(self) -> None:
        """Finish a run. Another may follow."""

    def result(self) -> Result:
        """Return what all runs give."""
        raise NotImplementedError

"""What the driver feeds: the one form of everything that is measured over frames."""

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
    """The driver calls these methods in their order, and the middle two for each frame.

    Attributes:
        in_time: Whether it compares frames. It then gets their particles in the order of the ids,
            and no frame that a restart has replaced.
        needs_directions: If none does, a file's directions are not read.
        once: The driver gives all accumulators a new one for each frame.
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

"""Notes a request to stop, so that it can be honoured at a safe moment."""

import signal
import threading
from typing import Any, Self


class Interrupted(RuntimeError):
    """Raised when a run has saved itself and stopped early, for a signal or for its wall time.

    The same call continues the run.

    Attributes:
        signal: The signal's number, or None if the wall time ran out.

    Example:
        >>> fluid = sv.protocols.Fluid(N=128, K=0.1)
        >>> try:
        ...     sv.protocols.anneal(fluid, folder="cooled", wall_time=0)
        ... except sv.protocols.Interrupted as stop:
        ...     print(stop)
        Stopped before the wall time, at step 0. Run it again to carry on.
    """

    def __init__(self, message: str, signal: int | None = None) -> None:
        super().__init__(message)
        self.signal = signal


class Signals:
    """While it is entered, Ctrl-C and SIGTERM only set `received`."""

    def __init__(self) -> None:
        self.received: int | None = None  # the first signal's number
        self._previous: dict[int, Any] = {}

    def _note(self, number: int, _frame: object) -> None:
        self.received = self.received or number

    def __enter__(self) -> Self:
        if threading.current_thread() is threading.main_thread():
            self._previous = {
                n: signal.signal(n, self._note) for n in (signal.SIGINT, signal.SIGTERM)
            }
        return self

    def __exit__(self, kind: type | None, *_: object) -> None:
        for number, handler in self._previous.items():
            signal.signal(number, signal.SIG_DFL if handler is None else handler)
        if kind is None and self.received:  # it came too late to be honoured here: pass it on
            signal.raise_signal(self.received)

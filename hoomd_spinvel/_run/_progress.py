"""How far a run has come. Each protocol adds its own fields, and a checkpoint stores them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from .._base.fingerprint import Fingerprints


@dataclass
class Progress:
    """What every run counts.

    Attributes:
        step: The time step.
        frames: The frames of the trajectory.
        frame_at: The step of the last one.
        rows: The rows of the series.
        row_at: The step of the last one.
        finished: Whether the protocol has come to its end.
        code: The fingerprints of the user's code, when the run began.
    """

    step: int = 0
    frames: int = 0
    frame_at: int = -1
    rows: int = 0
    row_at: int = -1
    finished: bool = False
    code: Fingerprints = field(default_factory=dict)


@dataclass(frozen=True)
class Length:
    """The parameters that say where a run ends, which may change as long as it has not gone past.

    Attributes:
        names: Those parameters.
        is_passed: Tells from a run's progress and its stored parameters whether it has.
    """

    names: tuple[str, ...]
    is_passed: Callable[[Any, Mapping[str, Any]], bool]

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
        frames: The number of frames in the trajectory.
        frame_at: The step of the last frame.
        rows: The number of rows in the series.
        row_at: The step of the last row.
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
        names: The names of those parameters.
        is_passed: Tells from a run's progress and stored parameters whether it is past its end.
    """

    names: tuple[str, ...]
    is_passed: Callable[[Any, Mapping[str, Any]], bool]

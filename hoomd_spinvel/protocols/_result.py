"""What the results of all protocols can do: print briefly, pickle, and become a table."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from .. import _io
from .._base.optional import data_frame
from .._hoomd.extension import hoomd
from ..analysis import Curve, DropletTrack, Estimate, Frame, Surroundings, as_frame

if TYPE_CHECKING:
    import pandas

_NOT_SHOWN = ("parameters", "periodic", "pinned")


class Result:
    """The base of frozen dataclasses that have a `series`."""

    series: dict[str, NDArray]

    def to_pandas(self) -> "pandas.DataFrame":
        """Return the series as a `pandas.DataFrame`, with a column for each component."""
        return data_frame(self.series)

    def __repr__(self) -> str:
        shown = {
            name: _brief(value) for name, value in vars(self).items() if name not in _NOT_SHOWN
        }
        lines = (f"\n  {name}: {text}" for name, text in shown.items() if text)
        return type(self).__name__ + "".join(lines)

    def __getstate__(self) -> dict[str, Any]:
        return {k: Packed(v) if isinstance(v, hoomd.Snapshot) else v for k, v in vars(self).items()}


class ResultWithState(Result):
    """The base of the results that have a `snapshot` too."""

    snapshot: hoomd.Snapshot
    periodic: bool | Sequence[bool] | str
    pinned: tuple[str, ...]

    @property
    def frame(self) -> Frame:
        """Frame: The final state for analysis, with its walls and without the pinned types."""
        return moving_frame(self.snapshot, self.periodic, self.pinned)


def moving_frame(snapshot: hoomd.Snapshot, periodic: Any, pinned: tuple[str, ...]) -> Frame:
    """Return a frame of the particles that are not pinned."""
    types = [name for name in snapshot.particles.types if name not in pinned] if pinned else None
    return as_frame(snapshot, periodic=periodic, types=types)


class Packed:
    """Holds a snapshot so that it can be pickled, which HOOMD's own class cannot."""

    def __init__(self, snapshot: hoomd.Snapshot) -> None:
        is_root = snapshot.communicator.rank == 0
        self._chunks = _io.state_chunks(snapshot, 0, {}, 0) if is_root else None

    def unpacked(self) -> hoomd.Snapshot:
        """Return a copy of the snapshot."""
        return _unpack(self._chunks)

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpack, (self._chunks,)


def _unpack(chunks: Any) -> hoomd.Snapshot:
    snapshot = hoomd.Snapshot()
    if chunks and snapshot.communicator.rank == 0:
        _io.restore(snapshot, chunks)
    return snapshot


def _brief(value: Any) -> str:
    if isinstance(value, Mapping) and "step" in value:
        return f"{len(value['step'])} rows of {', '.join(value)}"
    if isinstance(value, Mapping):
        return ", ".join(f"{name} = {_brief(item)}" for name, item in value.items())
    if isinstance(value, np.ndarray):
        return " ".join(np.array2string(value, precision=3, threshold=12).split())
    if isinstance(value, float):
        return f"{value:.6g}"
    is_short = isinstance(value, int | Estimate | Curve | DropletTrack | Surroundings)
    return str(value) if is_short else ""

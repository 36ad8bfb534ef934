"""A file as a sequence of checked frames."""

import copy
import os
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Self, overload

import numpy as np

from .._io import GSDReader
from ._frame import Frame, checked_frame


def read(
    path: str | os.PathLike,
    *,
    angle: str = "orientation",
    types: Iterable[str] | None = None,
    periodic: bool = True,
    assume_aligned: bool = False,
) -> "Trajectory":
    """Open a 2D GSD file as a sequence of frames, each read and checked when it is asked for.

    The file is never written to. One that is truncated yields its whole frames and a warning.

    Args:
        path: The file.
        angle: Where the directions come from: "orientation", "velocity", or the name of a logged
            per-particle array of angles, vectors or quaternions.
        types: The names of the types to keep, or None for all.
        periodic: False for a system inside walls: see `as_frame`.
        assume_aligned: Take a file that stores no orientation to have theta = 0 throughout, as
            HOOMD does. Files with this plugin's logged quantities are taken so in any case.

    Raises:
        ValueError: The file or a frame cannot be analysed. The message says why.

    Example:
        >>> with sv.analysis.read(trajectory_path) as trajectory:
        ...     counts = [len(sv.analysis.find_defects(frame)) for frame in trajectory[::2]]
    """
    return Trajectory(Path(path), angle, types, periodic, assume_aligned)


class Trajectory(Sequence[Frame]):
    """The frames of a file, from `read`. A slice is a trajectory too, and shares the open file."""

    def __init__(
        self,
        path: Path,
        angle: str,
        types: Iterable[str] | None,
        periodic: bool,
        assume_aligned: bool,
    ) -> None:
        self._path, self._angle, self._periodic = path, angle, periodic
        self._types = types if types is None or isinstance(types, str) else list(types)
        self._file = GSDReader(path, assume_aligned)
        self._indices = range(len(self._file))
        try:
            self._check_file()
        except ValueError:
            self.close()
            raise

    def __len__(self) -> int:
        return len(self._indices)

    @overload
    def __getitem__(self, key: int) -> Frame: ...
    @overload
    def __getitem__(self, key: slice) -> Self: ...
    def __getitem__(self, key: int | slice) -> Frame | Self:
        if isinstance(key, slice):
            part = copy.copy(self)
            part._indices = self._indices[key]
            return part
        if not -len(self) <= key < len(self):
            raise IndexError(f"{self._path} has no frame {key}: there are {len(self)}.")
        return self._frame(self._indices[key])

    def __iter__(self) -> Iterator[Frame]:
        return map(self._frame, self._indices)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Close the file."""
        self._file.close()

    def _check_file(self) -> None:
        if self._angle not in ("orientation", "velocity"):
            if not self._file.has_logged(self._angle):
                raise ValueError(
                    f"{self._path} has no logged array {self._angle!r}. The angle can be "
                    f"'orientation', 'velocity' or one of its logged names: "
                    f"{self._file.logged_names}."
                )
        elif self._angle == "orientation" and not self._file.knows("orientation"):
            # Being three-dimensional, say, is the graver fault: let it speak first.
            raw = self._file.frame(0)
            anything = np.zeros(np.shape(raw.particles["position"])[:1])
            checked_frame(raw, anything, None, True, str(self._path))
            raise ValueError(
                f"{self._path} stores no orientation in any frame. Take the angle from the "
                "velocity or a logged array (--angle, angle=). If all spins truly stay at "
                "theta = 0, say so (--assume-aligned, assume_aligned=True)."
            )

    def _frame(self, index: int) -> Frame:
        raw, where, angle = self._file.frame(index), f"Frame {index} of {self._path}", self._angle
        if angle in raw.particles and raw.particles[angle] is None and self._file.knows(angle):
            raise ValueError(
                f"{where} has no {angle} of its own: that is stored for frame 0 only. "
                'Write the file with dynamic=["property", "momentum"], or analyse frame 0 alone.'
            )
        frame = checked_frame(raw, angle, self._types, self._periodic, where)
        return replace(frame, index=index, log=raw.log)

"""A file as a sequence of checked frames."""

import copy
import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, Self, overload

import numpy as np

from .._errors import is_ours, place_in_users_code
from .._io import LOG_PREFIX, files_of, open_trajectory
from ._angles import symmetry_of_shapes
from ._convert import checked_frame
from ._frame import Frame
from ._options import Options

_BUILT_IN = ("orientation", "velocity", "hexatic", "bonds")


def read(
    path: str | os.PathLike | Iterable[str | os.PathLike],
    *,
    angle: str = "orientation",
    types: Iterable[str] | None = None,
    periodic: bool | Sequence[bool] | str = True,
    assume_aligned: bool = False,
    axis: str | Sequence[float] | None = None,
    plane: str | None = None,
    dt: float | None = None,
    select: Any = None,
    constituents: bool = False,
) -> "Trajectory":
    """Open a GSD file or LAMMPS dumps as a sequence of frames, each read when it is asked for.

    Nothing is ever written. A file that is truncated yields its whole frames and a warning. The
    options are those of `as_frame`. Files with this plugin's logged quantities are taken to be
    aligned if they store no orientation, without `assume_aligned`.

    Args:
        path: The file, or the folder of a protocol's run. Dumps may be gzipped, and may be a list
            of files or a pattern with ``*``.
        angle: Where the directions come from.
        types: The names of the types to keep.
        periodic: Along which edges the system repeats.
        assume_aligned: Whether a file without orientations has theta = 0 throughout.
        axis: The body axis that gives the direction.
        plane: The plane to project onto.
        dt: The integration time step.
        select: The particles to keep.
        constituents: Whether to keep the constituents of rigid bodies.

    Raises:
        ValueError: The file or a frame cannot be analysed. The message says why.

    Example:
        >>> with sv.analysis.read(trajectory_path) as trajectory:
        ...     counts = [len(sv.analysis.find_defects(frame)) for frame in trajectory[::2]]
    """
    more = dict(axis=axis, plane=plane, dt=dt, select=select, constituents=constituents)
    return Trajectory(path, angle, types, periodic, assume_aligned, **more)


class Trajectory(Sequence[Frame]):
    """The frames of a file, from `read`. A slice is a trajectory too, and shares the open file."""

    def __init__(
        self, path: Any, angle: str, types: Any, periodic: Any, assume_aligned: bool, **more: Any
    ) -> None:
        defaults = dict(axis=None, plane=None, dt=None, select=None, constituents=False)
        # The reader knows better than a frame whether an orientation is missing or stale.
        self._options = Options.of(defaults | more | locals() | dict(assume_aligned=False))
        self.paths = paths = files_of(path)
        self._name = path if isinstance(path, str | os.PathLike) else paths[0] if paths else ""
        with self._reading(str(self._name)):
            self._file = open_trajectory(paths, assume_aligned)
        self._indices = range(len(self._file))
        try:
            self._check_file()
        except ValueError:
            self.close()
            raise

    def __repr__(self) -> str:
        return f"Trajectory of {len(self)} frames in {self._name}"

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
            raise IndexError(f"{self._name} has no frame {key}: there are {len(self)}.")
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

    @property
    def symmetry(self) -> int:
        """int: The symmetry that the stored shapes suggest: 2 for rods, or 1 if there are none."""
        return symmetry_of_shapes(self._file.shapes())

    def _check_file(self) -> None:
        angle, names = self._options.angle, self._file.logged_names
        if not isinstance(angle, str):
            raise ValueError("For a file, angle must be a name. Give an array to as_frame.")
        name = angle.removeprefix("complex:").removeprefix(LOG_PREFIX)
        lacks_orientation = name == "orientation" and not self._file.knows(name)
        if lacks_orientation or not self._file.knows("position"):
            # Being three-dimensional, or without particles, is the graver fault: name it first.
            with self._reading(str(self._name)):
                raw = self._file.frame(0)
                anything = np.broadcast_to(0.0, np.shape(raw.particles["position"])[:1])
                checked_frame(raw, replace(self._options, angle=anything), str(self._name))
        choices = f"one of {', '.join([*_BUILT_IN[lacks_orientation:], *names][:40])}"
        if name not in (*_BUILT_IN, *names):
            raise ValueError(
                f"{self._name} has no logged array {name!r}. The angle can be {choices}."
            )
        if lacks_orientation:
            raise ValueError(
                f"{self._name} stores no orientation in any frame. Take the angle (--angle, "
                f"angle=) from {choices}. If all spins truly stay at theta = 0, say so "
                "(--assume-aligned, assume_aligned=True)."
            )

    def _frame(self, index: int) -> Frame:
        where, angle = f"Frame {index} of {self._name}", self._options.angle
        with self._reading(where):
            raw = self._file.frame(index)
            own = (raw.particles.get(angle), raw.particles.get("direction"))
            if angle in _BUILT_IN[:2] and all(x is None for x in own) and self._file.knows(angle):
                raise ValueError(
                    f"{where} has no {angle} of its own: that is stored for frame 0 only. "
                    'Write the file with dynamic=["property", "momentum"], or analyse frame 0 '
                    "alone."
                )
            return replace(checked_frame(raw, self._options, where), index=index)

    @staticmethod
    @contextmanager
    def _reading(where: str) -> Iterator[None]:
        """Name the file in what the libraries raise when it is damaged."""
        try:
            yield
        except MemoryError:
            raise ValueError(f"{where} is damaged, or too large for the memory.") from None
        except (RuntimeError, LookupError, TypeError, OverflowError, EOFError, ValueError) as error:
            if place_in_users_code(error) or is_ours(error):
                raise
            raise ValueError(f"{where} is damaged, and cannot be read: {error}") from None

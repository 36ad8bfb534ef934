"""Reads GSD files without mistaking defaults, or frame 0, for a frame's own data."""

import copy
import os
import warnings
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any, Self, overload

import gsd.fl
import numpy as np
from numpy.typing import NDArray

from .._files import texts_of
from ._frame import Frame, assemble
from ._salvage import TruncatedFile, is_gsd

# The chunks that change as a run goes on, and the value of those that a writer leaves out.
_DYNAMIC = {
    "particles/orientation": (1.0, 0.0, 0.0, 0.0),
    "particles/velocity": (0.0, 0.0, 0.0),
    "particles/angmom": (0.0, 0.0, 0.0, 0.0),
}
_LONGEST_LOG = 16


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
        self._file = _open(path)
        self._indices = range(self._file.nframes)
        self._recurring: dict[str, bool] = {}
        self._names = set(self._file.find_matching_chunk_names(""))
        self._aligned = assume_aligned or any("/hoomd_spinvel/" in name for name in self._names)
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
            if f"log/{self._angle.removeprefix('log/')}" not in self._names:
                logged = sorted(name[4:] for name in self._names if name.startswith("log/"))
                raise ValueError(
                    f"{self._path} has no logged array {self._angle!r}. The angle can be "
                    f"'orientation', 'velocity' or one of its logged names: {logged}."
                )
        elif self._angle == "orientation" and not self._knows("particles/orientation"):
            # Being three-dimensional, say, is the graver fault: let it speak first.
            chunks = cache(lambda name: self._chunk(0, name))
            assemble(chunks, np.zeros(self._count(0)), None, True, str(self._path))
            raise ValueError(
                f"{self._path} stores no orientation in any frame. Take the angle from the "
                "velocity or a logged array (--angle, angle=). If all spins truly stay at "
                "theta = 0, say so (--assume-aligned, assume_aligned=True)."
            )

    def _knows(self, name: str) -> bool:
        """Tell whether a chunk that is left out means its default, and not that it is unknown."""
        return name in self._names or (self._aligned and name == "particles/orientation")

    def _frame(self, index: int) -> Frame:
        chunks = cache(lambda name: self._chunk(index, name))
        where, source = f"Frame {index} of {self._path}", f"particles/{self._angle}"
        if source in _DYNAMIC and self._knows(source) and chunks(source) is None:
            raise ValueError(
                f"{where} has no {self._angle} of its own: that is stored for frame 0 only. "
                'Write the file with dynamic=["property", "momentum"], or analyse frame 0 alone.'
            )
        frame = assemble(chunks, self._angle, self._types, self._periodic, where)
        return replace(frame, index=index, log=self._log(index))

    def _stored(self, index: int, name: str) -> Any:
        return self._file.read_chunk(index, name) if self._file.chunk_exists(index, name) else None

    def _inherited(self, index: int, name: str) -> Any:
        own = self._stored(index, name)
        return self._stored(0, name) if own is None else own

    def _count(self, index: int) -> int:
        N = self._inherited(index, "particles/N")
        return 0 if N is None else int(N[0])

    def _chunk(self, index: int, name: str) -> Any:
        if name == "particles/types":
            rows = self._inherited(index, name)
            return None if rows is None else texts_of(rows)
        if name.startswith("configuration/"):
            return self._inherited(index, name)
        own = self._stored(index, name)
        if own is not None or name.startswith("log/"):
            return own
        same_particles = self._count(index) == self._count(0)
        if name not in _DYNAMIC:
            return self._stored(0, name) if same_particles else None
        if self._file.chunk_exists(0, name):
            return self._stored(0, name) if same_particles and self._repeats(index, name) else None
        # HOOMD writes positions and orientations together: without the one, it skipped the other.
        skipped = name not in self._names and not self._file.chunk_exists(
            index, "particles/position"
        )
        if skipped or not self._knows(name):
            return None
        return np.tile(_DYNAMIC[name], (self._count(index), 1))

    def _repeats(self, index: int, name: str) -> bool:
        """Tell whether a chunk was left out because it equals frame 0's, as gsd.hoomd does."""
        if not self._file.application.startswith("gsd.hoomd"):
            return False
        if name not in self._recurring:
            later = range(1, self._file.nframes)
            self._recurring[name] = any(self._file.chunk_exists(i, name) for i in later)
        return self._recurring[name]

    def _log(self, index: int) -> dict[str, NDArray]:
        names = (n for n in self._names if n.startswith("log/") and "/particles/" not in n)
        values = {name[4:]: self._stored(index, name) for name in sorted(names)}
        return {
            name: value
            for name, value in values.items()
            if isinstance(value, np.ndarray) and value.size <= _LONGEST_LOG
        }


def _open(path: Path) -> Any:
    if not is_gsd(path):
        raise ValueError(f"{path} is not a GSD file.")
    file: Any
    try:
        file, truncated = gsd.fl.open(str(path), "r"), False
    except (RuntimeError, OSError):
        file, truncated = TruncatedFile(path), True
    if truncated and file.nframes == 0:
        problem = "is truncated or corrupt, and no whole frame can be found in it"
    elif file.schema != "hoomd" or file.schema_version >= (3, 0):
        version = ".".join(map(str, file.schema_version))
        problem = f"has the schema {file.schema!r} {version}, not HOOMD's schema 1.x or 2.x"
    elif file.nframes == 0:
        problem = "has zero frames. A writer that is killed before it flushes leaves such a file"
    else:
        if truncated:
            message = f"{path} is truncated. Reading its {file.nframes} whole frames."
            warnings.warn(message, stacklevel=4)
        return file
    file.close()
    raise ValueError(f"{path} {problem}.")

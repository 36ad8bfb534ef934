"""Reads GSD files without mistaking defaults, or frame 0, for a frame's own data."""

import json
import warnings
from contextlib import suppress
from pathlib import Path
from typing import Any

import gsd.fl
import gsd.hoomd
import numpy as np

from ..._base.errors import Error
from .._raw import ARRAYS, RawFrame, first_number, short_log
from ._salvage import TruncatedFile
from ._schema import texts_of

# The chunks that change as a run goes on, and the value of those that a writer leaves out.
_DYNAMIC = {
    "particles/orientation": (1.0, 0.0, 0.0, 0.0),
    "particles/velocity": (0.0, 0.0, 0.0),
    "particles/angmom": (0.0, 0.0, 0.0, 0.0),
    "particles/image": (0, 0, 0),
}


class GSDReader:
    """The frames of a file. One that is truncated yields its whole frames and a warning."""

    def __init__(self, path: Path, assume_aligned: bool) -> None:
        self._file = _open(path)
        self._recurring: dict[str, bool] = {}
        self._names = set(self._file.find_matching_chunk_names(""))
        self._aligned = assume_aligned or any("/hoomd_spinvel/" in name for name in self._names)
        self.logged_names = sorted(name[4:] for name in self._names if name.startswith("log/"))

    def __len__(self) -> int:
        return self._file.nframes

    def close(self) -> None:
        """Close the file."""
        self._file.close()

    def shapes(self) -> list[Any]:
        """Return the shapes of the types, as far as they can be read."""
        with suppress(TypeError, ValueError, RuntimeError, AttributeError):
            return [json.loads(text) for text in texts_of(self._stored(0, "particles/type_shapes"))]
        return []

    def knows(self, array: str) -> bool:
        """Tell whether an array that is left out means its default, and not that it is unknown."""
        return f"particles/{array}" in self._names or (self._aligned and array == "orientation")

    def step(self, index: int) -> int:
        """Return the time step of a frame."""
        return first_number(self._inherited(index, "configuration/step")) or 0

    def frame(self, index: int) -> RawFrame:
        """Read a frame. An array that is only a stale copy of frame 0's is left out."""
        if not any(self._file.chunk_exists(index, name) for name in self._names):
            index = 0  # gsd 4.0 writes no chunk for a frame that repeats the first
        types = self._inherited(index, "particles/types")
        return RawFrame(
            {name: self._array(index, name) for name in ARRAYS},
            self._inherited(index, "configuration/box"),
            first_number(self._inherited(index, "configuration/dimensions")),
            self.step(index),
            None if types is None else texts_of(types),
            lambda name: self._stored(index, f"log/{name.removeprefix('log/')}"),
            short_log(self.logged_names, lambda name: self._stored(index, f"log/{name}")),
            lambda: self._inherited(index, "bonds/group"),
        )

    def _stored(self, index: int, name: str) -> Any:
        return self._file.read_chunk(index, name) if self._file.chunk_exists(index, name) else None

    def _inherited(self, index: int, name: str) -> Any:
        own = self._stored(index, name)
        return self._stored(0, name) if own is None else own

    def _count(self, index: int) -> int:
        return first_number(self._inherited(index, "particles/N")) or 0

    def _array(self, index: int, array: str) -> Any:
        name, exists = f"particles/{array}", self._file.chunk_exists
        if exists(index, name):
            return self._stored(index, name)
        if array == "position" and self._count(index) == 0:
            return np.zeros((0, 3))
        same_particles = self._count(index) == self._count(0)
        if name not in _DYNAMIC:
            return self._stored(0, name) if same_particles else None
        if exists(0, name):
            return self._stored(0, name) if same_particles and self._repeats(name) else None
        # HOOMD writes positions and orientations together: without the one, it skipped the other.
        skipped = name not in self._names and not exists(index, "particles/position")
        if skipped or not self.knows(array):
            return None
        return np.broadcast_to(_DYNAMIC[name], (self._count(index), len(_DYNAMIC[name])))

    def _repeats(self, name: str) -> bool:
        """Tell whether a chunk was left out because it equals frame 0's, as gsd.hoomd does."""
        if not self._file.application.startswith("gsd.hoomd"):
            return False
        if name not in self._recurring:
            later = range(1, len(self))
            self._recurring[name] = any(self._file.chunk_exists(i, name) for i in later)
        return self._recurring[name]


def opened_by_gsd(source: Any) -> tuple[str, range] | None:
    """Return the file and the indices of a `gsd.hoomd.HOOMDTrajectory`, or of a slice of one."""
    whole = getattr(source, "_trajectory", source)
    if not isinstance(whole, gsd.hoomd.HOOMDTrajectory):
        return None
    return whole.file.name, getattr(source, "_indices", range(len(whole)))


def _open(path: Path) -> Any:
    file: Any
    try:
        file, truncated = gsd.fl.open(str(path), "r"), False
    except UnicodeEncodeError:  # gsd opens only names that are UTF-8
        file = TruncatedFile(path)
        truncated = not file.is_whole
    except (RuntimeError, OSError, MemoryError):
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
            warnings.warn(message, stacklevel=6)
        return file
    file.close()
    raise Error(f"{path} {problem}.")

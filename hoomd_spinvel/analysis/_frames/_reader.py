"""A file as a sequence of checked frames."""

import os
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import Any, Self

import numpy as np

from ..._base.errors import Error
from ..._io import LOG_PREFIX, RawFrame, files_of, open_trajectory
from ._angles import seems_w_last
from ._convert import checked_frame
from ._directions import has_free_order, stored_directions
from ._frame import Frame
from ._options import Options
from ._placement import placed
from ._sequence import Frames
from ._shapes import symmetry_of_shapes
from ._source import IN_SELECT, Source

_BUILT_IN = ("orientation", "velocity", "hexatic", "bonds")
_NO_ANGLE = re.compile("id|type|typelabel|element|mass|image|[iv]?[xyz]s?u?")  # columns of a dump
_STALE = (
    '{} has no {} of its own: that is stored for frame 0 only. Write the file with dynamic=["'
    'property", "momentum"], or analyse frame 0 alone.'
)


def read(
    path: str | os.PathLike | Iterable[str | os.PathLike],
    *,
    angle: str | None = "orientation",
    types: Iterable[str] | None = None,
    periodic: bool | Sequence[bool] | str = True,
    assume_aligned: bool = False,
    axis: str | Sequence[float] | None = None,
    plane: str | None = None,
    dt: float | None = None,
    select: Any = None,
    constituents: bool = False,
    degrees: bool | None = None,
    w_last: bool | None = None,
) -> "Trajectory":
    """Open a GSD file or LAMMPS dumps as a sequence of frames, each read when it is asked for.

    The file is never written to. A truncated file yields its complete frames, with a warning.
    `as_frame` describes the keywords in full.

    If a file stores no orientation but has this plugin's logged quantities, its spins are taken to
    be at theta = 0, even without `assume_aligned`. Any other file without orientations has frames
    without directions, which serve for every analysis that needs none.

    Args:
        path: The file, or the folder of a protocol's run. Dumps may be compressed, and may be a
            list of files or a pattern with ``*``. The dumps of several processors are joined.
        angle: Where the directions come from: "orientation", "velocity", "hexatic", "bonds", the
            name of a logged array or of a column, or None for no directions.
        types: The names of the types to keep.
        periodic: False for a system inside walls, or a pair such as (True, False) for a channel.
        assume_aligned: Whether a file without orientations has theta = 0 throughout.
        axis: The body axis that gives the direction.
        plane: The plane onto which a 3D slab is projected: "xy", "xz" or "yz".
        dt: The integration time step.
        select: The particles to keep: their ids, a mask, or a function that returns a mask.
        constituents: Whether to keep the constituents of rigid bodies, and pinned particles.
        degrees: Whether plain angles are in degrees.
        w_last: Whether quaternions are in the order i, j, k, w.

    Raises:
        ValueError: The file or a frame cannot be analysed. The message says why.

    Example:
        >>> import matplotlib.pyplot as plt
        >>> with sv.analysis.read("coarsening/trajectory.gsd") as trajectory:
        ...     rows = [(f.time, len(sv.analysis.find_defects(f, 1.0))) for f in trajectory[::2]]
        >>> lines = plt.plot(*np.transpose(rows), "o-")
        >>> labels = plt.gca().set(xlabel="time", ylabel="number of defects")
    """
    return Trajectory(
        path,
        angle,
        types,
        periodic,
        assume_aligned,
        axis=axis,
        plane=plane,
        dt=dt,
        select=select,
        constituents=constituents,
        degrees=degrees,
        w_last=w_last,
    )


class Trajectory(Frames):
    """The frames of an open file, as `read` returns them.

    An index gives a `Frame`. A slice gives another trajectory, which shares the open file. A
    ``with`` block closes the file at its end.

    Attributes:
        paths: The files that are read.

    Example:
        >>> trajectory = sv.analysis.read("flock")
        >>> len(trajectory), len(trajectory[100::10]), trajectory[0].N
        (201, 11, 400)
        >>> trajectory.close()
    """

    _no_orientation = "The file stores no orientation."

    def __init__(
        self, path: Any, angle: Any, types: Any, periodic: Any, assume_aligned: bool, **more: Any
    ) -> None:
        # The reader knows better than a frame whether an orientation is missing or stale.
        self._options = Options.of(angle=angle, types=types, periodic=periodic, **more)
        self.paths = paths = files_of(path)
        self._name = path if isinstance(path, str | os.PathLike) else paths[0] if paths else ""
        with self._reading(str(self._name)):
            self._file = open_trajectory(paths, assume_aligned)
        self._indices = range(len(self._file))
        try:
            self._check_file()
            self._settle_order_of_quaternions()
        except ValueError:
            self.close()
            raise

    def __repr__(self) -> str:
        return f"Trajectory of {len(self)} frames in {self._name}"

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

    @property
    def steps(self) -> list[int]:
        """list[int]: The time step of each frame, found without reading the particles."""
        with self._reading(str(self._name)):
            return [self._file.step(index) for index in self._indices]

    def _check_file(self) -> None:
        options, logged = self._options, self._file.logged_names
        if options.source is None and options.angle is not None:
            raise Error("For a file, angle must be a name. Give an array to as_frame.")
        if not self._file.knows("position"):
            raise Error(f"{self._name} has no particle positions.")
        sources = _BUILT_IN if self._file.knows("orientation") else _BUILT_IN[1:]
        offered = dict.fromkeys(
            name for name in (*sources, *logged) if not _NO_ANGLE.fullmatch(name)
        )
        choices = f"one of {', '.join(list(offered)[:40])}"
        for name in (options.source or "orientation").removeprefix(LOG_PREFIX).split(","):
            if name not in (*_BUILT_IN, *logged):
                raise Error(
                    f"{self._name} has no logged array {name!r}. The angle can be {choices}."
                )
        self._no_orientation = (
            f"{self._name} stores no orientation in any frame. Take the angle (--angle, angle=) "
            f"from {choices}. If all spins truly stay at theta = 0, say so (--assume-aligned, "
            "assume_aligned=True)."
        )

    def _settle_order_of_quaternions(self) -> None:
        """Take the order from the last frame, since an aligned start looks the same in both."""
        options = self._options
        is_named = options.source in _BUILT_IN and not self._file.knows("quaternion")
        if options.w_last is not None or options.source is None or is_named:
            return
        where = f"The last frame of {self._name}"
        with self._reading(where), suppress(ValueError):  # that frame may never be asked for
            for index in reversed(self._indices):
                if (source := Source(self._file.frame(index), options, where)).N:
                    break
            values = stored_directions(source, placed(source)[0])
            if np.shape(values)[1:] == (4,) and has_free_order(source) and seems_w_last(values):
                self._options = replace(options, w_last=True)

    def _frame(self, index: int) -> Frame:
        where = f"Frame {index} of {self._name}"
        with self._reading(where):
            raw = self._file.frame(index)
            if self._options.source == "velocity" and self._is_stale(raw, "velocity"):
                raise Error(_STALE.format(where, "velocity"))
            is_stale = self._is_stale(raw, "orientation")
            why = _STALE.format(where, "orientation") if is_stale else self._no_orientation
            return checked_frame(raw, self._options, where, why, index)

    def _is_stale(self, raw: RawFrame, array: str) -> bool:
        return raw.particles.get(array) is None and self._file.knows(array)

    @staticmethod
    @contextmanager
    def _reading(where: str) -> Iterator[None]:
        """Turn what a library raises for a damaged file into an error that names the file."""
        try:
            yield
        except Error:
            raise
        except MemoryError:
            raise Error(f"{where} is damaged, or too large for the memory.") from None
        except (RuntimeError, LookupError, TypeError, OverflowError, EOFError, ValueError) as error:
            if IN_SELECT in getattr(error, "__notes__", ()):
                raise
            raise Error(f"{where} is damaged, and cannot be read: {error}") from None

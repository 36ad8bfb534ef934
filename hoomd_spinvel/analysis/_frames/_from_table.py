"""Frames from a table that has a row for each particle in each frame."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._base.errors import Error, tell
from ._frame import Frame
from ._from_arrays import Maker, type_names
from ._given import numbers
from ._sequence import Frames


def from_table(
    table: Any,
    x: str = "x",
    y: str = "y",
    angle: str | Sequence[str] | None = None,
    frame: str | None = None,
    id: str | None = None,
    *,
    box: Any = None,
    periodic: bool | Sequence[bool] | str | None = None,
    velocity: Sequence[str] | None = None,
    angular_velocity: str | None = None,
    mass: str | None = None,
    type: str | None = None,
    symmetry: int = 1,
    degrees: bool | None = None,
    unwrapped: bool = False,
    dt: float | None = None,
) -> Any:
    """Return `Frames` made from a table that has a row for each particle in each frame.

    A table without a column of frames gives one `Frame`. The rows may be in any order, frames may
    be missing, and particles may come and go. A row whose position is NaN is left out.

    Args:
        table: A `pandas.DataFrame`, a structured array, or any mapping of names to columns.
        x: The column of the first coordinate.
        y: The column of the second coordinate.
        angle: The column of the angles, or the two columns of a vector. By default it is "angle",
            if the table has that column.
        frame: The column of whole numbers that tells the frames apart. They become the steps. By
            default it is "frame", if the table has that column.
        id: The column that identifies each particle. By default it is "particle", "track_id" or
            "id". Without such a column, particles cannot be followed in time.
        box: ((x0, x1), (y0, y1)), or any other form that `from_arrays` takes. By default the box
            just holds all positions, and is not periodic.
        periodic: Whether the system repeats: True, False, or a pair for the two edges. By default a
            given box is periodic.
        velocity: The two columns of the velocity.
        angular_velocity: The column of the angular velocity.
        mass: The column of the masses.
        type: The column of the types.
        symmetry: The rotational symmetry of a particle: 2 for rods, n for n-fold shapes.
        degrees: Whether the angles are in degrees.
        unwrapped: Whether the positions continue across a periodic boundary.
        dt: The time from one frame number to the next.

    Example:
        >>> table = dict(frame=[0, 0, 1, 3], id=[7, 8, 8, 8], x=[0, 5, 6, 8], y=[0, 1, 1, 1])
        >>> sv.analysis.mean_squared_displacement(sv.analysis.from_table(table)).values.round(9)
        array([0., 1., 4., 9.])
    """
    columns = _Columns(table)
    if isinstance(angle, str) and angle == "velocity" and columns.chosen(None, angle) is None:
        raise Error(
            "The table has no column 'velocity'. To take the directions from the velocities, name "
            'their two columns, as in angle=("vx", "vy").'
        )
    angle, frame = columns.chosen(angle, "angle"), columns.chosen(frame, "frame")
    named = dict(position=(x, y), angle=angle, velocity=velocity)
    named |= dict(angular_velocity=angular_velocity, mass=mass)
    arrays = {key: columns.numbers(names) for key, names in named.items() if names is not None}
    if type is not None:
        arrays["type"] = columns[type]
    if (id := columns.chosen(id, "particle", "track_id", "id")) is not None:
        arrays["ids"] = _ids(columns[id])
    z = columns.chosen(None, "z", "position_z")
    if z not in (None, x, y) and len(np.unique(columns[z])) > 1:
        tell(f"The column {z!r} is ignored, so the particles are projected onto the plane.")
    steps = np.zeros(columns.rows) if frame is None else columns.numbers(frame)
    maker = Maker(periodic, symmetry, degrees, unwrapped, dt, type_names(arrays.get("type")))
    rows = _Rows(maker, arrays, steps, box)
    return rows.frame(0) if frame is None else Frames(rows.frame, rows.steps, "a table")


class _Columns:
    """The columns of any kind of table, by name."""

    def __init__(self, table: Any) -> None:
        if hasattr(table, "reset_index") and not set(table.index.names) <= {None, *table.keys()}:
            table = table.reset_index(allow_duplicates=True)
        if isinstance(table, np.ndarray) and table.dtype.names:
            self._names = list(table.dtype.names)
        elif hasattr(table, "columns") or hasattr(table, "keys"):
            self._names = list(table.keys() if hasattr(table, "keys") else table.columns)
        else:
            raise TypeError(
                f"The table must have named columns, and a {type(table).__name__} has none. Read a "
                "file with pandas first, or give plain arrays to from_arrays."
            )
        self._table, self.rows = table, 0

    def __getitem__(self, name: Any) -> NDArray:
        if len(alike := self._like(name)) != 1:
            raise Error(f"The table has no column {name!r}. Its columns are {self._names[:40]}.")
        values = np.asanyarray(self._table[alike[0]])
        self.rows = self.rows or values.size
        if values.shape != (self.rows,) or self.rows == 0:
            raise Error(
                f"The column {name!r} has the shape {values.shape}. Each must have one value for "
                "each row, and there must be some rows."
            )
        return values

    def chosen(self, given: Any, *defaults: str) -> Any:
        """Return the user's choice, or else a column with one of the usual names, or None."""
        usual = (own for name in defaults for own in self._like(name))
        return next(usual, None) if given is None else given

    def _like(self, name: Any) -> list[Any]:
        """Return the columns of a name, whatever their case or the spaces round them."""
        if name in self._names:
            return [name]
        return [own for own in self._names if _plain(own) == _plain(name)]

    def numbers(self, names: Any) -> NDArray:
        if isinstance(names, list | tuple):
            return np.column_stack([self.numbers(name) for name in names])
        return numbers(f"The column {names!r}", self[names])


class _Rows:
    """The rows that have a position, sorted by frame and by particle."""

    def __init__(
        self, maker: Maker, arrays: Mapping[str, NDArray], steps: NDArray, box: Any
    ) -> None:
        (kept,) = np.nonzero(~np.isnan(arrays["position"]).any(axis=1))
        if not (np.abs(steps[kept]) < 2**53).all() or (steps[kept] % 1).any():
            raise Error(
                "The column of the frames must hold whole numbers. Of times t, give the column "
                "round(t / dt), and dt."
            )
        ids = arrays.get("ids", np.arange(len(steps)))
        order = kept[np.lexsort((ids[kept], steps[kept]))]
        steps, ids = steps[order].astype(int), ids[order]
        if (is_twice := (np.diff(steps) == 0) & (np.diff(ids) == 0)).any():
            first, second = order[is_twice.argmax() :][:2]
            raise Error(
                f"Rows {first} and {second} hold one particle in one frame. Name the columns that "
                "tell them apart (frame=, id=), and give each run as a table of its own."
            )
        self._maker, self._arrays = maker, {name: x[order] for name, x in arrays.items()}
        distinct, starts = np.unique(steps, return_index=True)
        self.steps, self._starts = distinct.tolist(), [*starts, len(steps)]
        if not self.steps:
            raise Error("No row of the table has a position. Check the columns x and y.")
        is_of_rows = len(np.unique(ids)) == len(ids)  # so that none names a particle twice
        self._ids_are = "unknown" if is_of_rows else "names"
        positions = np.split(self._arrays["position"], starts[1:])
        self._boxes = maker.boxes(box, len(self.steps), positions)

    def frame(self, index: int) -> Frame:
        start, end = self._starts[index : index + 2]
        own = {name: values[start:end] for name, values in self._arrays.items()}
        return self._maker.frame(own, self._boxes[index], index, self.steps[index], self._ids_are)


def _plain(name: Any) -> str:
    return str(name).strip().casefold()


def _ids(names: NDArray) -> NDArray:
    """Return whole numbers. A row without a name is a particle of its own."""
    is_nameless, names = np.ma.getmaskarray(names), np.ma.getdata(names)
    if names.dtype.kind == "f":
        is_nameless = is_nameless | np.isnan(names)
    elif names.dtype.kind not in "iu":
        names = names.astype(str)
        is_nameless = is_nameless | np.isin(names, ("nan", "None", "<NA>", ""))
    if names.dtype.kind in "iuf" and not (names[~is_nameless] % 1).any():
        ids = np.where(is_nameless, 0, names).astype(np.int64)
    else:
        ids = np.unique(names, return_inverse=True)[1]
    ids[is_nameless] = ids.max() + 1 + np.arange(is_nameless.sum())
    return ids

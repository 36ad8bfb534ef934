"""Frames from a user's arrays of particles."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._base.checks import Number, Switch, check_symmetry, periodic_edges
from ..._base.errors import Error, tell
from .._geometry import Box
from ._convert import converted
from ._frame import Frame
from ._given import check_finite_or_missing, check_for_rods, check_length, numbers, shape_of
from ._options import Options
from ._sequence import Frames

_NO_ANGLE = (
    "This needs directions, and the frame was made without any. Give angle= to from_arrays, or "
    'name the column in from_table, as in from_table(table, angle="theta").'
)


def from_arrays(
    position: Any,
    angle: Any = None,
    box: Any = None,
    periodic: bool | Sequence[bool] | str | None = None,
    *,
    velocity: Any = None,
    angular_velocity: Any = None,
    mass: Any = None,
    type: Any = None,
    symmetry: int = 1,
    degrees: bool | None = None,
    unwrapped: bool = False,
    dt: float | None = None,
) -> Any:
    """Return a `Frame` made from arrays of particles, or `Frames` if they have an axis of time.

    The axis of time comes first. Such a stack is read one frame at a time, so it may be a memory
    map, and it may also be a list of arrays. Each particle keeps its row, and is absent from a
    frame in which that row is NaN or masked. Results are in the coordinates of the arrays.

    Args:
        position: (N, 2) positions, or (frames, N, 2).
        angle: The directions of the particles: (N,) angles or complex numbers, (N, 2) vectors or
            (N, 4) quaternions.
        box: ((x0, x1), (y0, y1)), a `Box` or a box of freud, or one of those for each frame. By
            default it is just large enough for all positions, and is not periodic.
        periodic: Whether the system repeats: True, False, or a pair for the two edges. By default a
            given box is periodic, unless it is an object that says otherwise.
        velocity: (N, 2) velocities.
        angular_velocity: (N,) angular velocities.
        mass: (N,) masses. They may be given once for all frames.
        type: (N,) names or numbers of the types. They may be given once for all frames.
        symmetry: The rotational symmetry of a particle: 2 for rods, n for n-fold shapes. All
            functions then use it by default. Complex numbers are taken as an order parameter, whose
            phase is the angle times the symmetry.
        degrees: Whether plain angles are in degrees. By default they are in radians, with a warning
            if they look like degrees.
        unwrapped: Whether the positions continue across a periodic boundary. If they do not,
            particles are followed across it by continuity.
        dt: The time from one frame to the next.

    Example:
        >>> r = np.random.default_rng(0).uniform(0, 20, (400, 2))
        >>> frame = sv.analysis.from_arrays(r, angle=np.arctan2(r[:, 1] - 12, r[:, 0] - 7))
        >>> found = sv.analysis.find_defects(frame)
        >>> found.charges, found.positions.round()
        (array([1.]), array([[ 7., 12.]]))
        >>> ax = sv.plot.defects(found, sv.plot.spins(frame))
    """
    if isinstance(angle, str):
        raise TypeError(f'angle must be an array. Give angle="{angle}" to the analysis instead.')
    given = dict(
        position=position,
        angle=angle,
        velocity=velocity,
        mass=mass,
        type=type,
        angular_velocity=angular_velocity,
    )
    arrays = {name: values for name, values in given.items() if values is not None}
    maker = Maker(periodic, symmetry, degrees, unwrapped, dt, type_names(type))
    shape = shape_of(position)
    if len(shape) not in (2, 3) or shape[-1] not in (2, 3) or 0 in shape[:1]:
        raise Error(
            f"position must have the shape (N, 2) or (frames, N, 2), not {shape}. Join x and y "
            "with np.stack([x, y], axis=-1)."
        )
    if len(shape) == 2:
        return maker.frame(arrays, maker.boxes(box, 1, [position])[0], 0, 0)
    stack = _Stack(maker, arrays, box)
    return Frames(stack.frame, range(shape[0]), "arrays")


@dataclass(frozen=True)
class Maker:
    """Makes frames from arrays, with the settings that the user gave for all of them."""

    periodic: Any
    symmetry: int
    degrees: bool | None
    unwrapped: bool
    dt: float | None
    types: NDArray  # their names or numbers, sorted

    def __post_init__(self) -> None:
        check_symmetry(self.symmetry)
        Switch("unwrapped")(self.unwrapped)
        if self.dt is not None:
            Number("dt", above=0)(self.dt)

    def boxes(self, box: Any, count: int, positions: Iterable[Any]) -> list[Box]:
        """Return the box of each frame."""
        periodic = None if self.periodic is None else periodic_edges(self.periodic)
        if box is None and periodic and any(periodic):
            raise Error("A periodic system needs its box: box=((x0, x1), (y0, y1)).")
        if box is None:
            return [_holding(positions)] * count
        is_of_objects = isinstance(box, list | tuple) and all(hasattr(own, "Lx") for own in box)
        if is_of_objects or len(shape_of(box)) == 3:
            check_length("box", box, count)
            return [_as_box(own, periodic) for own in box]
        return [_as_box(box, periodic)] * count

    def frame(
        self, arrays: Mapping[str, Any], box: Box, index: int, step: int, ids_are: str = "names"
    ) -> Frame:
        """Return the frame of the particles that are present."""
        rows = _present(arrays)
        angle, omega = rows.get("angle"), rows.get("angular_velocity")
        N = len(rows["position"])
        frame = Frame(
            box=box,
            position=rows["position"],
            angle=None,
            velocity=rows.get("velocity"),
            angular_momentum=omega,
            mass=rows.get("mass", np.ones(N)),
            inertia=np.ones(N),
            typeid=np.searchsorted(self.types, rows.get("type", np.repeat(self.types[0], N))),
            types=tuple(str(name).removesuffix(".0") for name in self.types.tolist()),
            step=step,
            index=index,
            dt=self.dt,
            image=np.zeros((N, 2), dtype=int) if self.unwrapped else None,
            ids=rows["ids"],
            _why_no_angle=_NO_ANGLE,
            _ids_are=ids_are,
        )
        if angle is None or N == 0:
            return frame
        check_for_rods(angle, self.symmetry, self.degrees)
        frame = converted(frame, Options.of(angle=angle, degrees=self.degrees))
        return _with_symmetry(frame, self.symmetry)


def type_names(types: Any) -> NDArray:
    """Return the sorted names or numbers that occur."""
    if types is None:
        return np.array(["A"])
    each = types if len(shape_of(types)) == 2 else [types]
    return np.unique(np.concatenate([np.unique(_as_types(own)) for own in each]))


class _Stack:
    def __init__(self, maker: Maker, arrays: Mapping[str, Any], box: Any) -> None:
        position, self._maker, self._arrays = arrays["position"], maker, arrays
        self._constant = [n for n in ("mass", "type") if len(shape_of(arrays.get(n, ()))) < 2]
        for name in arrays.keys() - self._constant:
            check_length(name, arrays[name], len(position))
        self._boxes = maker.boxes(box, len(position), position)
        # In a list, a row that is dropped would pass its name on to the next.
        is_ragged = isinstance(position, list | tuple) and len(set(map(len, position))) > 1
        self._ids_are = "unknown" if is_ragged else "names"

    def frame(self, index: int) -> Frame:
        own = {n: x if n in self._constant else x[index] for n, x in self._arrays.items()}
        return self._maker.frame(own, self._boxes[index], index, index, self._ids_are)


def _present(arrays: Mapping[str, Any]) -> dict[str, NDArray]:
    """Return the rows of the particles that lack no value, except perhaps a direction."""
    N = len(arrays["position"])
    rows, is_present = {"ids": np.arange(N)}, np.ones(N, dtype=bool)
    for name, given in arrays.items():
        if name in ("ids", "type"):
            values = _as_types(given)
        else:
            check_finite_or_missing(name, values := numbers(name, given))
        rows[name] = values = np.repeat(values, N) if values.ndim == 0 else values
        if len(values) != N:
            raise Error(f"There are {N} positions, but {name} has the shape {values.shape}.")
        if name in ("position", "velocity", "angular_velocity", "mass"):
            is_lacking = np.isnan(values).any(axis=tuple(range(1, values.ndim)))
            if name != "position" and (is_lacking & is_present).any():
                tell(f"The {name} of some particles is NaN. They are left out of those frames.")
            is_present &= ~is_lacking
    rows = {name: values[is_present] for name, values in rows.items()}
    return rows | {
        name: _flat(name, rows[name]) for name in ("position", "velocity") if name in rows
    }


def _as_types(values: Any) -> NDArray:
    if np.ma.is_masked(values):
        raise Error("Some types are masked. Give those particles a type, or mask their positions.")
    values = np.asarray(values)
    return values.astype(str) if values.dtype.kind in "OST" else values


def _flat(name: str, values: NDArray) -> NDArray:
    """Drop a third component that is the same for all."""
    if values.size == 0:
        return np.zeros((0, 2))
    if values.shape[1:] != (3,):
        return values
    if (values[:, 2] != values[:1, 2]).any():
        raise Error(f"{name} varies in z. To project it onto the plane, give {name}[..., :2].")
    return values[:, :2]


def _with_symmetry(frame: Frame, symmetry: int) -> Frame:
    if symmetry == 1 or frame.angle is None:
        return frame
    angle = frame.angle / symmetry if frame.is_phase else frame.angle
    changed = replace(frame, angle=angle, symmetry=symmetry, is_phase=False)
    vars(changed)["_whole"] = frame._whole
    return changed


def _as_box(box: Any, periodic: tuple[bool, bool] | None) -> Box:
    if isinstance(box, Box):
        return replace(box, periodic=periodic or box.periodic, _stays=True)
    if hasattr(box, "Lx"):  # freud's, or HOOMD's
        return Box(box.Lx, box.Ly, box.xy, periodic or tuple(box.periodic[:2]))
    bounds = numbers("box", box)
    if bounds.shape != (2, 2) or not (bounds[:, 1] > bounds[:, 0]).all():
        raise Error(
            "box must say where it lies, as ((x0, x1), (y0, y1)) with x0 < x1 and y0 < y1, or be a "
            f"Box. It is {bounds.tolist()!r:.60}."
        )
    return _between(bounds[:, 0], bounds[:, 1], periodic or (True, True))


def _holding(positions: Iterable[Any]) -> Box:
    """Return a box with walls, which stand half a spacing beyond the outermost particles."""
    low, high, N = np.full(2, np.inf), np.full(2, -np.inf), 1
    for position in positions:
        points = _present(dict(position=position))["position"]
        if len(points):
            low, high = np.minimum(low, points.min(axis=0)), np.maximum(high, points.max(axis=0))
            N = max(N, len(points))
    if not (low <= high).all():
        raise Error("There is no particle with a position: all are NaN or masked.")
    sides = high - low
    margin = max(np.sqrt(sides.prod() / N), sides.max() / N) / 2 or 0.5
    return _between(low - margin, high + margin, (False, False))


def _between(low: NDArray, high: NDArray, periodic: tuple[bool, bool]) -> Box:
    Lx, Ly = high - low
    return Box(Lx, Ly, 0.0, periodic, tuple((low + high) / 2 / (high - low)), _stays=True)

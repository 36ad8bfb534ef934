"""Frames from a field on a user's grid."""

import os
from collections.abc import Mapping, Sequence
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from ..._base.checks import Number, check_symmetry, periodic_edges
from ..._base.errors import Error, tell
from .._geometry import Line, Nodes, as_points
from ._angles import in_radians
from ._coordinates import coordinates, in_order
from ._frame import Frame
from ._given import check_finite_or_missing, check_for_rods, check_length, numbers, shape_of
from ._sequence import Frames


def from_grid(
    angle: Any,
    spacing: float | Sequence[float] | None = None,
    origin: Literal["lower", "upper"] = "lower",
    mask: Any = None,
    symmetry: int = 1,
    *,
    x: Any = None,
    y: Any = None,
    periodic: bool | Sequence[bool] | str = False,
    degrees: bool | None = None,
    velocity: Any = None,
    density: Any = None,
    dt: float | None = None,
) -> Any:
    """Return a `Frame` made from a field on a grid, or `Frames` if it has an axis of time.

    Arrays are [row, column], as in `imshow`, and an axis of time comes before those two. A node is
    missing where it is masked or NaN, or where its vector is zero. The other nodes are the
    particles of the frame. Defects and smoothed fields are found on the grid's own cells. A stack
    of frames is read one at a time, so it may be a memory map.

    Args:
        angle: The field: angles from the x axis towards the y axis, complex numbers, a tuple (u, v)
            of components, vectors along a last axis, or a Q tensor along the last two.
        spacing: The distance between nodes, or (dx, dy). By default it is 1. The lowest left node
            is at (0, 0).
        origin: "lower" if y rises from row to row, or "upper" if the first row is the top one. The
            wrong choice reverses every charge.
        mask: True at the nodes that are to be left out, as in `numpy.ma`.
        symmetry: The rotational symmetry of the field: 2 for a director, n for n-fold order. All
            functions then use it by default, and a Q tensor always has 2. Complex numbers, such as
            Qxx + i Qxy, are taken as an order parameter, whose phase is the angle times the
            symmetry.
        x: The coordinates of the columns, in place of `spacing`. They may be uneven, may decrease,
            and may be given for every node, as by `np.meshgrid`. A pivot table, or an xarray with
            the dimensions x and y, supplies them itself.
        y: The coordinates of the rows, in the same forms as `x`.
        periodic: Whether the field repeats: True, False, or a pair for x and y. The first node then
            follows the last, one spacing further on.
        degrees: Whether angles are in degrees.
        velocity: A flow (u, v) on the same nodes. By default a vector field with the symmetry 1 is
            its own flow.
        density: A density on the same nodes. By default it is uniform.
        dt: The time from one frame to the next.

    Example:
        >>> x, y = np.meshgrid(np.arange(20) - 7.5, np.arange(10) - 4.5)
        >>> frame = sv.analysis.from_grid((-y, x), spacing=2)
        >>> found = sv.analysis.find_defects(frame)
        >>> found.charges, found.positions
        (array([1.]), array([[15.,  9.]]))
        >>> ax = sv.plot.defects(found, sv.plot.velocities(frame))
    """
    field = _Given("angle", angle)
    others = dict(mask=mask, velocity=velocity, density=density)
    given = {name: _Given(name, values) for name, values in others.items() if values is not None}
    for other in given.values():
        other.check_against(field)
    columns, rows = coordinates(field.parts[0], field.shape, spacing, origin, x, y)
    symmetry = check_symmetry(symmetry)
    if field.is_tensor and symmetry > 2:
        raise Error(f"A Q tensor has the symmetry 2, not {symmetry}. Leave symmetry out.")
    maker = _Maker(field, given, columns, rows, periodic, symmetry, degrees, dt)
    if field.frames is None:
        return maker.frame(0)
    if field.frames == 2 and field.is_plain and not isinstance(angle, list):
        tell("This array is taken as two frames. If it holds u and v, give them as a tuple.")
    return Frames(maker.frame, range(field.frames), "a grid")


class _Given:
    """An array or a pair of them, which may have frames in front and components behind.

    Attributes:
        parts: The array, or the two components.
        shape: The numbers of rows and columns.
        frames: The number of frames, or None if there is no axis of time.
        is_plain: Whether it has one number at each node.
        is_tensor: Whether it has a matrix at each node.
    """

    def __init__(self, name: str, values: Any) -> None:
        if isinstance(values, str | os.PathLike | Mapping):
            raise TypeError(f"{name} must be an array. Load a file with NumPy or pandas first.")
        self._is_pair = isinstance(values, tuple) and len(values) == 2 and len(shape_of(values)) > 2
        self.name, self.parts = name, list(map(in_order, values if self._is_pair else [values]))
        shape, behind = shape_of(self.parts[0]), 0
        if self._is_pair:
            if shape != shape_of(self.parts[1]):
                raise Error(
                    f"The parts of {name} have the shapes {shape} and {shape_of(values[1])}."
                )
        elif name in ("mask", "density"):
            pass
        elif len(shape) > 3 and shape[-2:] in ((2, 2), (3, 3)):
            behind = 2
        elif len(shape) > 2 and shape[-1] in (2, 3):
            behind = 1
        elif isinstance(values, list) and len(shape) == 3 and len(values) == 2:
            raise Error(f"Give {name} as a tuple if it is (u, v), or np.stack it if it is frames.")
        grid = shape[: len(shape) - behind]
        if len(grid) not in (2, 3) or min(grid[-2:]) < 2 or grid[0] == 0:
            raise Error(
                f"{name} has the shape {shape}, where it needs two or more rows and columns. "
                "Frames go in front of those. Components go behind them, or into a tuple (u, v). "
                "Pivot a table that has a row for each node."
            )
        self.shape, self.frames = grid[-2:], grid[0] if len(grid) == 3 else None
        self.is_plain, self.is_tensor = not (behind or self._is_pair), behind == 2

    def check_against(self, field: "_Given") -> None:
        """Refuse what does not fit the field. One array may serve for all of its frames."""
        if self.shape != field.shape:
            raise Error(f"The field has {field.shape} nodes, but {self.name} has {self.shape}.")
        if self.is_tensor or self.is_plain == (self.name == "velocity"):
            wanted = "a pair (u, v)" if self.name == "velocity" else "one number for each node"
            raise Error(f"{self.name} must be {wanted}.")
        if self.frames is not None:
            check_length(self.name, self.parts[0], field.frames or 1)

    def read(self, index: int) -> NDArray:
        """Return a copy of one frame. A vector is x + i y, and a tensor Qxx - Qyy + 2 i Qxy."""
        parts = [numbers(self.name, x if self.frames is None else x[index]) for x in self.parts]
        for part in parts:
            check_finite_or_missing(self.name, part)
            if part.shape[:2] != self.shape:
                raise Error(
                    f"Frame {index} of {self.name} has {part.shape} nodes, not {self.shape}."
                )
        if self.is_plain:
            return parts[0]
        if np.iscomplexobj(parts[0]):
            raise Error(f"The components of {self.name} must be real.")
        if self.is_tensor:
            (Q,) = parts
            return Q[..., 0, 0] - Q[..., 1, 1] + 1j * (Q[..., 0, 1] + Q[..., 1, 0])
        u, v = parts if self._is_pair else (parts[0][..., 0], parts[0][..., 1])
        return u + 1j * v


class _Maker:
    """Makes the frames of a grid, which all share its nodes and its box."""

    def __init__(
        self,
        field: _Given,
        others: dict[str, _Given],
        x: NDArray,
        y: NDArray,
        periodic: Any,
        symmetry: int,
        degrees: bool | None,
        dt: float | None,
    ) -> None:
        self._field, self._others, self._degrees = field, others, degrees
        self._symmetry = 2 if field.is_tensor else symmetry
        self._dt = None if dt is None else Number("dt", above=0)(dt)
        across, up = (slice(None, None, 1 if line[1] > line[0] else -1) for line in (x, y))
        self._rising, self._nodes = (up, across), Nodes(Line(x[across]), Line(y[up]))
        self._box = self._nodes.box(periodic_edges(periodic))
        self._position, self._ids = self._nodes.places(), np.arange(self._nodes.size)
        self._position.flags.writeable = self._ids.flags.writeable = False  # all frames share them

    def frame(self, index: int) -> Frame:
        field = self._read(self._field, index)
        others = {name: self._read(given, index) for name, given in self._others.items()}
        is_missing = np.isnan(field)
        if np.iscomplexobj(field):
            is_missing |= field == 0
        for name, values in others.items():
            is_missing |= values != 0 if name == "mask" else np.isnan(values)
        arrays = dict(others, position=self._position, ids=self._ids, field=field)
        if "density" in others:
            arrays["mass"] = others["density"] * self._nodes.areas().ravel()
        if is_missing.any():
            is_present = ~is_missing
            arrays = {name: values[is_present] for name, values in arrays.items()}
        return self._of_nodes(arrays, index)

    def _read(self, given: _Given, index: int) -> NDArray:
        return given.read(index)[self._rising].ravel()

    def _of_nodes(self, arrays: dict[str, NDArray], index: int) -> Frame:
        field, flow = arrays["field"], arrays.get("velocity")
        is_vector = not (self._field.is_plain or self._field.is_tensor)
        if flow is None and is_vector and self._symmetry == 1:
            flow = field
        ones = np.broadcast_to(1.0, len(field))  # which takes no memory
        return Frame(
            box=self._box,
            position=as_points(arrays["position"]),
            velocity=None if flow is None else as_points(flow),
            angular_momentum=None,
            mass=arrays.get("mass", ones),
            inertia=ones,
            typeid=np.broadcast_to(0, len(field)),
            types=("A",),
            step=index,
            index=index,
            dt=self._dt,
            image=np.broadcast_to(0, (len(field), 2)),
            ids=arrays["ids"],
            symmetry=self._symmetry,
            _ids_are="names",
            _nodes=self._nodes,
            _has_density="mass" in arrays,
            **self._directions(field, is_vector),
        )

    def _directions(self, field: NDArray, is_vector: bool) -> dict[str, Any]:
        if not np.iscomplexobj(field):
            check_for_rods(field, self._symmetry, self._degrees)
            return dict(angle=in_radians(field, "angle", self._degrees))
        if self._degrees:
            raise Error("degrees is for angles, but this field holds none. Leave degrees out.")
        if is_vector:
            return dict(angle=np.angle(field))
        angle = np.angle(field) / self._symmetry
        return dict(angle=angle, magnitude=np.abs(field), is_phase=self._symmetry == 1)

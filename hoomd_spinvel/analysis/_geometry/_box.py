"""The box. Unlike freud's, it keeps double precision, and may have walls."""

from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..._base.checks import Number, Vector, periodic_edges


@dataclass(frozen=True)
class Box:
    """A 2D box with the edges (Lx, 0) and (xy Ly, Ly).

    Attributes:
        Lx: The length of the first edge.
        Ly: The height.
        xy: The tilt.
        periodic: For each edge, whether the system repeats along it.
        offset: The centre, in units of the edges. The box of a file is centred on the origin along
            each edge that is periodic.
    """

    Lx: float
    Ly: float
    xy: float = 0.0
    periodic: tuple[bool, bool] = (True, True)
    offset: tuple[float, float] = (0.0, 0.0)
    # Where the simulation had the centre, if that was elsewhere. A box changes about that point.
    _stored_center: tuple[float, float] | None = field(default=None, compare=False, repr=False)
    # If that is not stated: along which edges the positions were found to run from 0 to L.
    _from_zero: tuple[bool, bool] = field(default=(False, False), compare=False, repr=False)
    # Whether it keeps its place when an edge becomes periodic, as that of a user's arrays does.
    _stays: bool = field(default=False, compare=False, repr=False)

    def __post_init__(self) -> None:
        checked = dict(
            Lx=Number("Lx", above=0)(self.Lx),
            Ly=Number("Ly", above=0)(self.Ly),
            xy=Number("xy")(self.xy),
            periodic=periodic_edges(self.periodic),
            offset=Vector("offset")(self.offset),
        )
        vars(self).update(checked)

    @property
    def edges(self) -> NDArray:
        """(2, 2) array: The two edges, as rows."""
        return np.array([[self.Lx, 0.0], [self.xy * self.Ly, self.Ly]])

    @property
    def area(self) -> float:
        """float: Lx Ly."""
        return self.Lx * self.Ly

    @property
    def widths(self) -> NDArray:
        """(2,) array: The distance between the sides that each edge joins."""
        return np.array([self.Lx / np.hypot(1, self.xy), self.Ly])

    @property
    def width(self) -> float:
        """float: The least distance between opposite sides."""
        return float(self.widths.min())

    @property
    def reach(self) -> float:
        """float: The distance out to which pairs are told apart: half a periodic width."""
        return float(np.min(self.widths / np.where(self.periodic, 2, 1)))

    def fractions(self, points: ArrayLike) -> NDArray:
        """Return points (..., 2) in units of the edges: within 1/2 of `offset` inside the box."""
        points = np.asarray(points)
        x, y = points[..., 0], points[..., 1]
        return np.stack([(x - self.xy * y) / self.Lx, y / self.Ly], axis=-1)

    def points(self, fractions: ArrayLike) -> NDArray:
        """Return the points (..., 2) at these fractions of the edges."""
        fractions = np.asarray(fractions)
        y = fractions[..., 1] * self.Ly
        return np.stack([fractions[..., 0] * self.Lx + self.xy * y, y], axis=-1)

    def images(self, points: ArrayLike) -> NDArray:
        """Return how many edges `wrap` takes from each point (..., 2)."""
        return np.floor(self.fractions(points) + 0.5) * self.periodic

    def wrap(self, points: ArrayLike) -> NDArray:
        """Return the nearest images of separations (..., 2), or points in a centred box."""
        return np.asarray(points) - self.points(self.images(points))

    def nearest_tilt(self, other: "Box") -> "Box":
        """Return the cell of the same lattice whose tilt is nearest to that of another box."""
        flips = round((other.xy - self.xy) * self.Ly / self.Lx)
        if flips == 0 or not self.periodic[0]:
            return self
        across, up = self.offset
        xy = self.xy + flips * self.Lx / self.Ly
        return replace(self, xy=xy, offset=(across - flips * up, up))

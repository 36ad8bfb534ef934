"""The box. Unlike freud's, it keeps double precision, and may have walls."""

from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..._base.checks import Number, Vector, periodic_edges


@dataclass(frozen=True)
class Box:
    """A 2D box with the edges (Lx, 0) and (xy Ly, Ly), each of them periodic or between walls.

    Attributes:
        Lx: The length of the first edge.
        Ly: The height of the box.
        xy: The tilt factor, as HOOMD defines it.
        periodic: For each edge, whether the system repeats along it.
        offset: The centre of the box, in units of the edges. The box of a file is centred on the
            origin along each edge that is periodic.

    Example:
        >>> channel = sv.analysis.Box(Lx=10, Ly=4, periodic=(True, False))
        >>> channel.area, channel.reach
        (40.0, 4.0)
    """

    Lx: float
    Ly: float
    xy: float = 0.0
    periodic: tuple[bool, bool] = (True, True)
    offset: tuple[float, float] = (0.0, 0.0)
    # The centre of the simulation's own box, if it differs. A box deforms about that point.
    _stored_center: tuple[float, float] | None = field(default=None, compare=False, repr=False)
    # If the file states no centre: the edges along which the positions run from 0 to L.
    _from_zero: tuple[bool, bool] = field(default=(False, False), compare=False, repr=False)
    # Whether the box keeps its place when an edge becomes periodic, as for a user's arrays.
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
        """float: The area, Lx Ly."""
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
        """float: The largest distance at which pairs are measured.

        It is half the width along a periodic edge, or the width between walls, whichever is less.
        """
        return float(np.min(self.widths / np.where(self.periodic, 2, 1)))

    def fractions(self, points: ArrayLike) -> NDArray:
        """Return points in units of the edges. Inside the box they are within 1/2 of `offset`.

        Args:
            points: (..., 2) positions.

        Example:
            >>> sv.analysis.Box(Lx=10, Ly=4).fractions([2.5, -1.0])
            array([ 0.25, -0.25])
        """
        points = np.asarray(points)
        x, y = points[..., 0], points[..., 1]
        return np.stack([(x - self.xy * y) / self.Lx, y / self.Ly], axis=-1)

    def points(self, fractions: ArrayLike) -> NDArray:
        """Return the positions of points that are given in units of the edges.

        Args:
            fractions: (..., 2) multiples of the two edges.
        """
        fractions = np.asarray(fractions)
        y = fractions[..., 1] * self.Ly
        return np.stack([fractions[..., 0] * self.Lx + self.xy * y, y], axis=-1)

    def images(self, points: ArrayLike) -> NDArray:
        """Return how many times `wrap` subtracts each edge from each point.

        Args:
            points: (..., 2) positions or separations.
        """
        return np.floor(self.fractions(points) + 0.5) * self.periodic

    def wrap(self, points: ArrayLike) -> NDArray:
        """Return the periodic image of each point that lies in a box centred on the origin.

        Args:
            points: (..., 2) positions, or separations, of which this gives the minimum image.

        Example:
            >>> sv.analysis.Box(Lx=10, Ly=4).wrap([9.0, 1.0])
            array([-1.,  1.])
        """
        return np.asarray(points) - self.points(self.images(points))

    def nearest_tilt(self, other: "Box") -> "Box":
        """Return the cell of the same lattice whose tilt is nearest to that of another box.

        Args:
            other: The box whose tilt is to be approached.
        """
        flips = round((other.xy - self.xy) * self.Ly / self.Lx)
        if flips == 0 or not self.periodic[0]:
            return self
        across, up = self.offset
        xy = self.xy + flips * self.Lx / self.Ly
        return replace(self, xy=xy, offset=(across - flips * up, up))

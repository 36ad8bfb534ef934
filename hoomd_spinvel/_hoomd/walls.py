"""HOOMD's walls as lines and circles in the plane."""

from typing import Any, NamedTuple

import numpy as np

from .._base.errors import Error
from .extension import hoomd


class Wall(NamedTuple):
    """A line has a normal and no radius. A circle's radius is negative if particles are outside."""

    origin: tuple[float, float]
    normal: tuple[float, float]
    radius: float


def in_plane(wall: Any) -> Wall:
    """Return a wall that stands upright on the plane, and refuse any other."""
    if not isinstance(wall, hoomd.wall.Plane | hoomd.wall.Sphere | hoomd.wall.Cylinder):
        raise TypeError(f"A wall must be a hoomd.wall.Plane, Sphere or Cylinder, not {wall!r:.60}.")
    x, y, z = map(float, wall.origin)
    if isinstance(wall, hoomd.wall.Plane):
        normal = np.array(wall.normal) / np.linalg.norm(wall.normal)
        if abs(normal[2]) > 1e-9:
            raise Error(f"The normal of {wall} must lie in the plane. Set its z to 0.")
        return Wall((x, y), (float(normal[0]), float(normal[1])), 0.0)
    if isinstance(wall, hoomd.wall.Sphere) and z != 0:
        raise Error(f"The origin of {wall} must lie in the plane. Set its z to 0.")
    if isinstance(wall, hoomd.wall.Cylinder) and any(tuple(wall.axis)[:2]):
        raise Error(f"The axis of {wall} must be (0, 0, 1). For a channel, use two planes.")
    if not wall.radius > 0:
        raise Error(f"The radius of {wall} must be above 0.")
    return Wall((x, y), (0.0, 0.0), float(wall.radius if wall.inside else -wall.radius))


def runs_along(wall: Any, direction: str) -> bool:
    """Tell whether a wall is the same everywhere along "x", or along "y"."""
    component = ("x", "y").index(direction)
    return isinstance(wall, hoomd.wall.Plane) and abs(tuple(wall.normal)[component]) < 1e-9

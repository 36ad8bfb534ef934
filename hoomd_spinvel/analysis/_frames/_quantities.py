"""What a function needs of a frame. Each says why, if the frame lacks it."""

import numpy as np
from numpy.typing import NDArray

from ..._checks import Count
from ._frame import STORE_MOMENTA, Frame


def symmetry_of(frame: Frame, symmetry: int) -> int:
    """Check a symmetry, and take the frame's own in the place of 1."""
    symmetry = Count("symmetry", 1, 1000)(symmetry)
    return frame.symmetry if symmetry == 1 else symmetry


def phases(frame: Frame, symmetry: int) -> NDArray:
    """Return `symmetry` times the angles, in which equal shapes look equal."""
    return frame._phases(symmetry_of(frame, symmetry))


def directions(frame: Frame, symmetry: int = 1) -> NDArray:
    """Return the vectors at those phases: of unit length, or as long as an order parameter."""
    return frame._order(symmetry_of(frame, symmetry))


def velocities(frame: Frame) -> NDArray:
    """Return (N, 2) velocities."""
    if frame.velocity is None:
        raise ValueError(f"Frame {frame.index} has no velocities of its own. {STORE_MOMENTA}")
    return frame.velocity


def center_of_mass_velocity(frame: Frame) -> NDArray:
    """Return the (2,) mean of those, weighted by mass."""
    return np.average(velocities(frame), axis=0, weights=frame.mass)


def angular_velocities(frame: Frame) -> NDArray:
    """Return (N,) angular velocities."""
    if frame.angular_momentum is None or not (frame.inertia > 0).all():
        raise ValueError(
            f"Frame {frame.index} has no angular velocities of its own. {STORE_MOMENTA}"
        )
    return frame.angular_momentum / frame.inertia


def of_type(frame: Frame, name: str) -> NDArray:
    """Tell which particles have the type of this name or label."""
    names = [*enumerate(frame.types), *enumerate(frame.type_labels)]
    if not (wanted := [typeid for typeid, own in names if own == name]):
        known = list(dict.fromkeys(own for _, own in names))
        raise ValueError(f"Frame {frame.index} has no type {name!r}. Its types are {known}.")
    return np.isin(frame.typeid, wanted)

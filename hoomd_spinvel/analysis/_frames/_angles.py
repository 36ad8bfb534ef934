"""Converts stored angles, vectors and quaternions to angles in the plane."""

import numpy as np
from numpy.typing import NDArray

from ... import spin
from ..._base.errors import Error, tell
from ._options import Options

_X, _Z = np.eye(3)[0], np.eye(3)[2]


def from_array(values: NDArray, name: str, options: Options) -> tuple[NDArray, NDArray]:
    """Return the angles of finite rows (n, 1 to 4), and which rows have one in the plane.

    A row is an angle, a vector or a quaternion, whose w is first.
    """
    if values.shape[1] == 4 and holds_plain_angles(values):
        tell(
            f"The {name} holds no rotations, and seems to keep an angle in its first number. "
            "That is taken as the angle."
        )
        values = values[:, :1]
    if values.shape[1] == 1:
        return in_radians(values[:, 0], name, options.degrees), np.ones(len(values), dtype=bool)
    if options.degrees:
        raise Error(f"degrees is for angles, but the {name} holds vectors or quaternions.")
    if values.shape[1] == 4:
        return _of_quaternions(values, name, options)
    return _of_vectors(values, name, options)


def is_about_z(quaternions: NDArray) -> NDArray:
    """Tell which quaternions are rotations about z."""
    w, x, y, z = quaternions.T
    return 1e4 * (x * x + y * y) < w * w + z * z


def seems_w_last(quaternions: NDArray) -> bool:
    """Tell whether all quaternions are (0, 0, k, w), and so turn about z only if w is last."""
    quaternions = quaternions[np.abs(quaternions).sum(axis=1) > 0]
    is_flat = is_about_z(np.roll(quaternions, 1, axis=1)).all()
    return bool(is_flat and not is_about_z(quaternions).all())


def holds_plain_angles(values: NDArray) -> bool:
    """Tell whether only the first of four numbers varies."""
    if len(values) == 0 or (values[-1, 1:] != values[0, 1:]).any():
        return False
    return bool((values[:, 1:] == values[0, 1:]).all() and np.ptp(np.abs(values[:, 0])) > 0.02)


def in_radians(angles: NDArray, name: str, degrees: bool | None) -> NDArray:
    """Convert degrees, or warn of angles that may be in degrees."""
    largest = max(angles.max(initial=0), -angles.min(initial=0))
    if degrees is None and 4.01 * np.pi < largest < 361:
        tell(
            f"The {name} goes beyond two turns but not beyond 360, so it may be in degrees. It is "
            "read as radians. Say which it is: --degrees or --radians (degrees=True or False)."
        )
    return np.radians(angles) if degrees else angles


def _of_quaternions(values: NDArray, name: str, options: Options) -> tuple[NDArray, NDArray]:
    norm = np.sqrt(np.einsum("ij,ij->i", values, values))
    if (np.abs(norm - 1) > 0.01).any():
        tell(
            f"The quaternions of the {name} do not have unit length. They are normalized: "
            "check that they are rotations."
        )
    axis, about_z = options.axis, is_about_z(values)
    if axis is None and options.order[2] == 2 and about_z.all():
        return spin.angle(values), about_z

    rotations = values / np.where(norm > 0, norm, 1)[:, None]
    if axis is None and options.plane is None:
        if not (np.abs(_turned(_Z, rotations)[:, 2]) < 0.01).all():
            return spin.angle(values), about_z
        tell(
            f"The {name} lays the body's z axis in the plane, so that is taken as the direction. "
            "For another axis, give axis= (--axis)."
        )
        axis = _Z
    return _of_vectors(_turned(_X if axis is None else axis, rotations), name, options)


def _of_vectors(values: NDArray, name: str, options: Options) -> tuple[NDArray, NDArray]:
    x, y, *normal = values.T if values.shape[1] == 2 else values.T[options.order]
    length, height = np.hypot(x, y), np.abs(normal[0]) if normal else 0.0
    if options.plane is None and (height > length).any():
        tell(f"Some directions from the {name} point out of the plane, and are projected onto it.")
    return np.arctan2(y, x), length > 1e-6 * height


def _turned(axis: NDArray, rotations: NDArray) -> NDArray:
    """Return where unit quaternions (n, 4) take an axis."""
    twice = 2 * np.cross(rotations[:, 1:], axis)
    return axis + rotations[:, :1] * twice + np.cross(rotations[:, 1:], twice)

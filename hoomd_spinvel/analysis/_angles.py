"""The directions of particles, from the ways in which people store them."""

import warnings
from typing import Any

import freud
import numpy as np
from numpy.typing import NDArray

from .. import spin
from ._box import Box
from ._graphs import group_sums
from ._search import for_freud


def from_array(
    values: NDArray, name: str, axis: NDArray | None, order: list[int], projected: bool
) -> tuple[NDArray, NDArray]:
    """Return the angles of finite angles, vectors or quaternions, and which of them have one.

    `order` lists the two axes of the plane, and then its normal.
    """
    if values.ndim == 1 or values.shape[1] == 1:
        return values.ravel(), np.ones(len(values), dtype=bool)
    if values.shape[1] == 4:
        if _holds_plain_angles(values):
            _tell(
                f"The {name} holds no rotations, and seems to keep an angle in its first number. "
                "That is taken."
            )
            return values[:, 0], np.ones(len(values), dtype=bool)
        if (np.abs(np.hypot.reduce(values, axis=1) - 1) > 0.01).any():
            _tell(
                f"The quaternions of the {name} do not have unit length. They are normalized: "
                "check that they are rotations."
            )
        if axis is None and order[2] == 2 and (about_z := is_about_z(values)).all():
            return spin.angle(values), about_z
        if axis is None and not projected:
            pointing = body_axis(values, np.eye(3)[2])
            if not (np.abs(pointing[:, 2]) < 0.01).all():
                return spin.angle(values), is_about_z(values)
            _tell(
                f"The {name} lays the body's z axis in the plane, so that is taken. For another, "
                "give axis= (--axis)."
            )
            axis = np.eye(3)[2]
        values = body_axis(values, np.eye(3)[0] if axis is None else axis)
    if values.shape[1] == 3:
        values = values[:, order]
        length = np.hypot(values[:, 0], values[:, 1])
        if not projected and (np.abs(values[:, 2]) > length).any():
            _tell(
                f"Some directions from the {name} point out of the plane, and are projected onto "
                "it."
            )
        return np.arctan2(values[:, 1], values[:, 0]), length > 1e-6 * np.abs(values[:, 2])
    return np.arctan2(values[:, 1], values[:, 0]), values.any(axis=1)


def is_about_z(quaternions: NDArray) -> NDArray:
    """Tell which are rotations about z."""
    w, x, y, z = quaternions.T
    return 100 * np.hypot(x, y) < np.hypot(w, z)


def body_axis(quaternions: NDArray, axis: NDArray) -> NDArray:
    """Return where rotations (n, 4) of any length take an axis. A null one takes it to zero."""
    norm = np.hypot.reduce(quaternions, axis=1)[:, None]
    q = quaternions / np.where(norm > 0, norm, 1)
    twice = 2 * np.cross(q[:, 1:], axis)
    return (axis + q[:, :1] * twice + np.cross(q[:, 1:], twice)) * (norm > 0)


def hexatic(box: Box, points: NDArray) -> NDArray:
    """Return a sixth of the phase of psi_6, over the six nearest neighbours."""
    system, _ = for_freud(box, points[:1], points, 3 * np.sqrt(box.area / len(points)))
    if len(system[1]) < 7:
        raise ValueError("The hexatic angle needs at least seven particles.")
    order = freud.order.Hexatic(k=6).compute(system, dict(num_neighbors=6, exclude_ii=True))
    return np.angle(order.particle_order[: len(points)]).astype(float) / 6


def tangents(box: Box, points: NDArray, bonds: NDArray) -> NDArray:
    """Return (n, 2): the mean axis of each particle's bonds, in the sense that they are listed.

    It is zero for a particle without one.
    """
    along = box.wrap(points[bonds[:, 1]] - points[bonds[:, 0]])
    theta, ends = np.repeat(np.arctan2(along[:, 1], along[:, 0]), 2), bonds.ravel()
    sense, doubled = (group_sums(ends, spin.vector(k * theta), len(points)) for k in (1, 2))
    axes = spin.vector(np.arctan2(doubled[:, 1], doubled[:, 0]) / 2)
    # At a right angle the two axes cancel, and the sense alone tells.
    axes = np.where(np.hypot(*doubled.T)[:, None] > 0.5, axes, sense)
    return axes * np.where(np.sum(axes * sense, axis=1) < 0, -1, 1)[:, None]


def symmetry_of_shapes(shapes: list[Any]) -> int:
    """Return the order of the rotations that leave all of HOOMD's shapes as they are, or 1."""
    orders = []
    for shape in (shape for shape in shapes if isinstance(shape, dict)):
        try:
            if shape.get("type") == "Ellipsoid" and len({shape[k] for k in "abc"}) > 1:
                orders.append(2)
            elif len(vertices := np.array(shape.get("vertices", ()), float)[:200]) > 1:
                z = vertices[:, 0] + 1j * vertices[:, 1]
                misses = [
                    np.abs(z[:, None] * np.exp(2j * np.pi / n) - z).min(axis=1).max()
                    for n in range(1, 13)
                ]
                orders.append(
                    2
                    if not z.any()
                    else 1 + int(np.flatnonzero(misses < 1e-3 * np.abs(z).max())[-1])
                )
        except (TypeError, ValueError, LookupError):
            continue
    return int(np.gcd.reduce(orders)) if orders else 1


def _holds_plain_angles(values: NDArray) -> bool:
    rest_is_fixed = (values[:, 1:] == values[0, 1:]).all()
    return bool(rest_is_fixed and np.ptp(np.abs(values[:, 0])) > 0.02)


def _tell(message: str) -> None:
    warnings.warn(message, stacklevel=2)  # from one place, so that it is shown once

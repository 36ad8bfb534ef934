"""Directions that follow from positions: the hexatic order, and the tangents of bonds."""

import numpy as np
from numpy.typing import NDArray

from ... import spin
from ..._base.errors import Error
from .._geometry import FIRST_SHELL, Box, Mesh, group_sums, nearest, plain


def hexatic(box: Box, points: NDArray, spacing: float) -> NDArray:
    """Return psi_6 over the six nearest neighbours, as freud's `Hexatic` does.

    Beside a void or a wall some of those are second neighbours, which are left out.
    """
    if len(points) < 7:
        raise Error("The hexatic angle needs at least seven particles.")
    bonds = nearest(box, points, points, 7, spacing)[1][:, 1:] @ (1, 1j)
    lengths = np.abs(bonds)
    mesh = Mesh(box, points, spacing)
    longest = FIRST_SHELL * np.median(lengths[:, :3])
    is_outside = mesh.faces(longest)[1] if mesh.void.any() else mesh.void
    is_second = lengths > longest
    is_second &= mesh.touches(is_outside)[:, None] & ~is_second[:, :1]
    return np.average(np.exp(6j * np.angle(bonds)), axis=1, weights=~is_second)


def tangents(box: Box, points: NDArray, bonds: NDArray) -> NDArray:
    """Return (n, 2): the mean axis of each particle's bonds, in the sense that they are listed.

    It is zero for a particle without one.
    """
    along = plain(box).wrap(points[bonds[:, 1]] - points[bonds[:, 0]])
    theta, ends = np.repeat(np.arctan2(along[:, 1], along[:, 0]), 2), bonds.ravel()
    sense = group_sums(ends, spin.vector(theta), len(points))
    doubled = group_sums(ends, spin.vector(2 * theta), len(points))
    axes = spin.vector(np.arctan2(doubled[:, 1], doubled[:, 0]) / 2)
    # At a right angle the two axes cancel, and the sense alone tells.
    axes = np.where(np.hypot(*doubled.T)[:, None] > 0.5, axes, sense)
    return axes * np.where(np.sum(axes * sense, axis=1) < 0, -1, 1)[:, None]

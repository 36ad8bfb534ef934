"""Conversions between the model's variables and the arrays that HOOMD stores.

All functions take arrays and broadcast them.

Example:
    >>> q = sv.spin.quaternion([0.0, 1.0])
    >>> sv.spin.angle(q)
    array([0., 1.])
    >>> sv.spin.omega(q, sv.spin.angmom(q, omega=[2.0, -3.0]))
    array([ 2., -3.])
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._base.errors import Error

__all__ = ["angle", "angmom", "momentum", "omega", "quaternion", "vector", "velocity"]


def quaternion(theta: ArrayLike) -> NDArray:
    """Return the orientations (..., 4) of spins at the angles theta (...)."""
    half = np.asarray(theta, dtype=float) / 2
    zero = np.zeros_like(half)
    return np.stack([np.cos(half), zero, zero, np.sin(half)], axis=-1)


def angle(orientation: ArrayLike) -> NDArray:
    """Return the angles (...), from -pi to pi, of quaternions (..., 4) of any sign and norm."""
    w, z = _about_z(orientation)
    return np.arctan2(2 * w * z, (w - z) * (w + z))


def vector(theta: ArrayLike) -> NDArray:
    """Return the spins (cos theta, sin theta), of shape (..., 2)."""
    theta = np.asarray(theta, dtype=float)
    return np.stack([np.cos(theta), np.sin(theta)], axis=-1)


def angmom(orientation: ArrayLike, omega: ArrayLike, inertia: ArrayLike = 1.0) -> NDArray:
    """Return HOOMD's angmom (..., 4) of spins that turn at the rates omega (...).

    It is valid with these quaternions alone: make it again whenever they change.
    """
    w, z = _about_z(orientation)
    twice_L = 2 * np.multiply(inertia, omega)
    zero = np.zeros_like(twice_L * w)
    return np.stack([-twice_L * z, zero, zero, twice_L * w], axis=-1)


def omega(orientation: ArrayLike, angmom: ArrayLike, inertia: ArrayLike = 1.0) -> NDArray:
    """Return the angular velocities (...) that HOOMD's orientation and angmom (..., 4) hold.

    `inertia` is that about z: ``particles.moment_inertia[:, 2]``.
    """
    (w, z), (a, b) = _about_z(orientation), _about_z(angmom)
    return (w * b - z * a) / (2 * (w * w + z * z) * np.asarray(inertia))


def momentum(
    velocity: ArrayLike, theta: ArrayLike, K: float, mass: ArrayLike = 1.0, eta: float = 0.0
) -> NDArray:
    """Return p = m v + K (s - eta mean(s)), of shape (..., N, 2). A z velocity is ignored."""
    in_plane = np.asarray(velocity, dtype=float)[..., :2]
    return np.asarray(mass)[..., None] * in_plane + _spin_momentum(theta, K, eta)


def velocity(
    momentum: ArrayLike, theta: ArrayLike, K: float, mass: ArrayLike = 1.0, eta: float = 0.0
) -> NDArray:
    """Return the velocities (..., N, 2) that belong to the momenta (..., N, 2)."""
    return (np.asarray(momentum) - _spin_momentum(theta, K, eta)) / np.asarray(mass)[..., None]


def _spin_momentum(theta: ArrayLike, K: float, eta: float) -> NDArray:
    s = vector(theta)
    return K * (s - eta * (s.mean(axis=-2, keepdims=True) if s.ndim > 1 else s))


def _about_z(quaternions: ArrayLike) -> tuple[NDArray, NDArray]:
    q = np.asarray(quaternions, dtype=float)
    if q.shape[-1:] != (4,):
        raise Error(f"Quaternions have the shape (..., 4), not {q.shape}.")
    return q[..., 0], q[..., 3]

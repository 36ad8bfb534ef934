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
    """Return HOOMD's orientation quaternions (..., 4) for spins at given angles.

    Args:
        theta: (...) the angles of the spins, in radians.

    Example:
        >>> sv.spin.quaternion([0.0, np.pi]).round(3)
        array([[1., 0., 0., 0.],
               [0., 0., 0., 1.]])
    """
    half = np.asarray(theta, dtype=float) / 2
    zero = np.zeros_like(half)
    return np.stack([np.cos(half), zero, zero, np.sin(half)], axis=-1)


def angle(orientation: ArrayLike) -> NDArray:
    """Return the angles of the spins (...), from -pi to pi, for HOOMD's orientation quaternions.

    Args:
        orientation: (..., 4) rotations about z, as quaternions of any sign and norm.

    Example:
        >>> sv.spin.angle(simulation.state.get_snapshot().particles.orientation).shape
        (100,)
        >>> print(np.degrees(sv.spin.angle([1, 0, 0, 1])))
        90.0
    """
    w, z = _about_z(orientation)
    return np.arctan2(2 * w * z, (w - z) * (w + z))


def vector(theta: ArrayLike) -> NDArray:
    """Return the spins (cos theta, sin theta) as unit vectors (..., 2).

    Args:
        theta: (...) the angles of the spins, in radians.

    Example:
        >>> sv.spin.vector([0.0, np.pi / 2]).round(3)
        array([[1., 0.],
               [0., 1.]])
    """
    theta = np.asarray(theta, dtype=float)
    return np.stack([np.cos(theta), np.sin(theta)], axis=-1)


def angmom(orientation: ArrayLike, omega: ArrayLike, inertia: ArrayLike = 1.0) -> NDArray:
    """Return HOOMD's angular momentum quaternions (..., 4) for spins that turn at given rates.

    The result is valid only with these orientations, so compute it again whenever they change.

    Args:
        orientation: (..., 4) the orientation quaternions.
        omega: (...) the angular velocities.
        inertia: (...) the moments of inertia about z.

    Example:
        >>> snapshot = sv.state.random(N=100, K=0.3)
        >>> particles = snapshot.particles
        >>> particles.angmom[:] = sv.spin.angmom(particles.orientation, omega=0.5)
    """
    w, z = _about_z(orientation)
    twice_L = 2 * np.multiply(inertia, omega)
    zero = np.zeros_like(twice_L * w)
    return np.stack([-twice_L * z, zero, zero, twice_L * w], axis=-1)


def omega(orientation: ArrayLike, angmom: ArrayLike, inertia: ArrayLike = 1.0) -> NDArray:
    """Return the angular velocities of the spins (...), from HOOMD's two arrays of quaternions.

    Args:
        orientation: (..., 4) the orientation quaternions.
        angmom: (..., 4) the angular momentum quaternions.
        inertia: (...) the moments of inertia about z, which are ``particles.moment_inertia[:, 2]``.

    Example:
        >>> q = sv.spin.quaternion([0.0, 1.0])
        >>> sv.spin.omega(q, sv.spin.angmom(q, omega=[2.0, -3.0]))
        array([ 2., -3.])
    """
    (w, z), (a, b) = _about_z(orientation), _about_z(angmom)
    return (w * b - z * a) / (2 * (w * w + z * z) * np.asarray(inertia))


def momentum(
    velocity: ArrayLike, theta: ArrayLike, K: float, mass: ArrayLike = 1.0, eta: float = 0.0
) -> NDArray:
    """Return the canonical momenta p = m v + K (s - eta mean(s)), of the shape (..., N, 2).

    Args:
        velocity: (..., N, 2) the velocities. A third component is ignored.
        theta: (..., N) the angles of the spins s.
        K: The coupling between spin and velocity.
        mass: The mass m, or (N,) one for each particle.
        eta: The share of the mean spin that is subtracted from each spin, from 0 to 1.

    Example:
        >>> sv.spin.momentum(velocity=[[0.0, 1.0]], theta=[0.0], K=0.3)
        array([[0.3, 1. ]])
    """
    in_plane = np.asarray(velocity, dtype=float)[..., :2]
    return np.asarray(mass)[..., None] * in_plane + _spin_momentum(theta, K, eta)


def velocity(
    momentum: ArrayLike, theta: ArrayLike, K: float, mass: ArrayLike = 1.0, eta: float = 0.0
) -> NDArray:
    """Return the velocities v = (p - K (s - eta mean(s))) / m, of the shape (..., N, 2).

    Args:
        momentum: (..., N, 2) the canonical momenta p.
        theta: (..., N) the angles of the spins s.
        K: The coupling between spin and velocity.
        mass: The mass m, or (N,) one for each particle.
        eta: The share of the mean spin that is subtracted from each spin, from 0 to 1.

    Example:
        >>> sv.spin.velocity(momentum=[[0.0, 0.0]], theta=[0.0], K=0.3)  # against the spin
        array([[-0.3,  0. ]])
    """
    return (np.asarray(momentum) - _spin_momentum(theta, K, eta)) / np.asarray(mass)[..., None]


def _spin_momentum(theta: ArrayLike, K: float, eta: float) -> NDArray:
    s = vector(theta)
    return K * (s - eta * (s.mean(axis=-2, keepdims=True) if s.ndim > 1 else s))


def _about_z(quaternions: ArrayLike) -> tuple[NDArray, NDArray]:
    q = np.asarray(quaternions, dtype=float)
    if q.shape[-1:] != (4,):
        raise Error(f"Quaternions have the shape (..., 4), not {q.shape}.")
    return q[..., 0], q[..., 3]

"""One particle alone: its spin is a pendulum, theta'' = -K p0 sin(theta)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

from .._base.checks import Number, check_K
from ._ensemble import finite


@dataclass(frozen=True, eq=False)
class FreeMotion:
    """The motion of a free particle, as `free_particle` returns it.

    The leading axes of each array, written (...), are those of the times.

    Attributes:
        position: (..., 2) the displacement since t = 0.
        velocity: (..., 2) the velocity.
        theta: (...) the spin's angle, not wrapped.
        omega: (...) the spin's angular velocity.
        period: The duration of a swing there and back, or of a full turn. It is infinite on the
            separatrix between swinging and rotating.
        rotating: Whether the spin makes full turns, and does not swing back.
    """

    position: NDArray
    velocity: NDArray
    theta: NDArray
    omega: NDArray
    period: float
    rotating: bool


def free_particle(
    t: ArrayLike, K: float, p0: float, theta0: float, omega0: float = 0.0
) -> FreeMotion:
    """Return the exact motion of a single particle, whose spin swings like a pendulum.

    The particle has the momentum (p0, 0). For positive K and p0, it moves against its momentum
    while cos(theta) > p0/K.

    Args:
        t: The times at which the motion is wanted.
        K: The coupling between spin and velocity.
        p0: The momentum, along x.
        theta0: The spin's angle at t = 0.
        omega0: The spin's angular velocity at t = 0.

    Example:
        >>> import matplotlib.pyplot as plt
        >>> motion = sv.theory.free_particle(np.linspace(0, 30, 400), K=1.0, p0=0.6, theta0=2.0)
        >>> lines = plt.plot(*motion.position.T)
        >>> labels = plt.gca().set(xlabel="x", ylabel="y", aspect="equal")
    """
    t, K, p0 = finite("t", t), check_K(K), Number("p0")(p0)
    theta0, omega0 = Number("theta0")(theta0), Number("omega0")(omega0)
    if K * p0 == 0:
        theta, omega = theta0 + omega0 * t, np.full_like(t, omega0)
        path = t * np.sinc(omega0 * t / (2 * np.pi)) * np.exp(0.5j * (theta + theta0))
        position = np.stack([p0 * t - K * path.real, -K * path.imag], axis=-1)
        period, rotating = 2 * np.pi / abs(omega0) if omega0 else np.inf, omega0 != 0
    else:
        # The angle is measured from the nearest stable direction.
        bottom = np.pi if K * p0 < 0 else 0.0
        bottom += 2 * np.pi * round((theta0 - bottom) / (2 * np.pi))
        swing, omega, cosine, period, rotating = _pendulum(
            t, abs(K * p0) ** 0.5, theta0 - bottom, omega0
        )
        theta = bottom + swing
        position = np.stack([p0 * t - K * np.sign(K * p0) * cosine, (omega - omega0) / p0], axis=-1)
    velocity = np.stack([p0 - K * np.cos(theta), -K * np.sin(theta)], axis=-1)
    return FreeMotion(position, velocity, theta, omega, float(period), bool(rotating))


def _pendulum(
    t: NDArray, rate: float, theta0: float, omega0: float
) -> tuple[NDArray, NDArray, NDArray, float, bool]:
    """Return theta, omega, the time integral of cos(theta), the period, and whether it rotates."""
    sine, speed = np.sin(theta0 / 2), omega0 / (2 * rate)
    k = np.hypot(sine, speed)
    if abs(k - 1) < 1e-15:  # on the separatrix
        if abs(sine) == 1:
            return np.full_like(t, theta0), np.zeros_like(t), -t, np.inf, False
        pace = np.copysign(rate, omega0)
        u = np.clip(np.arctanh(sine) + pace * t, -700, 700)
        cosine = 2 * (np.tanh(u) - sine) / pace - t
        return 2 * np.arctan(np.sinh(u)), 2 * pace / np.cosh(u), cosine, np.inf, False
    if k < 1:  # sin(theta/2) = k sn
        phase, area = _advance(np.arctan2(sine, speed), rate * t, k**2)
        theta, omega = 2 * np.arcsin(k * np.sin(phase)), 2 * k * rate * np.cos(phase)
        return theta, omega, t - 2 * k**2 * area / rate, 4 * special.ellipk(k**2) / rate, False
    pace = np.copysign(k * rate, omega0)  # sin(theta/2) = sn
    phase, area = _advance(theta0 / 2, pace * t, k**-2)
    omega = 2 * pace * np.sqrt(1 - (np.sin(phase) / k) ** 2)
    return 2 * phase, omega, t - 2 * area / pace, 2 * special.ellipk(k**-2) / abs(pace), True


def _advance(phase0: float, u: NDArray, m: float) -> tuple[NDArray, NDArray]:
    """Return Jacobi's amplitude a distance u after phase0, and the integral of sn^2 to there."""
    half_period = 2 * special.ellipk(m)
    u = u + special.ellipkinc(phase0, m)
    turns = np.round(u / half_period)
    phase = np.pi * turns + special.ellipj(u - turns * half_period, m)[3]
    return phase, _sn_squared_integral(phase, m) - _sn_squared_integral(np.asarray(phase0), m)


def _sn_squared_integral(phase: NDArray, m: float) -> NDArray:
    """Return (F - E) / m in Carlson's form, which stays exact as m goes to 0."""
    turns = np.round(phase / np.pi)
    s, c = np.sin(phase - np.pi * turns), np.cos(phase)
    partial = s**3 * special.elliprd(c**2, 1 - m * s**2, 1)
    return (2 * turns * special.elliprd(0, 1 - m, 1) + partial) / 3

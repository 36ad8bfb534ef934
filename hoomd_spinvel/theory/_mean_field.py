"""The fully connected model for infinite N."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

from . import _roots
from ._ensemble import Ensemble, finite, net_coupling, response


@dataclass(frozen=True, eq=False)
class Branches:
    """All solutions of the mean-field equation.

    Each array has the arguments' shape and then an axis of three branches. Branch 0 is the
    equilibrium state: m along the net field, or m >= 0 without one. Branch 1 has m opposite, and
    branch 2 lies between the two. Where a branch does not exist, it holds NaN and False.

    Attributes:
        magnetization: m along the axis.
        kT: The temperature.
        alpha: The mean velocity.
        momentum_per_particle: P/N.
        energy_per_particle: E/N.
        free_energy_per_particle: (E - TS)/N, and in a reservoir (E - TS - alpha P)/N.
        stable: Whether it is stable, in its own ensemble, to changes of m in any direction.
        stable_along_axis: Whether it is so if m may not turn.
        local_minimum: Whether it is a minimum along the axis at fixed kT and alpha. These are
            the solutions that the paper draws.
    """

    magnetization: NDArray
    kT: NDArray
    alpha: NDArray
    momentum_per_particle: NDArray
    energy_per_particle: NDArray
    free_energy_per_particle: NDArray
    stable: NDArray
    stable_along_axis: NDArray
    local_minimum: NDArray


def in_reservoir(
    kT: ArrayLike,
    K: ArrayLike,
    *,
    alpha: ArrayLike = 0.0,
    h: ArrayLike = 0.0,
    eta: ArrayLike = 0.0,
    density: ArrayLike = 3.55,
) -> Branches:
    """Solve m = R((m + h + K (1 - eta) alpha) / kT), with R = I1/I0.

    Args:
        kT: The reservoir's temperature.
        K: The coupling.
        alpha: The reservoir's velocity along the axis: a number, not a vector.
        h: The external field along the axis.
        eta: From 0 to 1.
        density: It only shifts the free energy.

    Example:
        >>> sv.theory.in_reservoir(kT=0.2, K=1.0, alpha=0.1).magnetization.round(3)
        array([ 0.893, -0.854, -0.168])
    """
    ensemble = Ensemble.of(K, eta, h, alpha, fixed_momentum=False)
    return _branches(ensemble, finite("kT", kT, positive=True), density, isolated=False)


def at_momentum(
    kT: ArrayLike,
    K: ArrayLike,
    *,
    momentum_per_particle: ArrayLike = 0.0,
    h: ArrayLike = 0.0,
    eta: ArrayLike = 0.0,
    density: ArrayLike = 3.55,
) -> Branches:
    """Solve at given kT and P, as in the co-moving bath.

    P/N is a number along the axis, not a vector. The rest is as in `in_reservoir`.
    """
    ensemble = Ensemble.of(K, eta, h, momentum_per_particle, fixed_momentum=True)
    return _branches(ensemble, finite("kT", kT, positive=True), density, isolated=False)


def at_energy(
    energy_per_particle: ArrayLike,
    K: ArrayLike,
    *,
    momentum_per_particle: ArrayLike = 0.0,
    h: ArrayLike = 0.0,
    eta: ArrayLike = 0.0,
    density: ArrayLike = 3.55,
) -> Branches:
    """Solve at given E and P. Below the ground state there is no branch: all is NaN."""
    ensemble = Ensemble.of(K, eta, h, momentum_per_particle, fixed_momentum=True)
    disordered_kT = (
        finite("energy_per_particle", energy_per_particle) - ensemble.imposed**2 / 2
    ) / 1.5
    return _branches(ensemble, disordered_kT, density, isolated=True)


def critical_kT(K: ArrayLike, *, eta: ArrayLike = 0.0) -> NDArray:
    """Return (1 - K^2 (1 - eta)^2) / 2, or 0: where order sets in at P = 0 and h = 0.

    In a reservoir at rest, it is 1/2 at any K.
    """
    return np.maximum(0, 1 - net_coupling(K, eta) ** 2) / 2


def _branches(ensemble: Ensemble, T0: NDArray, density: ArrayLike, isolated: bool) -> Branches:
    T0, c, b, log_density = np.broadcast_arrays(
        T0, ensemble.coupling, ensemble.field, np.log(finite("density", density, positive=True))
    )
    # The branches are the first axis here, so that the parameters broadcast against them.
    x = np.moveaxis(_roots.solve(T0, c, np.abs(b), isolated), -1, 0) * np.where(b < 0, -1, 1)
    kT = _roots.temperature(response(x), T0, c, b, isolated)
    x, kT = np.where(kT > 0, [x, kT], np.nan)
    m = response(x)

    alpha = ensemble.velocity(m)
    momentum, energy = alpha + ensemble.K * m, ensemble.energy(kT, m)
    spin_entropy = np.log(2 * np.pi * special.i0e(x)) + np.abs(x) * (1 - np.abs(m))
    entropy = 1.5 * np.log(2 * np.pi * kT) + 2.5 - log_density + spin_entropy
    free_energy = energy - kT * entropy - (0 if ensemble.fixed_momentum else alpha * momentum)

    along_axis = _roots.stiffness(x, kT, c, isolated) >= 0
    minimum = _roots.stiffness(x, kT, np.ones_like(c), isolated=False) >= 0
    stable = along_axis & (m * b >= 0)  # against the field, it is a saddle
    results = m, kT, alpha, momentum, energy, free_energy, stable, along_axis, minimum
    return Branches(*(np.moveaxis(result, 0, -1) for result in results))

"""The fully connected model for infinite N."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

from . import _roots
from ._ensemble import Ensemble, finite, net_coupling, response


@dataclass(frozen=True, eq=False)
class Branches:
    """All solutions of the mean-field equation of the fully connected model.

    Each array has the shape of the arguments, followed by an axis of three branches. Branch 0 is
    the equilibrium state, with m along the net field, or m >= 0 without one. Branch 1 has m
    opposite, and branch 2 lies between the two. Where a branch does not exist, it holds NaN and
    False.

    Attributes:
        magnetization: The magnetization m along the axis.
        kT: The temperature.
        alpha: The mean velocity.
        momentum_per_particle: The momentum P/N along the axis.
        energy_per_particle: The energy E/N.
        free_energy_per_particle: The free energy (E - TS)/N, or in a reservoir (E - TS - alpha
            P)/N.
        stable: Whether the solution is stable, in its own ensemble, to changes of m in any
            direction.
        stable_along_axis: Whether it is stable if m may change only along the axis.
        local_minimum: Whether it is a minimum of the free energy along the axis, at fixed kT and
            alpha. These are the solutions that the paper draws.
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
    """Return the mean-field states in a reservoir at a given temperature and velocity.

    They solve m = R((m + h + K (1 - eta) alpha) / kT), where R = I1/I0 is a ratio of Bessel
    functions.

    Args:
        kT: The reservoir's temperature.
        K: The coupling between spin and velocity.
        alpha: The reservoir's velocity along the axis: a number, not a vector.
        h: The external field along the axis.
        eta: The share of the mean spin that is subtracted from each spin in the coupling, from 0 to
            1.
        density: The number density, which only shifts the free energy.

    Example:
        >>> import matplotlib.pyplot as plt
        >>> alpha = np.linspace(-0.5, 0.5, 400)
        >>> states = sv.theory.in_reservoir(kT=0.2, K=1.0, alpha=alpha)
        >>> dots = plt.plot(alpha, states.magnetization, ".", label=[0, 1, 2])
        >>> labels = plt.xlabel("alpha"), plt.ylabel("magnetization"), plt.legend(title="branch")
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
    """Return the mean-field states at a given temperature and total momentum.

    This is the ensemble of a bath that moves with the centre of mass.

    Args:
        kT: The temperature.
        K: The coupling between spin and velocity.
        momentum_per_particle: The momentum P/N along the axis: a number, not a vector.
        h: The external field along the axis.
        eta: The share of the mean spin that is subtracted from each spin in the coupling, from 0 to
            1.
        density: The number density, which only shifts the free energy.

    Example:
        >>> import matplotlib.pyplot as plt
        >>> kT, K = np.linspace(0.01, 0.6, 200), [0.0, 0.5, 0.8]
        >>> states = sv.theory.at_momentum(kT[:, None], K)
        >>> lines = plt.plot(kT, states.magnetization[..., 0], label=K)
        >>> labels = plt.xlabel("kT"), plt.ylabel("magnetization"), plt.legend(title="K")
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
    """Return the mean-field states of an isolated system, at a given energy and total momentum.

    Below the energy of the ground state there is no solution, and every branch holds NaN.

    Args:
        energy_per_particle: The energy E/N.
        K: The coupling between spin and velocity.
        momentum_per_particle: The momentum P/N along the axis: a number, not a vector.
        h: The external field along the axis.
        eta: The share of the mean spin that is subtracted from each spin in the coupling, from 0 to
            1.
        density: The number density, which only shifts the free energy.

    Example:
        >>> import matplotlib.pyplot as plt
        >>> energy = np.linspace(-0.37, 1.0, 200)
        >>> lines = plt.plot(energy, sv.theory.at_energy(energy, K=0.5).kT[:, 0])
        >>> labels = plt.gca().set(xlabel="E / N", ylabel="kT")  # the kink is the transition
    """
    ensemble = Ensemble.of(K, eta, h, momentum_per_particle, fixed_momentum=True)
    disordered_kT = (
        finite("energy_per_particle", energy_per_particle) - ensemble.imposed**2 / 2
    ) / 1.5
    return _branches(ensemble, disordered_kT, density, isolated=True)


def critical_kT(K: ArrayLike, *, eta: ArrayLike = 0.0) -> NDArray:
    """Return the mean-field temperature below which the spins order, at P = 0 and h = 0.

    It is (1 - K^2 (1 - eta)^2) / 2, or 0 if that is negative. In a reservoir at rest, the critical
    temperature is instead 1/2 at any K.

    Args:
        K: The coupling between spin and velocity.
        eta: The share of the mean spin that is subtracted from each spin in the coupling, from 0 to
            1.

    Example:
        >>> sv.theory.critical_kT([0.0, 0.5, 1.0])
        array([0.5  , 0.375, 0.   ])
    """
    return np.maximum(0, 1 - net_coupling(K, eta) ** 2) / 2


def _branches(ensemble: Ensemble, T0: NDArray, density: ArrayLike, isolated: bool) -> Branches:
    T0, c, b, log_density = np.broadcast_arrays(
        T0, ensemble.coupling, ensemble.field, np.log(finite("density", density, positive=True))
    )
    # The branches are the first axis here, so that the parameters broadcast against them.
    x = np.moveaxis(_roots.solve(T0, c, np.abs(b), isolated), -1, 0) * np.where(b < 0, -1, 1)
    kT = _roots.temperature(response(x), T0, c, b, isolated)
    exists = ~np.isnan(x) & (kT > 0)
    x, kT = np.where(exists, x, np.nan), np.where(exists, kT, np.nan)
    m = response(x)

    alpha = ensemble.velocity(m)
    momentum, energy = alpha + ensemble.K * m, ensemble.energy(kT, m)
    spin_entropy = np.log(2 * np.pi * special.i0e(x)) + np.abs(x) * (1 - np.abs(m))
    entropy = 1.5 * np.log(2 * np.pi * kT) + 2.5 - log_density + spin_entropy
    free_energy = energy - kT * entropy
    if not ensemble.fixed_momentum:
        free_energy -= alpha * momentum

    along_axis = _roots.stiffness(x, kT, c, isolated) >= 0
    minimum = _roots.stiffness(x, kT, np.ones_like(c), isolated=False) >= 0
    stable = along_axis & (m * b >= 0)  # against the field, it is a saddle
    results = m, kT, alpha, momentum, energy, free_energy, stable, along_axis, minimum
    return Branches(*(np.moveaxis(result, 0, -1) for result in results))

"""The fully connected model for finite N."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

from .._base.errors import Error
from ._ensemble import Ensemble, finite, response

_NODES, _WEIGHTS = special.roots_legendre(200)


@dataclass(frozen=True, eq=False)
class Moments:
    """The thermal averages of the fully connected model, as `finite_size` returns them.

    Each array has the shape of the arguments.

    Attributes:
        magnetization: The mean of m along the axis. It is zero without a net field.
        rms_magnetization: The square root of the mean of m squared.
        energy_per_particle: The mean of E/N.
    """

    magnetization: NDArray
    rms_magnetization: NDArray
    energy_per_particle: NDArray


def finite_size(
    N: ArrayLike,
    kT: ArrayLike,
    K: ArrayLike,
    *,
    alpha: ArrayLike | None = None,
    momentum_per_particle: ArrayLike | None = None,
    h: ArrayLike = 0.0,
    eta: ArrayLike = 0.0,
) -> Moments:
    """Return the exact averages of the fully connected model for N particles.

    Near the critical temperature they are far from mean-field theory.

    Args:
        N: The number of particles.
        kT: The temperature.
        K: The coupling between spin and velocity. At fixed P, the size of K (1 - eta) must be at
            most 1.
        alpha: The velocity of a reservoir along the axis.
        momentum_per_particle: A fixed P/N along the axis. Give either this or `alpha`.
        h: The external field along the axis.
        eta: The share of the mean spin that is subtracted from each spin in the coupling, from 0 to
            1.

    Example:
        >>> import matplotlib.pyplot as plt
        >>> kT, N = np.linspace(0.1, 0.6, 40), [16, 128, 1024]
        >>> exact = sv.theory.finite_size(N, kT[:, None], K=0.5, momentum_per_particle=0)
        >>> lines = plt.plot(kT, exact.rms_magnetization, label=N)
        >>> labels = plt.xlabel("kT"), plt.ylabel("rms magnetization"), plt.legend(title="N")
    """
    imposed = momentum_per_particle if alpha is None else alpha
    if imposed is None or (alpha is not None and momentum_per_particle is not None):
        raise Error("Give either alpha, for a reservoir, or momentum_per_particle.")
    ensemble = Ensemble.of(K, eta, h, imposed, fixed_momentum=alpha is None)
    N, kT = finite("N", N, positive=True), finite("kT", kT, positive=True)
    if (N % 1).any():
        raise Error(f"N must be a whole number, not {N}.")
    if (ensemble.coupling < 0).any():
        raise Error(
            "At fixed P, finite_size needs |K (1 - eta)| <= 1. Beyond that there is no transition, "
            "and at_momentum is right to order 1/N."
        )
    m, square = np.vectorize(_moments, "dd")(N, kT, ensemble.coupling, ensemble.field)

    # The mean-field energy is corrected because m fluctuates, and no spin acts on itself.
    energy = ensemble.energy(kT, m) - ensemble.coupling * (square - m**2) / 2
    energy += 0.5 / N
    if ensemble.fixed_momentum:  # which takes two degrees of freedom
        energy -= kT / N
    return Moments(m, np.sqrt(square), energy)


def _moments(N: float, kT: float, c: float, b: float) -> tuple[float, float]:
    """Return <m> and <m^2>.

    A Hubbard-Stratonovich transform makes the spins independent in a random field w. The integral
    over the direction of w is a Bessel function, and that over its length is done here.
    """
    if c < 1e-12:
        w, weight, alignment = np.array([abs(b)]), np.ones(1), np.sign(b)
    else:

        def log_weight(w: NDArray) -> NDArray:
            gaussian = -N * (w - abs(b)) ** 2 / (2 * c * kT)
            directions = np.log(special.i0e(N * w * b / (c * kT)))
            return np.log(w) + gaussian + directions + N * (w / kT + np.log(special.i0e(w / kT)))

        low, high = 0.0, abs(b) + c + 12 * np.sqrt(c * kT / N)
        for _ in range(5):  # close in on the peak
            w = np.linspace(low, high, 202)
            logs = log_weight(w[1:-1])
            peak = np.flatnonzero(logs > logs.max() - 50)
            low, high = w[peak[0]], w[peak[-1] + 2]
        w = low + (high - low) * (_NODES + 1) / 2
        logs = log_weight(w)
        weight, alignment = _WEIGHTS * np.exp(logs - logs.max()), response(N * w * b / (c * kT))
    R = response(w / kT)
    m, square = np.average([R * alignment, R**2], axis=1, weights=weight)
    return m, square + (1 - square) / N

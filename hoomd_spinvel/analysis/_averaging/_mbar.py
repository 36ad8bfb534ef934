"""The equations of the multistate Bennett method, solved as the minimum of a convex function.

`reduced` (runs, samples) is the energy over kT of every sample at the state point of every run.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import optimize


def solve(reduced: NDArray, counts: NDArray, guess: NDArray) -> NDArray:
    """Return the reduced free energies of the runs, of which the first is zero."""
    if len(counts) == 1:
        return np.zeros(1)
    latest: dict[bytes, tuple[NDArray, NDArray]] = {}

    def at(change: NDArray) -> tuple[NDArray, NDArray]:
        if (key := change.tobytes()) not in latest:
            latest.clear()
            latest[key] = _shares(reduced, counts, guess + np.append(0, change))
        return latest[key]

    origin = np.zeros(len(counts) - 1)
    first_mixture = at(origin)[1]  # subtracted below, to lessen round-off

    def value_and_gradient(change: NDArray) -> tuple[float, NDArray]:
        shares, mixture = at(change)
        value = np.sum(mixture - first_mixture) - counts[1:] @ change
        return value, (shares.sum(axis=1) - counts)[1:]

    def hessian(change: NDArray) -> NDArray:
        shares = at(change)[0][1:]
        return np.diag(shares.sum(axis=1)) - shares @ shares.T

    options = dict(gtol=1e-7 * counts.min(), maxiter=200)
    found = optimize.minimize(
        value_and_gradient, origin, method="trust-exact", jac=True, hess=hessian, options=options
    )
    return guess + np.append(0, found.x)


def log_mixture(reduced: NDArray, counts: NDArray, free_energies: NDArray) -> NDArray:
    """Return the log density with which all runs together have drawn each sample."""
    return _shares(reduced, counts, free_energies)[1]


def overlaps(reduced: NDArray, counts: NDArray, free_energies: NDArray) -> NDArray:
    """Return the chance that a sample of one run (a row) could have come from another."""
    shares = _shares(reduced, counts, free_energies)[0]
    return shares @ shares.T / counts[:, None]


def _shares(reduced: NDArray, counts: NDArray, free_energies: NDArray) -> tuple[NDArray, NDArray]:
    """Return each run's share in the mixture at each sample, and the log of the mixture."""
    shares = (free_energies + np.log(counts))[:, None] - reduced
    largest = shares.max(axis=0)
    shares -= largest
    np.exp(shares.clip(-100, None, out=shares), out=shares)  # denormal numbers would be slow
    total = shares.sum(axis=0)
    shares /= total
    return shares, largest + np.log(total)

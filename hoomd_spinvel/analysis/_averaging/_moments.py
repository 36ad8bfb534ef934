"""Response functions from moments, which may be of one run, of several seeds, or reweighted."""

from typing import Any


def susceptibility_from(variance: Any, N: int, kT: Any) -> Any:
    """Return the susceptibility, from the variance of the polar order m."""
    return N * variance / kT


def binder_cumulant_from(m2: Any, m4: Any) -> Any:
    """Return the Binder cumulant, from the means of m^2 and m^4."""
    return 1 - m4 / (3 * m2**2)


def specific_heat_from(mean: Any, variance: Any, N: int, kT: float | None) -> Any:
    """Return C/N from the moments of `fluctuating_energy`. kT is None for an isolated system.

    An isolated system takes the formula of Lebowitz, Percus and Verlet (1967), for 3 N - 2 degrees
    of freedom.
    """
    if kT is not None:
        return N * variance / kT**2
    kinetic = 1.5 - 1 / N
    return kinetic / (1 - kinetic * N * variance / mean**2)

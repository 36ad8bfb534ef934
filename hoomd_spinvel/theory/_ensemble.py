"""What each ensemble leaves for the spins, once the velocities are integrated out."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

from .._base.errors import Error


def finite(name: str, values: ArrayLike, positive: bool = False) -> NDArray:
    """Return a checked array."""
    array = np.asarray(values, dtype=float)
    if not np.isfinite(array).all() or (positive and (array <= 0).any()):
        wanted = "finite and positive" if positive else "finite"
        raise Error(f"{name} must be {wanted}, not {values!r}.")
    return array


def response(x: NDArray) -> NDArray:
    """Return R = I1/I0: the mean spin in a field of x kT."""
    return special.i1e(x) / special.i0e(x)


def net_coupling(K: ArrayLike, eta: ArrayLike) -> NDArray:
    """Return K (1 - eta), by which P/N = V + K (1 - eta) m."""
    eta = finite("eta", eta)
    if ((eta < 0) | (eta > 1)).any():
        raise Error(f"eta must be from 0 to 1, not {eta}.")
    return finite("K", K) * (1 - eta)


@dataclass(frozen=True)
class Ensemble:
    """The spins have the energy -(coupling m^2 / 2 + field m) for each particle."""

    K: NDArray  # net of eta
    h: NDArray
    imposed: NDArray  # alpha, or P/N
    fixed_momentum: bool

    @classmethod
    def of(
        cls, K: ArrayLike, eta: ArrayLike, h: ArrayLike, imposed: ArrayLike, fixed_momentum: bool
    ) -> Self:
        """Check the user's arguments."""
        name = "momentum_per_particle" if fixed_momentum else "alpha"
        return cls(net_coupling(K, eta), finite("h", h), finite(name, imposed), fixed_momentum)

    @property
    def coupling(self) -> NDArray:
        """The effective exchange. At fixed P, order costs the kinetic energy of the drift."""
        return 1 - self.K**2 if self.fixed_momentum else np.ones_like(self.K)

    @property
    def field(self) -> NDArray:
        """The effective field, to which the imposed velocity or momentum adds."""
        return self.h + self.K * self.imposed

    def velocity(self, m: NDArray) -> NDArray:
        """Return the mean velocity, which is NaN where m is."""
        if self.fixed_momentum:
            return self.imposed - self.K * m
        return np.where(np.isnan(m), np.nan, self.imposed)

    def energy(self, kT: NDArray, m: NDArray) -> NDArray:
        """Return the energy per particle, for infinite N."""
        return 1.5 * kT + (self.velocity(m) ** 2 - m**2) / 2 - self.h * m

"""Observables, for reading and for `hoomd.logging.Logger`."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._extension import create, hoomd
from ._log_record import record_cache
from .methods import SpinVelocity, _checked_method, _running

__all__ = ["SpinThermodynamics"]

log = hoomd.logging.log


class SpinThermodynamics(hoomd.operation.Compute):
    """The conserved quantities, the magnetization and the two temperatures.

    The energy is that of the whole system. All else is of the particles that the method moves.
    Values always belong to the present state, and under MPI all ranks must ask together. Each
    access takes a pass over the particles, except that a logger's record takes one for all.

    Args:
        method: The integration method, which knows K and eta.

    Example:
        >>> thermo = sv.compute.SpinThermodynamics(method)
        >>> simulation.operations += thermo
        >>> simulation.run(100)
        >>> bool(np.abs(thermo.momentum).max() < 1e-12)
        True
        >>> logger = hoomd.logging.Logger()
        >>> logger.add(thermo)
    """

    def __init__(self, method: SpinVelocity) -> None:
        super().__init__()
        self._method = _checked_method(method)

    def _attach_hook(self) -> None:
        self._cpp_obj = create("SpinThermodynamics", self._simulation)

    def _measure(self, with_energy: bool = False) -> dict[str, Any]:
        """Return all observables, from one pass over the particles."""
        method = _running(self._method, self._simulation)
        if (cache := record_cache()) is None:
            return self._cpp_obj.measure(method, with_energy)
        if id(self) not in cache:
            cache[id(self)] = self._cpp_obj.measure(method, True)
        return cache[id(self)]

    @property
    def method(self) -> SpinVelocity:
        """SpinVelocity: The method given at construction."""
        return self._method

    @log
    def K(self) -> float:
        """float: The method's K. Log it, since momenta cannot be read from a file without it."""
        return self._method.K

    @log
    def eta(self) -> float:
        """float: The method's eta."""
        return self._method.eta

    @log(requires_run=True)
    def energy(self) -> float:
        """float: The kinetic energy, of translation and rotation, plus that of all forces."""
        return self._measure(with_energy=True)["energy"]

    @log(requires_run=True)
    def energy_per_particle(self) -> float:
        """float: `energy` over the number of particles."""
        return self.energy / self._simulation.state.N_particles

    @log(category="sequence", requires_run=True)
    def momentum(self) -> NDArray:
        r"""(2,) array: :math:`P = \sum m \vec v + K (1 - \eta) \sum \vec s`."""
        return np.array(self._measure()["momentum"])

    @log(category="sequence", requires_run=True)
    def magnetization(self) -> NDArray:
        """(2,) array: The mean spin."""
        return np.array(self._measure()["magnetization"])

    @log(category="sequence", requires_run=True)
    def center_of_mass_velocity(self) -> NDArray:
        """(2,) array: The mass-weighted mean velocity."""
        return np.array(self._measure()["center_of_mass_velocity"])

    @log(requires_run=True)
    def polar_order(self) -> float:
        """float: The length of `magnetization`, for `hoomd.write.Table`, which takes no vectors."""
        return float(np.hypot(*self.magnetization))

    @log(requires_run=True)
    def angular_momentum(self) -> float:
        r"""float: :math:`\sum (\vec r \times \vec p + L)`, with unwrapped positions.

        It is conserved if there is no field and no pair acts across the boundary.
        """
        return self._measure()["angular_momentum"]

    @log(requires_run=True)
    def spin_temperature(self) -> float:
        r"""float: The mean of :math:`I \omega^2`, the paper's measure of kT."""
        return self._measure()["spin_temperature"]

    @log(requires_run=True)
    def translational_temperature(self) -> float:
        r"""float: :math:`\sum m (\vec v - \vec V)^2 / (2N - 2)`: kT without the drift V."""
        return self._measure()["translational_temperature"]

"""Thermodynamic quantities, to read during a run or to log with `hoomd.logging.Logger`."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._hoomd.exactness import check_forces
from ._hoomd.extension import cpp, create, hoomd
from ._hoomd.log_record import once_per_record
from .methods import _AnyMethod, _checked_method, _running

__all__ = ["HelicityModulus", "SpinThermodynamics"]

log = hoomd.logging.log
_MOMENTS, _ENERGY, _PRESSURE = range(3)


class SpinThermodynamics(hoomd.operation.Compute):
    """Compute the energy, momentum, magnetization, pressure and temperatures of a simulation.

    The energy and the pressure are those of the whole system. The other quantities count only the
    particles that the method moves. Values always belong to the present state, and under MPI all
    ranks must ask together. Each access takes one pass over the particles, but the quantities in
    one record of a logger share a single pass. To read the starting state, call
    ``simulation.run(0)`` first.

    Args:
        method: The integration method, which knows K and eta.

    Example:
        >>> simulation.operations += (thermo := sv.compute.SpinThermodynamics(method))
        >>> simulation.run(100)
        >>> print(f"|P| = {np.hypot(*thermo.momentum):.10f}")  # as it was at the start
        |P| = 0.0000000000
        >>> logger = hoomd.logging.Logger()
        >>> logger.add(thermo, quantities=["energy", "polar_order", "K"])
    """

    def __init__(self, method: _AnyMethod) -> None:
        super().__init__()
        self._method = _checked_method(method)

    def _attach_hook(self) -> None:
        self._cpp_obj = create("SpinThermodynamics", self._simulation)

    def _measure(self, detail: int = _MOMENTS) -> dict[str, Any]:
        """Return all observables up to that detail, from one pass over the particles."""
        method = _running(self._method, self._simulation)
        return once_per_record(
            self,
            lambda in_record: self._cpp_obj.measure(method, _PRESSURE if in_record else detail),
        )

    def _measure_with_energy(self, with_pressure: bool = False) -> dict[str, Any]:
        return self._measure(_PRESSURE if with_pressure else _ENERGY)

    @property
    def method(self) -> _AnyMethod:
        """The integration method whose particles are measured."""
        return self._method

    @log
    def K(self) -> float:
        """float: The method's K. Log it, since momenta cannot be read from a file without it."""
        method = self._method
        return method._cpp_obj.present_K if method._attached else _at_start(method.K)

    @log
    def eta(self) -> float:
        """float: The method's eta."""
        return self._method.eta

    @log(requires_run=True)
    def energy(self) -> float:
        """float: The kinetic energy, of translation and rotation, plus that of all forces."""
        return self._measure(_ENERGY)["energy"]

    @log(requires_run=True)
    def energy_per_particle(self) -> float:
        """float: The total `energy` over the number of particles."""
        return self.energy / self._simulation.state.N_particles

    @log(category="sequence", requires_run=True)
    def momentum(self) -> NDArray:
        r"""(2,) array: The total momentum, :math:`\sum m \vec v + K (1 - \eta) \sum \vec s`."""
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
        r"""float: The total angular momentum, :math:`\sum (\vec r \times \vec p + L)`.

        The positions are unwrapped. It is conserved if there is no field and no pair acts across
        the boundary.
        """
        return self._measure()["angular_momentum"]

    @log(requires_run=True)
    def spin_temperature(self) -> float:
        r"""float: The kT of rotation, which is the mean of :math:`I \omega^2`, as in the paper."""
        return self._measure()["spin_temperature"]

    @log(requires_run=True)
    def translational_temperature(self) -> float:
        r"""float: The kT of translation, without the drift V of the centre of mass.

        It is :math:`\sum m (\vec v - \vec V)^2 / (2N - 2)`.
        """
        return self._measure()["translational_temperature"]

    @log(category="sequence", requires_run=True)
    def pressure_tensor(self) -> NDArray:
        r"""(3,) array: The components xx, xy and yy of the pressure, without the drift V.

        It is :math:`\sum m (\vec v - \vec V) \otimes (\vec v - \vec V)` plus the virial of the
        forces between particles, over the area of the box. HOOMD's own pressure counts a flock's
        drift as well, and a virial of the walls, which cancels the pressure that they hold.
        """
        return np.array(self._measure(_PRESSURE)["pressure_tensor"])

    @log(requires_run=True)
    def pressure(self) -> float:
        """float: The mean of the diagonal of `pressure_tensor`."""
        return float(self.pressure_tensor[::2].mean())


class HelicityModulus(hoomd.operation.Compute):
    r"""Compute the two sums over pairs from which the helicity modulus, or spin stiffness, follows.

    With :math:`x = x_k - x_i` and :math:`\theta = \theta_k - \theta_i`, the modulus along x is

    .. math::

        \Upsilon = \frac{1}{A} \left[ \left\langle \sum j x^2 \cos\theta \right\rangle
            - \frac{1}{kT} \left\langle \left( \sum j x \sin\theta \right)^2 \right\rangle \right].

    At K = 0 it jumps from :math:`2 kT / \pi` to zero at the BKT transition. At other K it is the
    stiffness of the exchange alone. Across a channel it is zero, so take the component along it.
    Pairs of pinned particles are left out. Under MPI all ranks must ask together.

    Example:
        >>> simulation.operations += (helicity := sv.compute.HelicityModulus())
        >>> logger = hoomd.logging.Logger()
        >>> logger.add(helicity, quantities=["current", "curvature"])
        >>> simulation.operations += hoomd.write.GSD(100, "stiffness.gsd", logger=logger)
        >>> simulation.run(1000)
    """

    def _attach_hook(self) -> None:
        self._cpp_obj = cpp.HelicityModulus(self._simulation.state._cpp_sys_def)

    def _measure(self) -> NDArray:
        if not hasattr(self._simulation.state, "_spinvel_watch"):
            raise RuntimeError("HelicityModulus needs an integrator with a spin pair force.")
        check_forces("HelicityModulus", self._simulation)
        return np.array(once_per_record(self, lambda _: self._cpp_obj.measure()))

    @log(category="sequence", requires_run=True)
    def current(self) -> NDArray:
        r"""(2,) array: The spin current :math:`\sum j x \sin\theta`, and the same along y."""
        return self._measure()[0]

    @log(category="sequence", requires_run=True)
    def curvature(self) -> NDArray:
        r"""(2,) array: The sum :math:`\sum j x^2 \cos\theta`, and the same along y."""
        return self._measure()[1]


def _at_start(K: Any) -> float:
    return K(0) if callable(K) else K

"""Updaters that set the energy or the momentum, and Monte Carlo moves of the spins and the box."""

import weakref
from collections.abc import Sequence
from typing import Literal

from ._base.checks import Count, Number, check_sides
from ._hoomd.exactness import exact_bath, exact_bath_for_box
from ._hoomd.extension import cpp, create, hoomd
from ._hoomd.parameters import Varying, add_parameters, optional, vector
from .methods import SpinVelocityBrownian, _AnyBath, _AnyMethod, _checked_method, _running

__all__ = ["Anneal", "Barostat", "SetMomentum", "Wind", "Wolff"]


class Anneal(hoomd.operation.Updater):
    r"""Cool a simulation by scaling the angular velocity of every spin, which leaves P alone.

    The cooling rate is set by `zeta`, the trigger's period and dt together. Translation cools only
    through the spins, and lags behind them at small K.

    With a target, the last scaling is just strong enough to land on it, and the updater then rests
    until it is given a new one. It never heats: it also rests if the energy is below the target. If
    the spins come to rest above the target, the run ends with an error.

    Args:
        trigger: The steps at which to scale, as a trigger or a period.
        zeta: The factor on the angular velocities, from 0 to 1.
        target_energy_per_particle: The E/N at which to stop :math:`[\mathrm{energy}]`, or None to
            cool without end.

    Example:
        >>> simulation.operations += sv.update.Anneal(100, zeta=0.9, target_energy_per_particle=1.0)
        >>> simulation.operations += (thermo := sv.compute.SpinThermodynamics(method))
        >>> simulation.run(5000)
        >>> print(f"E/N = {thermo.energy_per_particle:.2f}")
        E/N = 1.00
    """

    trigger: hoomd.trigger.Trigger | int
    zeta: float
    target_energy_per_particle: float | None

    def __init__(
        self,
        trigger: hoomd.trigger.Trigger | int,
        zeta: float,
        target_energy_per_particle: float | None = None,
    ) -> None:
        super().__init__(trigger)
        add_parameters(
            self,
            zeta=(Number("zeta", 0, 1), zeta),
            target_energy_per_particle=(
                optional(Number("target_energy_per_particle")),
                target_energy_per_particle,
            ),
        )

    def _attach_hook(self) -> None:
        for method in getattr(self._simulation.operations.integrator, "methods", ()):
            _refuse_overdamped("Anneal", method, "Lower its kT instead.")
        self._cpp_obj = create("Anneal", self._simulation, self.trigger)

    @hoomd.logging.log(requires_run=True)
    def landed(self) -> bool:
        """bool: Whether the energy has come down to the target."""
        return self._cpp_obj.landed


class SetMomentum(hoomd.operation.Updater):
    r"""Set the total momentum P, by adding one velocity to all of a method's particles.

    It replaces `hoomd.md.update.ZeroMomentum`, which zeroes :math:`\sum m \vec v`. That is not P,
    and would stop a flock.

    Args:
        trigger: The steps at which to set P, as a trigger or a period.
        method: The integration method, which knows K and eta.
        momentum_per_particle: The P/N to set :math:`[\mathrm{mass} \cdot \mathrm{velocity}]`.

    Example:
        >>> simulation.operations += sv.update.SetMomentum(hoomd.trigger.On(0), method, (0.1, 0.2))
        >>> simulation.operations += (thermo := sv.compute.SpinThermodynamics(method))
        >>> simulation.run(10)
        >>> thermo.momentum / simulation.state.N_particles
        array([0.1, 0.2])
    """

    trigger: hoomd.trigger.Trigger | int
    momentum_per_particle: Sequence[float]

    def __init__(
        self,
        trigger: hoomd.trigger.Trigger | int,
        method: _AnyMethod,
        momentum_per_particle: Sequence[float] = (0, 0),
    ) -> None:
        super().__init__(trigger)
        self._method = _checked_method(method)
        _refuse_overdamped("SetMomentum", method, "Give it a bath_velocity instead.")
        add_parameters(
            self, momentum_per_particle=(vector("momentum_per_particle"), momentum_per_particle)
        )

    def _attach_hook(self) -> None:
        method, simulation = self._method, weakref.ref(self._simulation)
        self._cpp_obj = create(
            "SetMomentum", simulation(), self.trigger, lambda: _running(method, simulation())
        )

    @property
    def method(self) -> _AnyMethod:
        """The integration method whose particles get the momentum."""
        return self._method


def _refuse_overdamped(name: str, method: _AnyMethod, advice: str) -> None:
    if isinstance(method, SpinVelocityBrownian):
        raise TypeError(f"{name} sets velocities, which SpinVelocityBrownian ignores. {advice}")


class _Move(hoomd.operation.Updater):
    _cpp_class_name: str
    trigger: hoomd.trigger.Trigger | int
    tries: int

    def __init__(self, trigger: hoomd.trigger.Trigger | int, method: _AnyBath, tries: int) -> None:
        if not isinstance(method, _AnyBath):
            raise TypeError(
                f"{self._cpp_class_name} takes its temperature from a SpinVelocityLangevin or a "
                f"SpinVelocityBrownian, and cannot work beside a {type(method).__name__}."
            )
        super().__init__(trigger)
        self._method = method
        add_parameters(self, tries=(Count("tries", 1, 2**31), tries))

    @property
    def method(self) -> _AnyBath:
        """The bath whose temperature the move takes."""
        return self._method

    @hoomd.logging.log(requires_run=True)
    def acceptance(self) -> float:
        """float: The fraction of tries accepted since the updater was attached, or 0 before any."""
        tried, accepted, *_ = self._cpp_obj.tally
        return accepted / max(tried, 1)


class _SpinMove(_Move):
    def _attach_hook(self) -> None:
        name, method, simulation = self._cpp_class_name, self._method, weakref.ref(self._simulation)
        self._cpp_obj = getattr(cpp, name)(
            self._simulation.state._cpp_sys_def,
            self.trigger,
            lambda: exact_bath(name, method, simulation()),
        )


class Wolff(_SpinMove):
    r"""A Monte Carlo move that reflects clusters of spins, to decorrelate the magnetization.

    A cluster grows on the exchange j(r), for a reflection about a random axis. It is accepted on
    the other terms of the equilibrium weight: fields, anchoring, the exchange with pinned spins,
    and at fixed P the energy of the drift, :math:`|P - K (1 - \eta) \sum \vec s|^2 / 2M`. All
    velocities then shift so that P is kept. The move samples exactly what the bath does, but the
    run no longer follows the physical dynamics.

    The move helps most near the transition. The energy that it exchanges is counted in the method's
    `reservoir_energy`. It refuses whatever would make it inexact, such as a force that may depend
    on the spins and is not one of this plugin's. Under MPI or on a GPU it works on a copy of the
    whole system on the host. The GPU code has never run on a GPU.

    Args:
        trigger: The steps at which to move, as a trigger or a period. It must not depend on the
            state.
        method: The bath, which gives kT. Spins outside its filter stay as they are.
        tries: The number of clusters to try at each of those steps.

    Example:
        >>> bath = sv.methods.SpinVelocityLangevin(hoomd.filter.All(), K=0.1, kT=0.2)
        >>> simulation.operations.integrator = sv.Integrator(0.01, methods=[bath], forces=[pair])
        >>> simulation.operations += sv.update.Wolff(hoomd.trigger.Periodic(20), bath)
        >>> simulation.run(1000)
    """

    _cpp_class_name = "Wolff"

    def __init__(
        self, trigger: hoomd.trigger.Trigger | int, method: _AnyBath, tries: int = 12
    ) -> None:
        super().__init__(trigger, method, tries)

    @hoomd.logging.log(requires_run=True)
    def cluster_size(self) -> float:
        """float: The mean number of spins in the clusters that were tried, or 0."""
        tried, _, clustered = self._cpp_obj.tally
        return clustered / max(tried, 1)


class Wind(_SpinMove):
    """A Monte Carlo move that winds the spins once across the box, from a flock to a twist or back.

    The dynamics changes the winding only by pulling a pair of vortices apart across the box. The
    move is accepted on the whole equilibrium weight. Like `Wolff`, it keeps P, and refuses whatever
    would make it inexact.

    Args:
        trigger: The steps at which to move, as a trigger or a period. It must not depend on the
            state.
        method: The bath, which gives kT. Spins outside its filter stay as they are.
        tries: The number of windings to try at each of those steps. Each is along a random edge,
            and has a random sign.

    Example:
        >>> bath = sv.methods.SpinVelocityLangevin(hoomd.filter.All(), K=0.3, kT=0.1)
        >>> simulation.operations.integrator = sv.Integrator(0.01, methods=[bath], forces=[pair])
        >>> simulation.operations += sv.update.Wind(hoomd.trigger.Periodic(20), bath)
        >>> simulation.run(1000)
    """

    _cpp_class_name = "Wind"

    def __init__(
        self, trigger: hoomd.trigger.Trigger | int, method: _AnyBath, tries: int = 4
    ) -> None:
        super().__init__(trigger, method, tries)


class Barostat(_Move):
    r"""Hold the pressure by Monte Carlo moves of the box.

    A move scales the box and all positions. It keeps every velocity and every spin, and so P, and
    is accepted on :math:`\exp[-(\Delta E_\mathrm{pot} + p \Delta A)/kT + (N + 1) \Delta \ln A]`.
    The sizes of its tries are spread over three decades, so there is nothing to tune. The energy
    that it exchanges is counted in the method's `reservoir_energy`.

    It refuses what would make it inexact: pinned particles, walls that a move would not carry
    along, a force that is no potential, and a pair potential whose energy jumps at its cutoff.

    Args:
        trigger: The steps at which to move, as a trigger or a period. It must not depend on the
            state.
        method: The bath, which gives kT. It must move all particles.
        pressure: The pressure p :math:`[\mathrm{energy} / \mathrm{length}^2]`: a number or a
            `hoomd.variant.Variant`.
        sides: "together" keeps the shape of the box, as a fluid needs. "apart" changes Lx and Ly
            each by itself, as a solid needs. "x" or "y" changes only that one, as in a channel.
        tries: The number of changes to try at each of those steps.

    Example:
        >>> bath = sv.methods.SpinVelocityLangevin(hoomd.filter.All(), K=0.1, kT=0.2)
        >>> simulation.operations.integrator = sv.Integrator(0.01, methods=[bath], forces=[pair])
        >>> simulation.operations += (barostat := sv.update.Barostat(20, bath, pressure=1.0))
        >>> simulation.run(1000)
        >>> simulation.operations -= barostat  # to go on in the box that it has reached
    """

    _cpp_class_name = "Barostat"
    pressure: float | hoomd.variant.Variant
    sides: str

    def __init__(
        self,
        trigger: hoomd.trigger.Trigger | int,
        method: _AnyBath,
        pressure: float | hoomd.variant.Variant,
        sides: Literal["together", "apart", "x", "y"] = "together",
        tries: int = 2,
    ) -> None:
        super().__init__(trigger, method, tries)
        add_parameters(self, pressure=(Varying("pressure"), pressure), sides=(check_sides, sides))

    def _attach_hook(self) -> None:
        method, simulation = self._method, weakref.ref(self._simulation)
        self._cpp_obj = create(
            "Barostat",
            simulation(),
            self.trigger,
            lambda sides: exact_bath_for_box(method, simulation(), sides),
        )

"""Updaters that set the energy and the momentum."""

import weakref
from collections.abc import Sequence

from ._checks import Number
from ._extension import create, hoomd
from ._parameters import add_parameters, optional, vector
from .methods import SpinVelocity, _checked_method, _running

__all__ = ["Anneal", "SetMomentum"]


class Anneal(hoomd.operation.Updater):
    r"""Cool by scaling the angular velocity of every spin, which leaves P alone.

    The cooling rate is set by `zeta`, the trigger's period and dt together. Translation cools only
    through the spins, and lags behind them at small K.

    With a target, the last scaling is just strong enough to land on it, and the updater then rests
    until it is given a new one. It never heats: it also rests if the energy is below the target. If
    the spins come to rest above the target, the run ends with an error.

    Args:
        trigger: When to scale.
        zeta: The factor, from 0 to 1.
        target_energy_per_particle: Where to stop :math:`[\mathrm{energy}]`, or None.

    Example:
        >>> anneal = sv.update.Anneal(hoomd.trigger.Periodic(100), 0.9, 1.0)
        >>> simulation.operations += anneal
        >>> simulation.run(5000)
        >>> anneal.landed
        True
    """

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
        self._cpp_obj = create("Anneal", self._simulation, self.trigger)

    @hoomd.logging.log(requires_run=True)
    def landed(self) -> bool:
        """bool: Whether the energy has come down to the target."""
        return self._cpp_obj.landed


class SetMomentum(hoomd.operation.Updater):
    r"""Set P by adding one velocity to all of a method's particles.

    It replaces `hoomd.md.update.ZeroMomentum`, which zeroes :math:`\sum m \vec v`. That is not P,
    and would stop a flock.

    Args:
        trigger: When to set it.
        method: The integration method, which knows K and eta.
        momentum_per_particle: P/N :math:`[\mathrm{mass} \cdot \mathrm{velocity}]`.

    Example:
        >>> simulation.operations += sv.update.SetMomentum(hoomd.trigger.On(0), method, (0.1, 0))
        >>> simulation.run(10)
    """

    def __init__(
        self,
        trigger: hoomd.trigger.Trigger | int,
        method: SpinVelocity,
        momentum_per_particle: Sequence[float] = (0, 0),
    ) -> None:
        super().__init__(trigger)
        self._method = _checked_method(method)
        add_parameters(
            self, momentum_per_particle=(vector("momentum_per_particle"), momentum_per_particle)
        )

    def _attach_hook(self) -> None:
        method, simulation = self._method, weakref.ref(self._simulation)
        self._cpp_obj = create(
            "SetMomentum", simulation(), self.trigger, lambda: _running(method, simulation())
        )

    @property
    def method(self) -> SpinVelocity:
        """SpinVelocity: The method given at construction."""
        return self._method

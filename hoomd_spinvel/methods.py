"""Integration methods for `Integrator` or `hoomd.md.Integrator`."""

import weakref
from collections.abc import Sequence
from functools import partial
from typing import Any

from ._base.checks import Number, check_eta, check_kT
from ._hoomd.extension import create, hoomd
from ._hoomd.parameters import Varying, add_parameters, vector
from ._hoomd.time_step import TimeStepCheck

__all__ = ["SpinVelocity", "SpinVelocityBrownian", "SpinVelocityLangevin"]


class _SpinMethod(hoomd.md.methods.Method):
    _cpp_class_name: str
    filter: hoomd.filter.ParticleFilter
    K: float | hoomd.variant.Variant

    def __init__(
        self, filter: hoomd.filter.ParticleFilter, K: float | hoomd.variant.Variant
    ) -> None:
        add_parameters(self, filter=(hoomd.filter.ParticleFilter, filter), K=(Varying("K"), K))

    def _attach_hook(self) -> None:
        simulation = self._simulation
        self._cpp_obj = create(
            self._cpp_class_name,
            simulation,
            simulation.state._get_group(self.filter),
            partial(_check_integrator, weakref.ref(simulation)),
            TimeStepCheck(self, isinstance(self, SpinVelocityBrownian)),
        )
        super()._attach_hook()


class SpinVelocity(_SpinMethod):
    r"""Microcanonical dynamics of particles whose spin is coupled to their velocity.

    .. math::

        \vec p_i = m_i \vec v_i + K (\vec s_i - \eta \bar s), \qquad
        \dot{\vec p}_i = \vec F_i, \qquad
        \dot L_i = \tau_i + K (\vec v_i - \eta \bar v) \cdot \hat e_{\perp i}

    A bar is the plain average over the selected particles. The step is symplectic and of second
    order, and keeps :math:`P = \sum \vec p_i` to round-off. At K = 0 it is velocity Verlet.

    HOOMD's velocity array holds v, never p. So changing `K` or `eta` between runs keeps v and the
    energy, and shifts P. A K that changes as a variant keeps every p instead, and does `work`.

    Every particle needs a moment of inertia about z, and HOOMD's own integrator needs
    ``integrate_rotational_dof=True``. There is a warning if dt is too long for K or for the forces.

    Args:
        filter: The particles to move.
        K: The coupling :math:`[\mathrm{mass} \cdot \mathrm{velocity}]`: a number or a
            `hoomd.variant.Variant`.
        eta: The share of the mean spin that is taken out of the coupling. It runs from 0, the
            paper's model, to 1, which is Galilean invariant.

    Example:
        >>> method = sv.methods.SpinVelocity(hoomd.filter.All(), K=0.3)
        >>> simulation.operations.integrator = sv.Integrator(0.01, methods=[method], forces=[pair])
        >>> simulation.run(1000)
        >>> method.K = 0.1  # for the next run
    """

    _cpp_class_name = "SpinVelocity"
    eta: float

    def __init__(
        self,
        filter: hoomd.filter.ParticleFilter,
        K: float | hoomd.variant.Variant,
        eta: float = 0.0,
    ) -> None:
        super().__init__(filter, K)
        add_parameters(self, eta=(check_eta, eta))

    @hoomd.logging.log(requires_run=True)
    def work(self) -> float:
        """float: The energy that a variant of K has given the system since it was attached."""
        return self._cpp_obj.work


class SpinVelocityLangevin(SpinVelocity):
    r"""Langevin dynamics: `SpinVelocity` in contact with a heat bath.

    In the middle of each step, L relaxes to the variance :math:`I\,kT` and v to the variance
    :math:`kT/m` about a drift, by exact Ornstein-Uhlenbeck updates. There are two baths:

    - **Co-moving** (``bath_velocity=None``): the drift is the centre-of-mass velocity, and P does
      not change. The flock survives.
    - **Reservoir** (``bath_velocity`` = :math:`\alpha`): the weight is
      :math:`e^{-(E - \alpha \cdot P)/kT}`, in which the spins feel the field
      :math:`K (1 - \eta) \alpha`. At :math:`\alpha = 0` the statics do not depend on K.

    The noise depends on the simulation's seed, the time step and the particle's tag alone.

    Args:
        filter: The particles to move.
        K: The coupling :math:`[\mathrm{mass} \cdot \mathrm{velocity}]`: a number or a variant.
        kT: The temperature :math:`[\mathrm{energy}]`: a number or a `hoomd.variant.Variant`.
        damping: The rate at which v relaxes :math:`[\mathrm{time}^{-1}]`. It may be zero.
        spin_damping: The rate at which L relaxes :math:`[\mathrm{time}^{-1}]`. It may be zero.
        bath_velocity: The velocity of a reservoir :math:`[\mathrm{velocity}]`, as two numbers or
            variants, or None for the co-moving bath.
        eta: The share of the mean spin that is taken out of the coupling. It runs from 0, the
            paper's model, to 1, which is Galilean invariant.

    Example:
        >>> bath = sv.methods.SpinVelocityLangevin(hoomd.filter.All(), K=0.1, kT=0.05)
        >>> simulation.operations.integrator = sv.Integrator(0.01, methods=[bath], forces=[pair])
        >>> simulation.run(1000)
        >>> bath.kT = hoomd.variant.Ramp(0.05, 0.01, t_start=1000, t_ramp=5000)  # cool further
    """

    _cpp_class_name = "SpinVelocityLangevin"
    kT: float | hoomd.variant.Variant
    damping: float
    spin_damping: float
    bath_velocity: Sequence[float | hoomd.variant.Variant] | None

    def __init__(
        self,
        filter: hoomd.filter.ParticleFilter,
        K: float | hoomd.variant.Variant,
        kT: float | hoomd.variant.Variant,
        damping: float = 1.0,
        spin_damping: float = 1.0,
        bath_velocity: Sequence[float | hoomd.variant.Variant] | None = None,
        eta: float = 0.0,
    ) -> None:
        super().__init__(filter, K, eta)
        add_parameters(
            self,
            kT=(_temperature, kT),
            damping=(Number("damping", 0), damping),
            spin_damping=(Number("spin_damping", 0), spin_damping),
            bath_velocity=(
                vector("bath_velocity", allow_none=True, component=Varying),
                bath_velocity,
            ),
        )

    @hoomd.logging.log(requires_run=True)
    def reservoir_energy(self) -> float:
        """float: The energy given to the bath since the method was attached.

        It includes that of Monte Carlo moves. The system's energy plus this, less the `work` of
        the method and of the fields, is conserved.
        """
        return self._cpp_obj.reservoir_energy

    def _attach_hook(self) -> None:
        self._simulation._warn_if_seed_unset()
        super()._attach_hook()

    # The bath decides whether momentum is conserved, and so the degrees of freedom.
    def _post_attach_hook(self) -> None:
        self._simulation.state.update_group_dof()

    def _setattr_param(self, attr: str, value: Any) -> None:
        super()._setattr_param(attr, value)
        if self._attached and attr in ("bath_velocity", "damping"):
            self._post_attach_hook()


class SpinVelocityBrownian(_SpinMethod):
    r"""Overdamped dynamics: `SpinVelocityLangevin` in a reservoir, without the inertia.

    .. math::

        \gamma_t (\vec v - \vec \alpha) + K \omega \hat e_\perp = \vec F + \vec \xi, \qquad
        \gamma_r \omega - K \vec v \cdot \hat e_\perp = \tau + \xi_r

    The frictions are :math:`\gamma_t` = m `damping` and :math:`\gamma_r` = I `spin_damping`, and
    eta is 0. The step is Euler's, with the drift that a mobility which depends on the spin
    requires. Its error is of first order in dt, and there is a warning if dt is too long.

    An overdamped particle has no velocity. As with HOOMD's own Brownian method, **the velocities
    and angular momenta of the state are thermal ones that each step draws afresh**, at kT and about
    the reservoir's velocity. So energies, pressures and restarts are those of the inertial bath. To
    measure motion, use displacements.

    Args:
        filter: The particles to move.
        K: The coupling :math:`[\mathrm{mass} \cdot \mathrm{velocity}]`: a number or a
            `hoomd.variant.Variant`.
        kT: The temperature :math:`[\mathrm{energy}]`: a number or a variant.
        damping: The friction of translation over the mass :math:`[\mathrm{time}^{-1}]`.
        spin_damping: The friction of rotation over the moment of inertia
            :math:`[\mathrm{time}^{-1}]`.
        bath_velocity: The velocity :math:`\vec \alpha` of the reservoir
            :math:`[\mathrm{velocity}]`, as two numbers or variants.

    Example:
        >>> bath = sv.methods.SpinVelocityBrownian(hoomd.filter.All(), K=0.5, kT=0.1)
        >>> simulation.operations.integrator = sv.Integrator(0.001, methods=[bath], forces=[pair])
        >>> simulation.run(100)
    """

    _cpp_class_name = "SpinVelocityBrownian"
    kT: float | hoomd.variant.Variant
    damping: float
    spin_damping: float
    bath_velocity: Sequence[float | hoomd.variant.Variant]

    def __init__(
        self,
        filter: hoomd.filter.ParticleFilter,
        K: float | hoomd.variant.Variant,
        kT: float | hoomd.variant.Variant,
        damping: float = 1.0,
        spin_damping: float = 1.0,
        bath_velocity: Sequence[float | hoomd.variant.Variant] = (0.0, 0.0),
    ) -> None:
        super().__init__(filter, K)
        add_parameters(
            self,
            kT=(_temperature, kT),
            damping=(Number("damping", above=0), damping),
            spin_damping=(Number("spin_damping", above=0), spin_damping),
            bath_velocity=(vector("bath_velocity", component=Varying), bath_velocity),
        )

    @property
    def eta(self) -> float:
        """float: The eta of the dynamics, which is always zero."""
        return 0.0

    def _attach_hook(self) -> None:
        self._simulation._warn_if_seed_unset()
        super()._attach_hook()


_AnyMethod = SpinVelocity | SpinVelocityBrownian
_AnyBath = SpinVelocityLangevin | SpinVelocityBrownian


def _temperature(kT: Any) -> hoomd.variant.Variant:
    """Return kT as a variant. A constant is checked now, and any other at every step."""
    if isinstance(kT, hoomd.variant.Constant):
        check_kT(kT.value)
    return kT if isinstance(kT, hoomd.variant.Variant) else hoomd.variant.Constant(check_kT(kT))


def _check_integrator(simulation: weakref.ref) -> None:
    """Refuse an integrator that holds what this method cannot work beside."""
    integrator = simulation().operations.integrator  # type: ignore[union-attr]
    Number("The integrator's dt")(integrator.dt)
    if not integrator.integrate_rotational_dof:
        raise RuntimeError(
            "SpinVelocity turns spins: pass integrate_rotational_dof=True to the integrator."
        )
    for name, what in (
        ("rigid", "rigid bodies"),
        ("constraints", "constraints"),
        ("deformer", "a box deformer"),
    ):
        if getattr(integrator, name, None):
            raise RuntimeError(
                f"SpinVelocity cannot be used with {what}. Remove `{name}` from the integrator."
            )


def _checked_method(method: Any) -> _AnyMethod:
    if not isinstance(method, _AnyMethod):
        raise TypeError(f"method must be a SpinVelocity, or one of its baths, not {method!r}.")
    return method


def _running(method: _AnyMethod, simulation: hoomd.Simulation) -> Any:
    """Return the C++ object of a method that another operation refers to."""
    if not method._attached or method._simulation is not simulation:
        raise RuntimeError(
            "The method given to a compute or an updater is not in this simulation's "
            "integrator. Add it to integrator.methods, or make a new operation for the new method."
        )
    return method._cpp_obj

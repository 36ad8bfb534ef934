"""The integrator, which is a faster replacement for HOOMD's."""

from collections.abc import Iterable
from typing import Any, Literal, TypedDict, Unpack

from ._base.checks import Count, check_precision
from ._hoomd.extension import create, hoomd, is_on_gpu
from ._hoomd.parameters import add_parameters

__all__ = ["Integrator"]

_HOOMDS_SORT_PERIOD, _SORT_PERIOD_ON_RANKS = 200, 2000


class _OptionsOfNewerHOOMD(TypedDict, total=False):
    """The arguments of `hoomd.md.Integrator` that not every supported HOOMD has."""

    deformer: Any


@hoomd.logging.modify_namespace(("hoomd_spinvel", "Integrator"))
class Integrator(hoomd.md.Integrator):
    """A faster `hoomd.md.Integrator` for particles with spins, which can use several cores.

    It gains its speed by fusing the step, which means that it computes the forces and moves the
    particles in one loop of its own. It does so when its one method is from
    `hoomd_spinvel.methods`, on the CPU, in one process or on MPI ranks.

    A fused run keeps the state in arrays of its own, and writes it back whenever anything can read
    it. It evaluates this plugin's forces, `hoomd.md.pair.LJ` and HOOMD's walls itself, and has
    HOOMD compute any other force. Particles outside the method's filter stay where they are. A
    simulation that cannot be fused runs through HOOMD's loop, with the same physics, on one thread
    and in double precision, and `why_not_fused` gives the reason.

    In one process on the CPU, reading the state changes no bit of a fused run. Nor does restarting
    it from its state at a multiple of 200 steps, unless a force depends on the velocities.

    On one GPU it fuses the step too, always in double precision, and leaves all stock forces to
    HOOMD. The GPU code has never run on a GPU.

    On several ranks, each sort of the particles makes HOOMD migrate them twice, and the fused step
    has little use for it. So on the CPU a sorter with HOOMD's default period of 200 steps is given
    one of 2000 when the first run begins.

    Args:
        dt: The time step.
        integrate_rotational_dof: Whether to turn the spins. Unlike in HOOMD, it is on by default.
        forces: The forces that act on the particles: this plugin's, HOOMD's, or both.
        constraints: HOOMD's constraint forces. This plugin's methods refuse them.
        methods: The integration methods, usually one from `hoomd_spinvel.methods`.
        rigid: HOOMD's definition of rigid bodies. This plugin's methods refuse it.
        half_step_hook: An action to run between the two halves of each step, as in
            `hoomd.md.Integrator`.
        threads: The most threads to use on each rank. The result is the same to the bit for any
            number. If they cannot be used, there is one warning.
        precision: "double", or "mixed" to compute the pair terms in single precision. The state
            stays in double precision, and so do the energies and forces that are read.
        **others: ``deformer``, the box deformer of a HOOMD that has one. This plugin's methods
            refuse it.

    Example:
        >>> integrator = sv.Integrator(dt=0.01, methods=[method], forces=[pair])
        >>> simulation.operations.integrator = integrator
        >>> simulation.run(100)
        >>> integrator.fused
        True
    """

    dt: float
    integrate_rotational_dof: bool
    threads: int
    precision: str

    def __init__(
        self,
        dt: float,
        integrate_rotational_dof: bool = True,
        forces: Iterable[hoomd.md.force.Force] | None = None,
        constraints: Iterable[hoomd.md.constrain.Constraint] | None = None,
        methods: Iterable[hoomd.md.methods.Method] | None = None,
        rigid: hoomd.md.constrain.Rigid | None = None,
        half_step_hook: hoomd.md.HalfStepHook | None = None,
        *,
        threads: int = 1,
        precision: Literal["double", "mixed"] = "double",
        **others: Unpack[_OptionsOfNewerHOOMD],
    ) -> None:
        super().__init__(
            dt,
            integrate_rotational_dof,
            forces,
            constraints,
            methods,
            rigid,
            half_step_hook,
            **others,
        )
        add_parameters(
            self,
            threads=(Count("threads", 1, 4096), threads),
            precision=(check_precision, precision),
        )

    def _attach_hook(self) -> None:
        _slow_down_default_sorter(self._simulation)
        self._cpp_obj = create("Integrator", self._simulation, self.dt)
        super(hoomd.md.Integrator, self)._attach_hook()  # which would make HOOMD's C++ object

    @hoomd.logging.log(requires_run=True)
    def fused(self) -> bool:
        """bool: Whether the step is fused, as things now stand. Call ``run(0)`` first."""
        return self.why_not_fused is None

    @property
    def why_not_fused(self) -> str | None:
        """str: A sentence that says what keeps the step from being fused, or None."""
        if not self._attached:
            raise hoomd.error.DataAccessError("why_not_fused")
        return self._cpp_obj.why_not_fused() or None


def _slow_down_default_sorter(simulation: hoomd.Simulation) -> None:
    if simulation.device.communicator.num_ranks == 1 or is_on_gpu(simulation):
        return
    default = hoomd.trigger.Periodic(_HOOMDS_SORT_PERIOD)
    for tuner in simulation.operations.tuners:
        if isinstance(tuner, hoomd.tune.ParticleSorter) and tuner.trigger == default:
            tuner.trigger = _SORT_PERIOD_ON_RANKS

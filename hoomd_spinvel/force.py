"""Forces that act on the spins of all particles through a uniform field."""

from collections.abc import Sequence

from ._base.checks import Number
from ._hoomd.extension import create, hoomd
from ._hoomd.parameters import Varying, add_parameters, vector

__all__ = ["ExternalField", "MeanField"]


class ExternalField(hoomd.md.force.Force):
    r"""A uniform field, with the energy :math:`-\vec h \cdot \sum_i \vec s_i`.

    Args:
        h: The field's two components :math:`[\mathrm{energy}]`, each a number or a
            `hoomd.variant.Variant`.

    Example:
        >>> field = sv.force.ExternalField(h=(0.1, 0.0))
        >>> simulation.operations.integrator.forces.append(field)
        >>> simulation.run(10)
    """

    def __init__(self, h: Sequence[float | hoomd.variant.Variant]) -> None:
        super().__init__()
        add_parameters(self, h=(vector("h", component=Varying), h))

    def _attach_hook(self) -> None:
        self._cpp_obj = create("ExternalField", self._simulation)

    @hoomd.logging.log(requires_run=True)
    def work(self) -> float:
        """float: The energy that variants of h have given the system since it was attached."""
        return self._cpp_obj.work


class MeanField(hoomd.md.force.Force):
    r"""The fully connected model, in a time proportional to N.

    .. math::

        E = -\frac{J}{N} \sum_{i<k} \cos(\theta_k - \theta_i) = -\frac{J}{2} (N \bar s^2 - 1)

    It exerts torques and no forces. Each particle's momentum is then conserved alone, so the model
    reaches equilibrium only in a bath with ``damping`` > 0.

    Args:
        J: The strength :math:`[\mathrm{energy}]`.

    Example:
        >>> simulation.operations.integrator.forces = [sv.force.MeanField()]
        >>> simulation.run(10)
    """

    def __init__(self, J: float = 1.0) -> None:
        super().__init__()
        add_parameters(self, J=(Number("J"), J))

    def _attach_hook(self) -> None:
        self._cpp_obj = create("MeanField", self._simulation)

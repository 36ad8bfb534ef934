"""Fields that act on the spins, and walls that turn them."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._base.checks import Choice, Count, Number
from ._base.errors import Error
from ._hoomd.extension import create, hoomd
from ._hoomd.parameters import Varying, add_parameters, vector
from ._hoomd.walls import in_plane

__all__ = ["Anchoring", "ExternalField", "LocalField", "MeanField"]

_DIRECTIONS = dict(across=0.0, along=math.pi / 2)


class ExternalField(hoomd.md.force.Force):
    r"""A uniform field h on the spins, in which each has the energy -h·s.

    Args:
        h: The field's two components :math:`[\mathrm{energy}]`, each a number or a
            `hoomd.variant.Variant`.

    Example:
        >>> field = sv.force.ExternalField(h=(0.1, 0.0))
        >>> simulation.operations.integrator.forces.append(field)
        >>> simulation.run(10)
    """

    h: Sequence[float | hoomd.variant.Variant]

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
    r"""The exchange of the fully connected model, in which each spin is coupled to all others.

    .. math::

        E = -\frac{J}{N} \sum_{i<k} \cos(\theta_k - \theta_i) = -\frac{J}{2} (N \bar s^2 - 1)

    Its cost is proportional to N. It exerts torques and no forces. Each particle's momentum is then
    conserved by itself, so the model reaches equilibrium only in a bath with ``damping`` > 0.

    Args:
        J: The strength of the exchange :math:`[\mathrm{energy}]`.

    Example:
        >>> simulation.operations.integrator.forces = [sv.force.MeanField()]
        >>> simulation.run(10)
    """

    J: float

    def __init__(self, J: float = 1.0) -> None:
        super().__init__()
        add_parameters(self, J=(Number("J"), J))

    def _attach_hook(self) -> None:
        self._cpp_obj = create("MeanField", self._simulation)


class LocalField(hoomd.md.force.Force):
    r"""A field h of its own for each particle, in which its spin has the energy -h·s.

    A particle carries its field with it, so the field exerts a torque and no force, and P is kept.

    Args:
        h: The (N, 2) fields :math:`[\mathrm{energy}]`, in the order of the snapshot's particles.
            Under MPI every rank must give the same array.

    Example:
        >>> h = 0.05 * np.random.default_rng(7).normal(size=(simulation.state.N_particles, 2))
        >>> simulation.operations.integrator.forces.append(sv.force.LocalField(h))
        >>> simulation.run(10)
    """

    def __init__(self, h: ArrayLike) -> None:
        super().__init__()
        self.h = h

    @property
    def h(self) -> NDArray:
        """(N, 2) array: The fields. It cannot be edited in place: assign a new one."""
        return np.frombuffer(self._bytes).reshape(-1, 2)

    @h.setter
    def h(self, value: ArrayLike) -> None:
        h = np.ma.asarray(value)
        if h.dtype.kind not in "iuf" or h.ndim != 2 or h.shape[1] != 2 or len(h) == 0:
            raise Error(
                f"h must be real numbers of the shape (N, 2), not {h.dtype} of the shape "
                f"{h.shape}. For one field on all particles, use ExternalField."
            )
        fields = np.ma.filled(h.astype(float), np.nan)
        if not np.isfinite(fields).all():
            raise Error("h has a NaN, an infinity or a masked entry. Give such a particle (0, 0).")
        self._bytes = fields.tobytes()  # HOOMD compares operations with ==, which arrays defeat
        if self._attached:
            self._cpp_obj.set_field(self.h)

    def _attach_hook(self) -> None:
        self._cpp_obj = create("LocalField", self._simulation)
        self._cpp_obj.set_field(self.h)


class Anchoring(hoomd.md.force.Force):
    r"""Walls that turn the spins near them towards an easy axis.

    The walls do not repel, so add one of HOOMD's wall forces. A particle at a distance d below
    `r_cut` from a wall, on either side of it, has the energy

    .. math::

        E = -W \left( 1 - d^2 / r_\mathrm{cut}^2 \right)^2 \cos n \psi,

    where :math:`\psi` is the angle between its spin and the wall's easy axis. The force is the
    whole gradient of this energy, so energy is conserved at a curved wall too. Like HOOMD's walls,
    these do not act across the edges of the box.

    Args:
        walls: A list of `hoomd.wall.Plane`, `Sphere` and `Cylinder`. A pillar has
            ``inside=False``.
        strength: The anchoring energy W :math:`[\mathrm{energy}]`, which is the same for all types.
        r_cut: The range :math:`[\mathrm{length}]`. It must exceed the distance at which the
            repulsion keeps the particles.
        direction: The easy axis: "along" or "across" the wall, or an angle in radians. The angle is
            counted anticlockwise from the normal that points to the particles, so "along" is pi/2.
        symmetry: The n of the formula. With 2, both senses of the axis are alike. With 1, only one
            is favoured.

    Example:
        >>> plane = hoomd.wall.Plane(origin=(0, -2, 0), normal=(0, 1, 0))
        >>> anchoring = sv.force.Anchoring([plane], strength=0.5, r_cut=0.6, direction="across")
        >>> simulation.operations.integrator.forces.append(anchoring)
        >>> simulation.run(10)
    """

    def __init__(
        self,
        walls: Iterable[hoomd.wall.WallGeometry],
        strength: float = 1.0,
        r_cut: float = 1.0,
        direction: str | float = "along",
        symmetry: int = 2,
    ) -> None:
        super().__init__()
        self._walls = (walls,) if isinstance(walls, hoomd.wall.WallGeometry) else tuple(walls)
        if not self._walls:
            raise Error("Anchoring needs at least one wall.")
        self._law: dict[str, Any] = {}
        self._change(strength=strength, r_cut=r_cut, direction=direction, symmetry=symmetry)

    @property
    def walls(self) -> tuple[hoomd.wall.WallGeometry, ...]:
        """tuple: The walls given at construction."""
        return self._walls

    @property
    def strength(self) -> float:
        """float: The anchoring energy W."""
        return self._law["strength"]

    @strength.setter
    def strength(self, value: float) -> None:
        self._change(strength=value)

    @property
    def r_cut(self) -> float:
        """float: The distance from a wall up to which it turns the spins."""
        return self._law["r_cut"]

    @r_cut.setter
    def r_cut(self, value: float) -> None:
        self._change(r_cut=value)

    @property
    def direction(self) -> str | float:
        """The easy axis, as a word or an angle."""
        return self._law["direction"]

    @direction.setter
    def direction(self, value: str | float) -> None:
        self._change(direction=value)

    @property
    def symmetry(self) -> int:
        """int: 2 if both senses of the easy axis are alike, and 1 if one is favoured."""
        return self._law["symmetry"]

    @symmetry.setter
    def symmetry(self, value: int) -> None:
        self._change(symmetry=value)

    def _attach_hook(self) -> None:
        self._cpp_obj = create("Anchoring", self._simulation, list(map(in_plane, self._walls)))
        self._change()

    def _change(self, **changes: Any) -> None:
        law = self._law | changes
        strength = Number("strength")(law["strength"])
        r_cut = Number("r_cut", above=0)(law["r_cut"])
        symmetry = Count("symmetry", 1, 2)(law["symmetry"])
        if isinstance(law["direction"], str):
            angle = _DIRECTIONS[Choice("direction", tuple(_DIRECTIONS))(law["direction"])]
        else:
            angle = Number("direction, in radians,", -2 * math.pi, 2 * math.pi)(law["direction"])
        for wall in map(in_plane, self._walls):
            if 0 < wall.radius < r_cut:
                raise Error(
                    f"r_cut = {r_cut:g} reaches the centre of a container, where the easy axis has "
                    f"no direction. Keep it below the radius {wall.radius:g}."
                )
        self._law = law
        if self._attached:
            self._cpp_obj.set_law(strength, r_cut, angle, symmetry)

"""Topological defects: the places round which the spins wind."""

import warnings
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._base.checks import Number, check_symmetry
from .._fields import Smoothed, checked_sigma
from .._frames import Frame, FrameLike, as_frame, directions, on_nodes, phases, symmetry_of
from .._geometry import Box, nearest
from ._between_nodes import between_nodes
from ._between_particles import between_particles
from ._in_field import in_field

_MOST_MASKED = 0.1  # of the particles, without a warning


@dataclass(frozen=True, eq=False)
class Defects:
    """The topological defects of one frame, as `find_defects` returns them.

    Its `len` is their number, and `plot.defects` draws them. ``charges.sum() + void_charges.sum()``
    is exactly zero.

    Attributes:
        positions: (n, 2) the positions of the cores.
        charges: (n,) the turns that the spins make on going once round each core anticlockwise.
            They are exact multiples of 1/`symmetry`.
        void_positions: (v, 2) the emptiest point of each void, such as the outside of a droplet. On
            a grid it is the middle of the void's longest stretch along a row.
        void_charges: (v,) the winding round each void. It is not counted as a defect.
        box: The box of the frame.
        sigma: The smoothing length, or None at the scale of the particles. The number of defects
            depends on it.
        symmetry: The symmetry with which the defects were found.
        spacing: The particle spacing of the frame.
        step: The frame's time step.
        void_fraction: The share of the box's area that lies in voids, where nothing was counted.
        time: The frame's time, or None if it is not known.
    """

    positions: NDArray
    charges: NDArray
    void_positions: NDArray
    void_charges: NDArray
    box: Box
    sigma: float | None
    symmetry: int
    spacing: float
    step: int
    void_fraction: float = 0.0
    _frame: Frame | None = field(default=None, repr=False)
    time: float | None = None

    def __len__(self) -> int:
        return len(self.charges)

    @cached_property
    def orientations(self) -> NDArray:
        """(n,) array: The angle in which each defect points, from the spins on a circle round it.

        Round a charge q, the angle is q phi + theta_0. For q = +1 this is theta_0: 0 for an aster
        that points outward, ±pi/2 for a vortex, and pi for a sink. For any other q it is
        theta_0 / (1 - q), a direction in which the field points away from the core: the tail of a
        +1/2, one of the three arms of a -1/2, or one of the two outward axes of a -1.
        """
        frame, n = self._frame, self.symmetry
        if frame is None or len(self) == 0:
            return np.full(len(self), np.nan)
        radius = np.full(len(self), max(2.5 * self.spacing, 1.5 * (self.sigma or 0)))
        if len(self) > 1:
            apart = nearest(self.box, self.positions, self.positions, 2, radius[0])[1][:, 1]
            radius = np.minimum(radius, 0.4 * np.hypot(*apart.T))
        circle = np.exp(2j * np.pi * np.arange(12) / 12) * radius[:, None]
        probes = (self.positions[:, None] + np.stack([circle.real, circle.imag], -1)).reshape(-1, 2)
        if frame._nodes is None:
            index, beyond = nearest(self.box, probes, frame.position, 1, self.spacing)
            theta = phases(frame, n)[index]
        else:
            index, beyond = frame._nodes.nearest(self.box, probes)
            theta = on_nodes(frame, phases(frame, n), np.nan).take(index)
        phi = np.angle(circle + (beyond @ (1, 1j)).reshape(circle.shape))
        rest = theta.reshape(circle.shape) - n * self.charges[:, None] * phi
        theta_0 = np.angle(np.nansum(np.exp(1j * rest), axis=1)) / n
        return theta_0 / np.where(self.charges == 1, 1, 1 - self.charges)


def find_defects(
    frame: FrameLike,
    sigma: float | None = None,
    *,
    symmetry: int = 1,
    void_density: float | None = None,
) -> Defects:
    """Find vortices and antivortices, off-lattice and across a periodic boundary.

    Without `sigma`, the winding is taken round each polygon of Voronoi neighbours. With `sigma`, it
    is taken round each cell of the smoothed field, in which pairs that are nearer than about two
    sigma have cancelled. A frame from `from_grid` is searched on its own cells, and its voids are
    where nodes are missing.

    Args:
        frame: The configuration: a `Frame`, a GSD frame or a HOOMD snapshot.
        sigma: The length over which the spins are smoothed, or None to find defects at the scale of
            the particles.
        symmetry: The rotational symmetry of a particle: 1 for spins, 2 for rods (which have half
            charges), n for n-fold shapes.
        void_density: The density below which a region is a void, where no defect is counted. With
            `sigma`, the default is that of `magnetization_field`. Without it, a void is an empty
            circle with a radius above 1.2 / sqrt(void_density), or by default above 2.5 times the
            typical distance between neighbours.

    Example:
        >>> frame = sv.analysis.read("coarsening")[30]
        >>> found = sv.analysis.find_defects(frame, sigma=1.0)
        >>> print(found.charges.sum())  # a periodic box is neutral
        0.0
        >>> ax = sv.plot.defects(found, sv.plot.field(sv.analysis.magnetization_field(frame, 1.0)))
    """
    frame = as_frame(frame)
    symmetry = symmetry_of(frame, symmetry)
    void_density = None if void_density is None else Number("void_density", 0)(void_density)
    if frame._nodes is not None:
        sigma = None if sigma is None else checked_sigma(frame, sigma)
        found = between_nodes(frame, symmetry, sigma)
    elif sigma is None:
        found = between_particles(frame, phases(frame, symmetry), void_density)
    else:
        if (sigma := checked_sigma(frame, sigma)) < 0.4 * frame.spacing:
            warnings.warn(
                f"sigma = {sigma:g} is much less than the particle spacing, so the field between "
                "particles is noise. Use a larger sigma, or none for particle scale.",
                stacklevel=2,
            )
        vectors = directions(frame, symmetry)
        found = in_field(Smoothed.where_occupied(frame, sigma, vectors, void_density))
    if found.masked_fraction > _MOST_MASKED and void_density is None and frame.N > 50:
        warnings.warn(
            "Over a tenth of the particles lie in voids, where no defect is counted. To count "
            "there, raise sigma or lower void_density (--void-density).",
            stacklevel=2,
        )
    order = np.lexsort(found.positions.T[::-1])
    return Defects(
        found.positions[order],
        found.charges[order] / symmetry,
        found.void_positions,
        found.void_charges / symmetry + 0.0,
        frame.box,
        sigma,
        symmetry,
        frame.spacing,
        frame.step,
        float(found.void_fraction),
        frame,
        frame.time,
    )


@dataclass(frozen=True)
class Search:
    """The arguments of `find_defects`. Accumulators whose searches are equal share one."""

    sigma: float | None = None
    symmetry: int = 1
    void_density: float | None = None

    def __post_init__(self) -> None:
        checked: dict[str, Any] = dict(symmetry=check_symmetry(self.symmetry))
        if self.sigma is not None:
            checked["sigma"] = Number("sigma", above=0)(self.sigma)
        if self.void_density is not None:
            checked["void_density"] = Number("void_density", 0)(self.void_density)
        vars(self).update(checked)

    def __call__(self, frame: Frame) -> Defects:
        """Return the defects, without the frame that only their orientations need."""
        found = find_defects(
            frame, self.sigma, symmetry=self.symmetry, void_density=self.void_density
        )
        return replace(found, _frame=None)

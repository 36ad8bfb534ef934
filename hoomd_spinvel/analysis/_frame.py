"""One checked configuration."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from .. import spin
from .._checks import Count
from ._box import Box

PER_PARTICLE = (
    *("position", "angle", "velocity", "angular_momentum", "mass", "inertia", "typeid"),
    *("image", "ids", "body"),
)


@dataclass(frozen=True, eq=False, repr=False)
class Frame:
    """A 2D configuration of N particles, in double precision.

    Attributes:
        box: The box.
        position: (N, 2) positions, inside the box.
        angle: (N,) directions of the spins.
        velocity: (N, 2) velocities, or None if this frame's are not stored.
        angular_momentum: (N,) values of I omega, or None if this frame's are not stored.
        mass: (N,) masses.
        inertia: (N,) moments of inertia about z.
        typeid: (N,) indices into `types`.
        types: The names of the types.
        step: The time step.
        index: The frame's place in its file.
        log: The numbers and short lists logged with this frame, by their names.
        dt: The time of a step, or None if it is not known.
        image: (N, 2) the edges of the box that each particle has crossed, or None if this frame's
            are not stored.
        ids: (N,) what names each particle in every frame: its tag, or its id in LAMMPS.
        body: (N,) the id of the centre of each particle's rigid body, and else a negative number.
        time: The time, or None if neither it nor dt is known.
        symmetry: The symmetry that the angles are known to have: 6 for the hexatic angle.
            Functions take it in the place of their default of 1.
        is_phase: Whether `angle` is the phase of a complex order parameter, which no symmetry
            multiplies again.
    """

    box: Box
    position: NDArray
    angle: NDArray
    velocity: NDArray | None
    angular_momentum: NDArray | None
    mass: NDArray
    inertia: NDArray
    typeid: NDArray
    types: tuple[str, ...]
    step: int = 0
    index: int = 0
    log: Mapping[str, NDArray] = field(default_factory=dict)
    dt: float | None = None
    image: NDArray | None = None
    ids: NDArray = None  # type: ignore[assignment]
    body: NDArray | None = None
    time: float | None = None
    symmetry: int = 1
    is_phase: bool = False

    def __post_init__(self) -> None:
        if self.ids is None:
            object.__setattr__(self, "ids", np.arange(self.N))
        if self.time is None and self.dt is not None:
            object.__setattr__(self, "time", self.step * self.dt)

    def __repr__(self) -> str:
        box = f"{self.box.Lx:.4g} by {self.box.Ly:.4g}"
        return f"Frame {self.index}: {self.N} particles at step {self.step}, in a box of {box}"

    @property
    def N(self) -> int:
        """int: The number of particles."""
        return len(self.angle)

    @cached_property
    def spins(self) -> NDArray:
        """(N, 2) array: The unit vectors at `angle`."""
        return spin.vector(self.angle)

    @property
    def magnetization(self) -> NDArray:
        """(2,) array: The mean spin."""
        return self.spins.mean(axis=0)

    @property
    def unwrapped(self) -> NDArray:
        """(N, 2) array: The positions with their images added."""
        if self.image is None:
            raise ValueError(f"Frame {self.index} has no images of its own. {STORE_MOMENTA}")
        return self.position + self.box.points(self.image)

    @cached_property
    def spacing(self) -> float:
        """float: 1/sqrt(density) where the particles are, so not counting a vacuum round them."""
        density = self.N / self.box.area
        # How many others share a particle's cell, with cells made to hold about three.
        shape = np.ceil(np.array([self.box.Lx, self.box.Ly]) * np.sqrt(density / 3))
        cell = np.floor((self.box.fractions(self.position) + 0.5) * shape) @ (2.0**26, 1)
        counts = np.unique(cell, return_counts=True)[1]
        if np.sum(counts * (counts - 1)) * shape.prod() > 1.5 * self.N**2:
            # The k-th neighbour lies on a circle that holds k particles.
            k = np.arange(1, min(self.N, 13))
            some = self.position[:: 1 + self.N // 2000]
            areas = np.pi * np.sum(KDTree(self.position).query(some, k + 1)[0] ** 2, axis=1)
            density = max(density, k.sum() / (np.median(areas) or np.inf))
        return float(density**-0.5)

    def select(self, chosen: Any) -> Self:
        """Return the frame with only some particles: those of a mask, or of indices."""
        present = ((name, getattr(self, name)) for name in PER_PARTICLE)
        part: dict[str, Any] = {name: x[chosen] for name, x in present if x is not None}
        if np.ndim(part["angle"]) != 1 or len(part["angle"]) == 0:
            raise ValueError("The selection must be a mask or a list that has some particles.")
        return replace(self, **part)


STORE_MOMENTA = (
    'HOOMD stores them in every frame only if the GSD writer has dynamic=["property", "momentum"].'
    " Of a LAMMPS dump, only the columns vx vy and ix iy are read for this."
)


def velocities(frame: Frame) -> NDArray:
    """Return the velocities, for a function that cannot do without them."""
    if frame.velocity is None:
        raise ValueError(f"Frame {frame.index} has no velocities of its own. {STORE_MOMENTA}")
    return frame.velocity


def symmetry_of(frame: Frame, symmetry: int) -> int:
    """Check a symmetry, and take the frame's own in the place of 1."""
    symmetry = Count("symmetry", 1, 1000)(symmetry)
    return frame.symmetry if symmetry == 1 else symmetry


def phases(frame: Frame, symmetry: int) -> NDArray:
    """Return `symmetry` times the angles, in which equal shapes look equal."""
    return frame.angle if frame.is_phase else symmetry_of(frame, symmetry) * frame.angle


def directions(frame: Frame, symmetry: int) -> NDArray:
    """Return the unit vectors at those phases."""
    return (
        frame.spins if symmetry_of(frame, symmetry) == 1 else spin.vector(phases(frame, symmetry))
    )

"""One checked configuration."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Protocol, Self

import numpy as np
from numpy.typing import NDArray

from ... import spin
from ..._base.checks import Number, check_symmetry
from ..._base.errors import Error
from .._geometry import Box, Nodes, around, crossings, spacing_of
from ._arrays import PER_PARTICLE, checked_arrays


def not_stored(frame: "Frame", what: str, columns: str, keyword: str) -> ValueError:
    """Return the error for an array that a frame lacks, given its names in dumps and arrays."""
    if frame.box._stays:
        return Error(f"Frame {frame.index} was made without {what}. Give {keyword} when making it.")
    return Error(
        f"Frame {frame.index} has no {what} of its own. A LAMMPS dump needs {columns}. HOOMD "
        'stores them in every frame only if its writer has dynamic=["property", "momentum"].'
    )


@dataclass(frozen=True, eq=False, repr=False)
class Frame:
    """A 2D configuration of N particles with their box, in double precision.

    However a frame is made, its arrays are checked, its positions are wrapped into the box, and any
    walls are placed round the particles. A particle that is masked in any `numpy.ma` array is left
    out.

    Attributes:
        box: The box, which also says which edges are periodic.
        position: (N, 2) positions, inside the box.
        angle: (N,) directions of the spins in radians, or None if there are none.
        velocity: (N, 2) velocities, or None if this frame does not store them.
        angular_momentum: (N,) values of I omega, or None if this frame does not store them.
        mass: (N,) masses.
        inertia: (N,) moments of inertia about z.
        typeid: (N,) indices into `types`.
        types: The names of the types.
        step: The time step.
        index: The number of the frame in its file, from 0.
        log: The numbers and short lists logged with this frame, by their names.
        dt: The duration of a step, or None if it is not known.
        image: (N, 2) how many times each particle has crossed the box along each edge, or None if
            this frame does not store that.
        ids: (N,) the number that identifies each particle in every frame: its tag in HOOMD, or its
            id in LAMMPS.
        body: (N,) the id of the centre of each particle's rigid body, which is negative for a free
            particle. It is None if no bodies are stored.
        time: The time since step 0, or None if neither it nor dt is known. In a quench it includes
            the preparation, so the time since the quench is ``time - prepare_steps * dt``.
        symmetry: The rotational symmetry that the angles are known to have, such as 6 for the
            hexatic angle. Functions use it unless they are given a symmetry other than 1.
        is_phase: Whether `angle` is the phase of a complex order parameter. Such a phase is not
            multiplied by the symmetry.
        magnitude: (N,) the modulus of that order parameter, or of psi_6. It is None for spins.
        type_labels: A second name for each type, such as its element in a dump. It may be empty.

    Example:
        >>> frame = sv.analysis.read("flock")[-1]
        >>> frame.N, frame.position.shape, round(frame.spacing, 2)
        (400, (400, 2), 0.53)
    """

    box: Box
    position: NDArray
    angle: NDArray | None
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
    magnitude: NDArray | None = None
    type_labels: tuple[str, ...] = ()
    _why_no_angle: str = "This needs directions, and the frame has none (angle=None)."
    # The same frame, including the particles that were left out because they have no direction.
    _whole: "Frame | None" = field(default=None, init=False)
    # Ids that are "names" stay with their particles as others come and go. Ids that are "rows" hold
    # only while no particle comes or goes, and "unknown" ids cannot be compared between frames.
    _ids_are: str = "rows"
    # The user's grid, if the particles are its nodes. Their ids are then the numbers of the nodes.
    _nodes: Nodes | None = None
    _has_density: bool = False  # whether their masses hold a density that the user gave

    def __post_init__(self) -> None:
        if not isinstance(self.box, Box):
            raise TypeError(f"box must be an analysis.Box, not a {type(self.box).__name__}.")
        checked = vars(self)
        checked.update(
            checked_arrays(checked), types=tuple(() if self.types is None else self.types)
        )
        checked["symmetry"] = check_symmetry(self.symmetry)
        if self.dt is not None:
            checked["dt"] = dt = Number("dt", 0)(self.dt)
            checked["time"] = self.step * dt if self.time is None else self.time

        if self._nodes is not None:
            return
        checked["box"] = box = around(self.box, self.position)
        if (crossed := crossings(box, self.position)).any():
            checked["position"] = self.position - box.points(crossed)
            checked["image"] = None if self.image is None else self.image + crossed.astype(int)

    def __repr__(self) -> str:
        box = f"{self.box.Lx:.4g} by {self.box.Ly:.4g}"
        what = "particles" if self._nodes is None else "nodes"
        return f"Frame {self.index}: {self.N} {what} at step {self.step}, in a box of {box}"

    @property
    def N(self) -> int:
        """int: The number of particles."""
        return len(self.position)

    @cached_property
    def spins(self) -> NDArray:
        """(N, 2) array: The unit vectors at `angle`."""
        return spin.vector(self._angles())

    @property
    def magnetization(self) -> NDArray:
        """(2,) array: The mean spin, or the mean of an order parameter such as psi_6."""
        return self._order(self.symmetry).mean(axis=0)

    @property
    def unwrapped(self) -> NDArray:
        """(N, 2) array: The unwrapped positions, which continue across the periodic boundaries."""
        if self.image is None:
            raise not_stored(self, "images", "ix iy, or xu yu", "unwrapped=True")
        return self.position + self.box.points(self.image)

    @cached_property
    def spacing(self) -> float:
        """float: The particle spacing, 1/sqrt(density). Empty regions do not count."""
        if self._nodes is not None:
            return float(np.sqrt(self._nodes.mean_area))
        return spacing_of(self.box, self.position)

    def select(self, chosen: Any) -> Self:
        """Return a frame that has only some of the particles.

        Args:
            chosen: A mask with an entry for each particle, or the indices of those to keep.

        Example:
            >>> frame = sv.analysis.read("flock")[-1]
            >>> ax = sv.plot.spins(frame.select(np.hypot(*frame.position.T) < 4))
        """
        if np.ma.is_masked(chosen):
            chosen = chosen.filled(False) if chosen.dtype == bool else chosen.compressed()
        if self.ids[chosen].ndim != 1 or self.ids[chosen].size == 0:
            raise Error("The selection must be a mask or a list that has some particles.")
        return self._part(chosen)

    def _part(self, chosen: Any) -> Self:
        arrays = {name: getattr(self, name) for name in PER_PARTICLE}
        part: dict[str, Any] = {name: x[chosen] for name, x in arrays.items() if x is not None}
        return replace(self, **part)

    def _angles(self) -> NDArray:
        if self.angle is None:
            raise Error(self._why_no_angle)
        return self.angle

    def _phases(self, symmetry: int) -> NDArray:
        return self._angles() if self.is_phase or symmetry == 1 else symmetry * self._angles()

    def _order(self, symmetry: int) -> NDArray:
        units = self.spins if symmetry == 1 else spin.vector(self._phases(symmetry))
        return units if self.magnitude is None else units * self.magnitude[:, None]


class SnapshotLike(Protocol):
    """A `hoomd.Snapshot` or a `gsd.hoomd.Frame`, described without importing either package."""

    @property
    def particles(self) -> Any:
        """The arrays of the particles."""

    @property
    def configuration(self) -> Any:
        """The box and the time step."""


FrameLike = Frame | SnapshotLike
# A path, one frame, the frames of a run, or several runs.
TrajectoryLike = str | os.PathLike | FrameLike | Iterable[Any]

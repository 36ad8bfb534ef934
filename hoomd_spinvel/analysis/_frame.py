"""One checked configuration, from whatever holds it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import spin
from .._checks import Count
from .._io import RawFrame, raw_frame_of
from ._box import Box


@dataclass(frozen=True, eq=False)
class Frame:
    """A 2D configuration of N particles, in double precision.

    Attributes:
        box: The periodic box.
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

    @cached_property
    def spacing(self) -> float:
        """float: 1/sqrt(density) where the particles are, so not counting a vacuum round them."""
        density = self.N / self.box.area
        fractions = self.box.fractions(self.position) + 0.5
        for _ in range(4):
            # How many others share a particle's cell, with cells made to hold about twelve.
            shape = np.ceil(np.array([self.box.Lx, self.box.Ly]) * np.sqrt(density / 12))
            cell = np.floor(fractions[:, 0] * shape[0]) * shape[1] + np.floor(
                fractions[:, 1] * shape[1]
            )
            counts = np.unique(cell, return_counts=True)[1]
            seen = np.sum(counts * (counts - 1)) / self.N * shape.prod() / self.box.area
            if seen < 1.5 * density:
                break
            density = seen
        return float(density**-0.5)


def as_frame(
    frame: Any,
    *,
    angle: str | ArrayLike = "orientation",
    types: Iterable[str] | None = None,
    periodic: bool = True,
) -> Frame:
    """Return a `Frame` made from a `gsd.hoomd.Frame`, a `hoomd.Snapshot` or another `Frame`.

    A `gsd.hoomd.Frame` read from a file no longer knows which of its arrays were stored and which
    were filled in from frame 0. Only `read` can tell.

    Args:
        frame: The configuration.
        angle: Where the directions come from: "orientation", "velocity", the name of a logged
            per-particle array, or such an array itself: (N,) angles, (N, 2) or (N, 3) vectors, or
            (N, 4) quaternions.
        types: The names of the types to keep, or None for all.
        periodic: False for a system inside walls. Its box is doubled, so that a void lies between
            it and its images.
    """
    if isinstance(frame, Frame):
        if not periodic:
            frame = replace(frame, box=_doubled(frame.box))
        if not (isinstance(angle, str) and angle == "orientation"):
            raw = RawFrame(dict(velocity=frame.velocity))
            frame = replace(frame, angle=_angles(angle, raw, frame.N, "The frame"))
        return _select(frame, types, "The frame")
    if not (hasattr(frame, "particles") and hasattr(frame, "configuration")):
        raise TypeError(
            "Expected one frame: read(path)[i], a gsd.hoomd.Frame or a hoomd.Snapshot, "
            f"not a {type(frame).__name__}."
        )
    if hasattr(frame, "communicator") and frame.communicator.rank != 0:
        raise ValueError("A snapshot holds its particles on MPI rank 0. Analyse it there alone.")

    return checked_frame(raw_frame_of(frame), angle, types, periodic, "The frame")


def checked_frame(
    raw: RawFrame, angle: str | ArrayLike, types: Iterable[str] | None, periodic: bool, where: str
) -> Frame:
    """Check and convert a frame. `where` begins the messages."""
    if raw.particles["position"] is None or len(raw.particles["position"]) == 0:
        raise ValueError(f"{where} has no particle positions.")
    position = _finite(raw.particles["position"], "position", where)
    N = len(position)
    box = _plane(raw, position, where)
    box = box if periodic else _doubled(box)

    def per_particle(name: str, default: Any = None) -> Any:
        values = raw.particles[name]
        if values is None:
            return None if default is None else np.broadcast_to(default, (N, *np.shape(default)))
        if len(values) != N:
            raise ValueError(f"{where} has {N} positions but {len(values)} values of {name}.")
        return _finite(values, name, where)

    velocity, angmom = per_particle("velocity"), per_particle("angmom")
    theta = _angles(angle, raw, N, where)
    orientation = None if angmom is None else per_particle("orientation")
    with np.errstate(invalid="ignore"):  # null quaternions, where angles come from elsewhere
        L = None if orientation is None else spin.omega(orientation, angmom)
    frame = Frame(
        box=box,
        position=box.wrap(position[:, :2]),
        angle=theta,
        velocity=None if velocity is None else velocity[:, :2],
        angular_momentum=L,
        mass=per_particle("mass", 1.0),
        inertia=per_particle("moment_inertia", (0.0, 0.0, 0.0))[:, 2],
        typeid=per_particle("typeid", 0).astype(int),
        types=tuple(raw.types or ["A"]),
        step=raw.step or 0,
    )
    return _select(frame, types, where)


def _doubled(box: Box) -> Box:
    return Box(2 * box.Lx, 2 * box.Ly, box.xy)


def _finite(values: ArrayLike, name: str, where: str) -> NDArray:
    array = np.array(values, dtype=float)
    if not np.isfinite(array).all():
        raise ValueError(
            f"{where} has NaN or infinity in the {name} of particle "
            f"{np.argwhere(~np.isfinite(array))[0, 0]}. Leave this frame out."
        )
    return array


def _plane(raw: RawFrame, position: NDArray, where: str) -> Box:
    """Return the box of a frame that is two-dimensional, in any of the ways that files have it."""
    Lx, Ly, Lz, xy, _, _ = values = np.array(
        (1, 1, 1, 0, 0, 0) if raw.box is None else raw.box, float
    )
    if not (np.isfinite(values).all() and Lx > 0 and Ly > 0):
        raise ValueError(f"{where} has a box with NaN or without area: {values.tolist()}.")
    flat = np.ptp(position[:, 2:], axis=0).sum() <= 1e-4 * max(Lx, Ly)
    if not (flat and (Lz in (0, 1) or raw.dimensions == 2)):
        reason = f"its box has Lz = {Lz:g}" if flat else "its particles differ in z"
        raise ValueError(
            f"{where} is three-dimensional ({reason}). This analysis is for 2D, not 3D."
        )
    return Box(float(Lx), float(Ly), float(xy))


def _angles(source: str | ArrayLike, raw: RawFrame, N: int, where: str) -> NDArray:
    name = "angle"
    values: Any = source
    if isinstance(source, str):
        name = source
        stock = name in ("orientation", "velocity")
        values = raw.particles.get(name) if stock else raw.logged(name)
    if values is None:
        raise ValueError(f"{where} has no {name} to take the angles from.")
    values = _finite(values, name, where)
    if values.shape in ((N,), (N, 1)):
        return values.reshape(N)
    if values.shape not in ((N, 2), (N, 3), (N, 4)):
        raise ValueError(
            f"{where} has {N} particles, but {name} has the shape {values.shape}. "
            "It must hold an angle, a vector or a quaternion for each."
        )
    if values.shape[1] == 4:
        squares = values**2
        directed = 1e4 * (squares[:, 1] + squares[:, 2]) < squares[:, 0] + squares[:, 3]
        theta, fault = spin.angle(values), "is not a rotation about z"
    else:
        directed = (values[:, 0] != 0) | (values[:, 1] != 0)
        theta, fault = np.arctan2(values[:, 1], values[:, 0]), "is zero"
    if not directed.all():
        raise ValueError(
            f"{where} has no direction for particle {directed.argmin()}: its {name} {fault}. "
            "Leave this frame out, or take the angles from elsewhere."
        )
    return theta


def _select(frame: Frame, types: Iterable[str] | None, where: str) -> Frame:
    if types is None:
        return frame
    names = [types] if isinstance(types, str) else list(types)
    if unknown := [name for name in names if name not in frame.types]:
        raise ValueError(f"{where} has no type {unknown[0]!r}. Its types are {list(frame.types)}.")
    keep = np.isin(frame.typeid, [frame.types.index(name) for name in names])
    if not keep.any():
        raise ValueError(f"{where} has no particle of the types {names}.")
    arrays = ("position", "angle", "velocity", "angular_momentum", "mass", "inertia", "typeid")
    present = {name: getattr(frame, name) for name in arrays if getattr(frame, name) is not None}
    return replace(frame, **{name: values[keep] for name, values in present.items()})


def velocities(frame: Frame) -> NDArray:
    """Return the velocities, for a function that cannot do without them."""
    if frame.velocity is None:
        raise ValueError(
            f"Frame {frame.index} has no velocities of its own. HOOMD stores them in every frame "
            'only if the GSD writer has dynamic=["property", "momentum"].'
        )
    return frame.velocity


def directions(frame: Frame, symmetry: int) -> NDArray:
    """Return the unit vectors at `symmetry` times the angles, in which equal shapes look equal."""
    symmetry = Count("symmetry")(symmetry)
    return frame.spins if symmetry == 1 else spin.vector(symmetry * frame.angle)

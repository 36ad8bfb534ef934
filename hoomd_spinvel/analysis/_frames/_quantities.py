"""The quantities that functions take from a frame, with an error if the frame lacks one."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._base.checks import check_symmetry
from ..._base.errors import Error, tell
from ..._io import OVERDAMPED_LOG
from ._frame import Frame, not_stored


def symmetry_of(frame: Frame, symmetry: int) -> int:
    """Check a symmetry, and replace the default of 1 by the frame's own."""
    symmetry = check_symmetry(symmetry)
    return frame.symmetry if symmetry == 1 else symmetry


def phases(frame: Frame, symmetry: int) -> NDArray:
    """Return the angles times the symmetry, so that equivalent orientations coincide."""
    return frame._phases(symmetry_of(frame, symmetry))


def directions(frame: Frame, symmetry: int = 1) -> NDArray:
    """Return the vectors at the `phases`: of unit length, or as long as an order parameter."""
    return frame._order(symmetry_of(frame, symmetry))


def velocities(frame: Frame) -> NDArray:
    """Return (N, 2) velocities."""
    if frame.velocity is None:
        raise not_stored(frame, "velocities", "vx vy", "velocity=")
    _warn_if_overdamped(frame)
    return frame.velocity


def center_of_mass_velocity(frame: Frame) -> NDArray:
    """Return the (2,) velocity of the centre of mass."""
    return np.average(velocities(frame), axis=0, weights=frame.mass)


def angular_velocities(frame: Frame) -> NDArray:
    """Return (N,) angular velocities."""
    if frame.angular_momentum is None or not (frame.inertia > 0).all():
        raise not_stored(frame, "angular velocities", "omegaz", "angular_velocity=")
    _warn_if_overdamped(frame)
    return frame.angular_momentum / frame.inertia


def _warn_if_overdamped(frame: Frame) -> None:
    if OVERDAMPED_LOG in frame.log:
        tell(
            "This run is overdamped, so its velocities are thermal noise and not its motion. Use "
            "displacements between frames."
        )


def all_particles(frame: Frame) -> Frame:
    """Return the frame, including the particles that have no direction."""
    return frame._whole or frame


def on_nodes(frame: Frame, values: NDArray, missing: Any = 0) -> NDArray:
    """Return the values of a grid's particles as [row, column]."""
    assert frame._nodes is not None
    if frame._nodes.size == frame.N and (frame.ids[1:] > frame.ids[:-1]).all():
        return values.reshape(frame._nodes.shape)
    spread = np.full(frame._nodes.size, missing, values.dtype)
    spread[frame.ids] = values
    return spread.reshape(frame._nodes.shape)


def every_few_nodes(frame: Frame, most: int) -> NDArray:
    """Return the indices of up to `most` of a grid's particles, evenly spread."""
    nodes = frame._nodes
    assert nodes is not None
    apart = 1.05 * np.sqrt(frame.box.area / most)
    x, y = (
        np.unique(line.nearest(np.arange(line.bounds[0] + apart / 2, line.bounds[-1], apart)))
        for line in (nodes.x, nodes.y)
    )
    chosen = np.flatnonzero(np.isin(frame.ids, y[:, None] * len(nodes.x) + x))
    return chosen[:most] if len(chosen) else np.arange(min(frame.N, most))


def node_densities(frame: Frame) -> NDArray:
    """Return (N,) for a grid: the density that the user gave, or else its nodes per area."""
    assert frame._nodes is not None
    if frame._has_density:
        return frame.mass / frame._nodes.areas().ravel()[frame.ids]
    return np.full(frame.N, 1 / frame._nodes.mean_area)


def typeids_by_name(types: Sequence[str], labels: Sequence[str]) -> dict[str, list[int]]:
    """Return the types that each name or label stands for."""
    typeids: dict[str, list[int]] = {}
    for typeid, name in (*enumerate(types), *enumerate(labels)):
        typeids.setdefault(name, []).append(typeid)
    return typeids


def of_type(frame: Frame, name: str) -> NDArray:
    """Tell which particles have the type of this name or label."""
    known = typeids_by_name(frame.types, frame.type_labels)
    if name not in known:
        raise Error(f"Frame {frame.index} has no type {name!r}. Its types are {list(known)}.")
    return np.isin(frame.typeid, known[name])

"""Makes a checked frame of whatever holds one."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import spin
from .._io import DT_LOG, RawFrame, raw_frame_of
from . import _angles
from ._box import Box
from ._frame import Frame
from ._options import Options
from ._source import Source, around


def as_frame(
    frame: Any,
    *,
    angle: str | ArrayLike = "orientation",
    types: Iterable[str] | None = None,
    periodic: bool | Sequence[bool] | str = True,
    assume_aligned: bool = False,
    axis: str | Sequence[float] | None = None,
    plane: str | None = None,
    dt: float | None = None,
    select: Any = None,
    constituents: bool = False,
) -> Frame:
    """Return a `Frame` made from a `gsd.hoomd.Frame`, a `hoomd.Snapshot` or another `Frame`.

    A `gsd.hoomd.Frame` read from a file no longer knows which of its arrays were stored and which
    were filled in from frame 0. Only `read` can tell.

    Args:
        frame: The configuration.
        angle: Where the directions come from. "orientation" takes the stored quaternions, or the
            dipoles of a LAMMPS dump. "velocity", "hexatic" (from the six nearest neighbours) and
            "bonds" (their tangent) need no orientation. It may be the name of a logged array or of
            a dump's column, or an array itself: (N,) angles or complex numbers, (N, 2) or (N, 3)
            vectors, or (N, 4) quaternions. Write "complex:name" for two stored columns that are
            the real and imaginary part of an order parameter.
        types: The names of the types to keep, or None for all.
        periodic: False for a system inside walls, or a pair such as (True, False) for a channel
            that is periodic along x. True leaves it to the file, if that is a dump or the
            trajectory of a protocol.
        assume_aligned: Take a frame without orientations to have theta = 0, as HOOMD does.
        axis: The body axis that gives the direction: "x", "y", "z", "-x" and so on, or a vector. By
            default it is x for rotations about z, and z if that is what lies in the plane.
        plane: "xy", "xz" or "yz", to project a slab onto. By default the frame must be flat in z.
        dt: The integration time step. The protocols store it in their trajectories.
        select: The particles to keep: their ids, a mask, or a function that returns a mask. It is
            given an object with the arrays `position`, `typeid` and `ids`, as they are stored.
            Particles that are not selected are not checked.
        constituents: Whether to keep the constituents of rigid bodies beside their centres.
    """
    options = Options.of(locals())
    if isinstance(frame, Frame):
        return _changed(frame, options)
    if not (hasattr(frame, "particles") and hasattr(frame, "configuration")):
        raise TypeError(
            "Expected one frame: read(path)[i], a gsd.hoomd.Frame or a hoomd.Snapshot, "
            f"not a {type(frame).__name__}."
        )
    if hasattr(frame, "communicator") and frame.communicator.rank != 0:
        raise ValueError("A snapshot holds its particles on MPI rank 0. Analyse it there alone.")
    return checked_frame(raw_frame_of(frame), options, "The frame")


def checked_frame(raw: RawFrame, options: Options, where: str) -> Frame:
    """Select, check and convert. `where` begins the messages."""
    source = Source(raw, options, where)
    box, position, image = source.geometry()
    theta, known = source.angles(box, position)
    velocity, angmom = source.array("velocity"), source.array("angmom")
    orientation, L = None if angmom is None else source.array("orientation"), None
    if orientation is not None and source.order[2] == 2 and _angles.is_about_z(orientation).all():
        L = spin.omega(orientation, angmom)
    dt = options.dt or (float(raw.log[DT_LOG].flat[0]) if DT_LOG in raw.log else None)
    types, typeid = tuple(raw.types or ["A"]), source.array("typeid", 0).astype(int)
    if typeid.min() < 0 or (raw.types and typeid.max() >= 1000 + len(types)):
        raise ValueError(f"{where} has a particle whose type is none of its {len(types)}.")
    return Frame(
        box=box,
        position=position,
        angle=theta,
        velocity=None if velocity is None else velocity[:, source.order[:2]],
        angular_momentum=L,
        mass=source.array("mass", 1.0),
        inertia=source.array("moment_inertia", (0.0, 0.0, 0.0))[:, 2],
        typeid=typeid,
        types=types,
        step=raw.step or 0,
        log=raw.log,
        dt=dt,
        image=image,
        ids=source.ids[source.kept],
        body=None if source.body is None else source.body[source.kept],
        time=None if options.dt else raw.time,
        **known,
    )


def _changed(frame: Frame, options: Options) -> Frame:
    """Apply to a frame the options that can still act."""
    if options.axis is not None or options.plane not in (None, "xy"):
        raise ValueError("A Frame has lost its third dimension. Give axis and plane to `read`.")
    if options.dt:
        frame = replace(frame, dt=options.dt, time=None)
    if options.periodic not in (None, frame.box.periodic):
        box = Box(frame.box.Lx, frame.box.Ly, frame.box.xy, options.periodic)  # type: ignore[arg-type]
        box = around(box, frame.position, frame.box.points(frame.box.offset))
        image = (
            None if frame.image is None else frame.image + box.images(frame.position).astype(int)
        )
        frame = replace(frame, box=box, position=box.wrap(frame.position), image=image)
    keeps_angle = isinstance(options.angle, str) and options.angle == "orientation"
    if keeps_angle and options.types is None and options.select is None:
        return frame

    def in_space(vectors: NDArray | None) -> NDArray | None:
        return None if vectors is None else np.pad(vectors, ((0, 0), (0, 1)))

    arrays = dict(position=in_space(frame.position), velocity=in_space(frame.velocity))
    raw = RawFrame(arrays | dict(typeid=frame.typeid, ids=frame.ids), types=frame.types)
    source = Source(raw, options, "The frame")
    frame = frame.select(source.kept)
    if keeps_angle:
        return frame
    theta, known = source.angles(frame.box, frame.position)
    return replace(replace(frame, symmetry=1, is_phase=False), angle=theta, **known)

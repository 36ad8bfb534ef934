"""Makes a checked `Frame` from a snapshot, a stored frame or another `Frame`."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ... import spin
from ..._base.errors import Error
from ..._io import DT_LOG, RawFrame, raw_frame_of
from .._geometry import as_stored, crossings, with_walls
from ._angles import is_about_z
from ._directions import directed, without_directions
from ._frame import Frame, FrameLike
from ._options import Options
from ._placement import placed
from ._source import Source

OTHER_SOURCES = "from_arrays, from_table and from_grid make frames of your own data."
_NO_ORIENTATION = (
    "The frame has no orientation, and this needs directions. Take them from elsewhere (angle=). "
    "If all spins truly are at theta = 0, say so (assume_aligned=True)."
)


def as_frame(
    frame: FrameLike,
    *,
    angle: str | ArrayLike | None = "orientation",
    types: Iterable[str] | None = None,
    periodic: bool | Sequence[bool] | str = True,
    assume_aligned: bool = False,
    axis: str | Sequence[float] | None = None,
    plane: str | None = None,
    dt: float | None = None,
    select: Any = None,
    constituents: bool = False,
    degrees: bool | None = None,
    w_last: bool | None = None,
) -> Frame:
    """Return a `Frame` made from a `gsd.hoomd.Frame`, a `hoomd.Snapshot` or another `Frame`.

    Its keywords are also those of `read` and of every function of a trajectory.

    A `gsd.hoomd.Frame` that was read from a file no longer knows which of its arrays were stored
    and which were filled in from frame 0. Only `read` can tell, so prefer it for files.

    Args:
        frame: The configuration: a `Frame`, a GSD frame or a HOOMD snapshot.
        angle: Where the directions come from. "orientation" takes the stored quaternions, or the
            dipoles of a LAMMPS dump. "velocity", "hexatic" (from the six nearest neighbours) and
            "bonds" (their tangent) need no orientation. It may be the name of a logged array or of
            a dump's column, or an array itself: (N,) angles or complex numbers, (N, 2) or (N, 3)
            vectors, or (N, 4) quaternions. Write "complex:name" for two stored columns that are the
            real and imaginary part of an order parameter. None takes no directions, and a frame
            without orientations has none. Particles whose entry is masked are left out, and so,
            with a warning, are those whose entry is NaN or a vector of zeros.
        types: The names of the types to keep. By default all are kept, except those that the
            trajectory of a protocol marks as pinned.
        periodic: False for a system inside walls, or a pair such as (True, False) for a channel
            that is periodic along x. With True, a dump or the trajectory of a protocol says itself
            where it has walls.
        assume_aligned: Whether a frame without orientations has theta = 0, as it does in HOOMD.
        axis: The body axis that gives the direction: "x", "y", "z", "-x" and so on, or a vector. By
            default it is x for rotations about z, and z if the body's z axis lies in the plane.
        plane: The plane onto which a 3D slab is projected: "xy", "xz" or "yz". By default the frame
            must be flat in z.
        dt: The integration time step. The protocols store it in their trajectories.
        select: The particles to keep: their ids, a mask, or a function that returns a mask. The
            function is given an object with the arrays `position`, `typeid` and `ids`, as they are
            stored. Particles that are not selected are not checked.
        constituents: Whether to keep the constituents of rigid bodies beside their centres, and
            pinned particles.
        degrees: Whether plain angles are in degrees. By default they are radians, with a warning if
            they look like degrees.
        w_last: Whether quaternions are in the order i, j, k, w, as those of SciPy and OVITO are. By
            default, rotations about z tell their own order, and others have w first.

    Example:
        >>> sv.analysis.as_frame(simulation.state.get_snapshot(), select=range(40)).N
        40
        >>> psi_6 = sv.analysis.as_frame(sv.analysis.read("flock")[-1], angle="hexatic")
        >>> ax = sv.plot.spins(psi_6)  # stars along the bonds to the neighbours
    """
    options = Options.of(
        angle=angle,
        types=types,
        periodic=periodic,
        assume_aligned=assume_aligned,
        axis=axis,
        plane=plane,
        dt=dt,
        select=select,
        constituents=constituents,
        degrees=degrees,
        w_last=w_last,
    )
    if (frame := converted(frame, options)).N == 0:
        raise Error(f"Frame {frame.index} has no particles, or none of those selected.")
    return frame


def converted(frame: Any, options: Options) -> Frame:
    """Convert a frame as `as_frame` does, but allow one without particles."""
    if isinstance(frame, Frame):
        return _changed_with_whole(frame, options)
    if not (hasattr(frame, "particles") and hasattr(frame, "configuration")):
        advice = "Take one, as frames[0]." if isinstance(frame, Sequence) else OTHER_SOURCES
        if isinstance(frame, str | os.PathLike):
            advice = f"For the last frame of a run, give analysis.read({os.fspath(frame)!r})[-1]."
        raise TypeError(
            "Expected one frame: read(path)[i], a gsd.hoomd.Frame or a hoomd.Snapshot, "
            f"not a {type(frame).__name__}. {advice}"
        )
    if hasattr(frame, "communicator") and frame.communicator.rank != 0:
        raise Error("A snapshot holds its particles on MPI rank 0. Analyse it there alone.")
    return checked_frame(raw_frame_of(frame), options, "The frame", _NO_ORIENTATION)


def checked_frame(
    raw: RawFrame, options: Options, where: str, why_no_angle: str, index: int = 0
) -> Frame:
    """Select, check and convert the particles of a frame, which messages call `where`."""
    source = Source(raw, options, where)
    box, position, image = placed(source)
    velocity, (angular_momentum, inertia) = source.array("velocity"), _rotation(source)
    types, typeid = tuple(raw.types or ["A"]), source.array("typeid", 0).astype(int)
    if (typeid < 0).any() or (raw.types and (typeid >= 1000 + len(types)).any()):
        raise Error(f"{where} has a particle whose type is none of its {len(types)} types.")
    stored_dt = float(raw.log[DT_LOG].flat[0]) if DT_LOG in raw.log else None
    frame = Frame(
        box=box,
        position=position,
        angle=None,
        velocity=None if velocity is None else velocity[:, options.order[:2]],
        angular_momentum=angular_momentum,
        mass=source.array("mass", 1.0),
        inertia=inertia,
        typeid=typeid,
        types=types,
        type_labels=tuple(raw.type_labels),
        step=raw.step or 0,
        index=index,
        log=raw.log,
        dt=options.dt or stored_dt,
        image=image,
        ids=source.ids[source.kept],
        body=None if source.body is None else source.body[source.kept],
        time=None if options.dt else raw.time,
        _ids_are="rows" if source.whole("ids") is None else "names",
    )
    return directed(frame, source, why_no_angle)


def _rotation(source: Source) -> tuple[NDArray | None, NDArray]:
    """Return the angular momenta about z if they are known, and the moments of inertia."""
    inertia = source.array("moment_inertia", (0.0, 0.0, 0.0))[:, 2]
    if source.options.order[2] != 2:
        return None, inertia
    if (omega := source.array("omega")) is not None:  # the inertia is not stored, like a mass
        return omega[:, 2], np.ones(len(omega))
    if (angular_momentum := source.array("angular_momentum")) is not None:
        return angular_momentum[:, 2], inertia
    angmom = source.array("angmom")
    orientation = None if angmom is None else source.array("orientation")
    if orientation is None or not is_about_z(orientation).all():
        return None, inertia
    return spin.omega(orientation, angmom), inertia


def _changed_with_whole(frame: Frame, options: Options) -> Frame:
    """Apply the options to a frame, and to its particles that have no direction."""
    if frame._whole is None:
        return _changed(frame, options)
    is_for_each = np.ndim(options.angle) or np.asarray(options.select).dtype == bool
    if is_for_each:  # an array with an entry for each of the frame's own particles
        return _changed(frame, options)
    if options.source != "orientation":
        return _changed(frame._whole, options)
    if (changed := _changed(frame, options)) is not frame:
        vars(changed)["_whole"] = _changed(frame._whole, replace(options, angle=None))
    return changed


def _changed(frame: Frame, options: Options) -> Frame:
    """Apply the options to a `Frame`, and refuse those that need the file."""
    if options.axis is not None or options.plane not in (None, "xy"):
        raise Error("A Frame has lost its third dimension. Give axis and plane to `read`.")
    keeps_angle = options.source == "orientation"
    if keeps_angle and (options.degrees or options.w_last):
        raise Error("A Frame has its angles already. Give degrees and w_last to `read`.")
    if options.dt:
        frame = replace(frame, dt=options.dt, time=None)
    if options.periodic not in (None, frame.box.periodic):
        frame = _with_other_walls(frame, options.periodic)
    if keeps_angle and frame.angle is None and options.assume_aligned:
        frame = replace(frame, angle=np.zeros(frame.N))
    if options.angle is None and frame.angle is not None:
        frame = without_directions(frame)
    keeps_angle |= options.angle is None
    if keeps_angle and options.types is None and options.select is None:
        return frame

    arrays = dict(position=frame.position, velocity=frame.velocity, typeid=frame.typeid)
    raw = RawFrame(arrays | dict(ids=frame.ids), types=frame.types, type_labels=frame.type_labels)
    source = Source(raw, options, "The frame")
    frame = frame._part(source.kept)
    return frame if keeps_angle else directed(frame, source, _NO_ORIENTATION)


def _with_other_walls(frame: Frame, periodic: Any) -> Frame:
    """Put each particle where the file had it, since a wall cannot be crossed."""
    box = with_walls(frame.box, periodic)
    crossed = crossings(as_stored(frame.box), frame.position)
    image = None if frame.image is None else (frame.image + crossed) * periodic
    return replace(frame, box=box, position=frame.position - box.points(crossed), image=image)

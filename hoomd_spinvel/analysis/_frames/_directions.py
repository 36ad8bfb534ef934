"""Gives a frame its directions, from wherever the options say."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._base.errors import Error, tell
from .._geometry import Box
from . import _angles
from ._arrays import masked_rows
from ._frame import Frame
from ._from_neighbors import hexatic, tangents
from ._source import Source


def without_directions(frame: Frame) -> Frame:
    """Return the frame without its directions."""
    return replace(frame, angle=None, magnitude=None, symmetry=1, is_phase=False)


def directed(frame: Frame, source: Source, why_absent: str) -> Frame:
    """Give the selected particles their directions, and leave out any that has none."""
    options = source.options
    if frame.angle is not None:
        frame = without_directions(frame)
    if options.angle is None:
        return frame
    if frame.N == 0:
        return replace(frame, _why_no_angle=f"{source.where} has no particles.")
    name, values = options.source or "angle", stored_directions(source, frame.box)
    if values is None and name == "hexatic":
        psi = hexatic(frame.box, frame.position, frame.spacing)
        return replace(frame, angle=np.angle(psi) / 6, magnitude=np.abs(psi), symmetry=6)
    if values is None and name == "orientation":
        return replace(frame, _why_no_angle=why_absent)
    if values is None:
        raise Error(f"{source.where} has no {name} to take the angles from.")
    return _with_stored(frame, source, values, name)


def _with_stored(frame: Frame, source: Source, values: Any, name: str) -> Frame:
    is_phase = np.iscomplexobj(values) or source.options.is_complex
    rows, is_masked, is_missing = _rows(source, values, name, is_phase)
    if is_masked.any():
        frame, rows, is_missing = frame._part(~is_masked), rows[~is_masked], is_missing[~is_masked]
    if is_missing.all():
        return replace(frame, _why_no_angle=f"{source.where} has no {name} for any particle.")
    whole = frame if is_missing.any() else None
    if whole:
        tell(
            f"The {name} of some particles is zero or NaN. They are left out of the frames, and "
            "count only in those functions of a trajectory that need no directions."
        )
        frame, rows = frame.select(~is_missing), rows[~is_missing]
    if is_phase:
        frame = replace(frame, **_order_parameter(rows, name), is_phase=True)
    else:
        frame = replace(frame, angle=_checked_angles(source, frame, rows, name))
        _warn_of_types_at_zero(frame)
    vars(frame)["_whole"] = whole
    return frame


def stored_directions(source: Source, box: Box) -> Any:
    """Return what holds the directions of all particles, or None."""
    options, name = source.options, source.options.source
    if name is None:
        return options.angle
    if name == "orientation":
        # An axis is that of a body, so it asks for a quaternion rather than a dipole.
        if options.axis is None:
            keys = ["direction", "orientation", "quaternion"]
        else:
            keys = ["orientation", "quaternion", "direction"]
        found = [values for values in map(source.whole, keys) if values is not None]
        if not found and options.assume_aligned:
            return np.zeros(source.N)
        return found[0] if found else None
    if name == "bonds" and (bonds := source.bonds()) is not None:
        return tangents(box, source.whole("position")[:, options.order[:2]].astype(float), bonds)
    return source.whole(name) if name == "velocity" else source.raw.logged(name)


def has_free_order(source: Source) -> bool:
    """Tell whether nothing names the components of the quaternions, so that w may be last."""
    return source.options.source != "orientation" or source.whole("orientation") is None


def _rows(source: Source, values: Any, name: str, is_phase: bool) -> tuple[NDArray, ...]:
    """Return a row of numbers for each selected particle, which are masked, and which missing."""
    masked, values = masked_rows(values), np.asarray(values)
    if np.iscomplexobj(values):
        values = np.stack([values.real, values.imag], axis=-1)
    if values.shape not in [(source.N, *rest) for rest in ((), (1,), (2,), (3,), (4,))]:
        raise Error(
            f"{source.where} has {source.N} particles, but {name} has the shape {values.shape}. "
            "It must hold an angle, a vector or a quaternion for each."
        )
    with np.errstate(invalid="ignore"):
        rows = values.reshape(source.N, -1)[source.kept].astype(float)
    is_masked = np.zeros(len(rows), dtype=bool) if masked is None else masked[source.kept]
    is_missing = np.zeros(len(rows), dtype=bool)
    if name != "orientation" and np.isnan(rows).any():  # there, NaN tells of a run that blew up
        is_missing = np.isnan(rows).any(axis=1)
    rows[is_masked | is_missing] = 0
    rows = source.finite(rows, name)
    if rows.shape[1] > 1 and not is_phase:
        is_missing |= np.abs(rows) @ np.ones(rows.shape[1]) == 0
    return rows, is_masked, is_missing


def _warn_of_types_at_zero(frame: Frame) -> None:
    """Warn of a type that is all at theta = 0, as spheres stored beside rods would be."""
    is_at_zero = (frame.angle == 0) & (frame.inertia == 0)
    if is_at_zero.any() and not is_at_zero.all():
        for typeid in np.setdiff1d(frame.typeid[is_at_zero], frame.typeid[~is_at_zero]):
            name = frame.types[typeid] if typeid < len(frame.types) else typeid
            tell(
                f"All particles of the type {name} are at theta = 0, and count as aligned. If they "
                "have no direction, select the other types (--types, types=)."
            )


def _order_parameter(rows: NDArray, name: str) -> dict[str, Any]:
    if rows.shape[1] == 1:  # its phase alone
        return dict(angle=rows[:, 0])
    if rows.shape[1] > 2 and rows[:, 2:].any():
        raise Error(f"{name} must have two columns: the real and the imaginary part.")
    x, y = rows[:, :2].T
    return dict(angle=np.arctan2(y, x), magnitude=np.hypot(x, y))


def _checked_angles(source: Source, frame: Frame, rows: NDArray, name: str) -> NDArray:
    options = source.options
    if rows.shape[1] == 4 and _is_w_last(source, rows, name):
        rows = np.roll(rows, 1, axis=1)
    theta, is_in_plane = _angles.from_array(rows, name, options)
    if not is_in_plane.all():
        fault = "is zero in the plane"
        if rows.shape[1] == 4 and options.axis is None:
            fault = "is not a rotation about z. Name the axis of the body (--axis, axis=)"
        raise Error(
            f"{source.where} has no direction for particle {frame.ids[is_in_plane.argmin()]}: "
            f"its {name} {fault}. Select other particles (--types, --ids), or take the angles "
            "from elsewhere or not at all (--angle)."
        )
    return theta


def _is_w_last(source: Source, rows: NDArray, name: str) -> bool:
    if source.options.w_last is not None:
        return source.options.w_last
    if has_free_order(source) and not _angles.holds_plain_angles(rows):
        if _angles.seems_w_last(rows):
            return True
        if not _angles.is_about_z(rows).all():
            tell(
                f"Nothing tells the order of the quaternions of the {name}, and w is taken to be "
                "first. Say which it is: --w-first or --w-last (w_last=False or True)."
            )
    return False

"""Follows particles and angles from frame to frame, or says why that cannot be done."""

import numpy as np
from numpy.typing import NDArray

from ..._base.errors import Error
from .._geometry import both_as_stored, crossings, plain
from ._frame import Frame
from ._quantities import phases, symmetry_of

_ROUNDING = 2e-5  # in a dump's positions. It must not wrap the first row of a lattice.


def by_id(frame: Frame) -> Frame:
    """Return a frame with its particles sorted by id, as the functions below need them."""
    if (frame.ids[1:] > frame.ids[:-1]).all():
        return frame
    ordered = frame.select(np.argsort(frame.ids))
    if (repeats := ordered.ids[1:] == ordered.ids[:-1]).any():
        raise Error(
            f"Frame {frame.index} has the id {ordered.ids[repeats.argmax()]} twice, so its "
            "particles cannot be followed."
        )
    return ordered


def check_ids(frame: Frame) -> None:
    """Refuse a frame whose ids cannot be compared with those of other frames."""
    if frame._ids_are == "unknown":
        raise Error(
            "Nothing tells which particle is which from one frame to the next. Give from_table a "
            "column that does (id=), or give from_arrays one row for each particle, with NaN where "
            "it is absent."
        )


def check_same_particles(last: Frame, frame: Frame) -> None:
    """Refuse frames whose particles cannot be matched. Named particles may come and go."""
    check_ids(last)
    check_ids(frame)
    if "rows" in (last._ids_are, frame._ids_are) and not np.array_equal(last.ids, frame.ids):
        raise Error(
            f"Frame {frame.index} has other particles than frame {last.index}: {frame.N} against "
            f"{last.N}. Select those that are in all frames by their ids (select=, --ids)."
        )


def in_both(last: Frame, frame: Frame) -> tuple[Frame, Frame]:
    """Return two frames with only the particles that they share."""
    check_ids(frame)
    if np.array_equal(last.ids, frame.ids):
        return last, frame
    _, earlier, later = np.intersect1d(last.ids, frame.ids, assume_unique=True, return_indices=True)
    if len(earlier) == 0:
        raise Error(f"Frames {last.index} and {frame.index} share no particle. Check their ids.")
    return last.select(earlier), frame.select(later)


def displacement(last: Frame, frame: Frame, checked: bool = True) -> NDArray:
    """Return how far each particle moved between two frames that have the same particles.

    A changing box moves the periodic images too. That motion is left out, as if each particle were
    in the simulation's own cell, however far it has travelled.
    """
    before, box = both_as_stored(last.box, frame.box)
    outside = crossings(box, frame.position, _ROUNDING)
    was_outside = crossings(before, last.position, _ROUNDING)
    moved = (frame.position - box.points(outside)) - (last.position - before.points(was_outside))
    if last.image is not None and frame.image is not None:
        # Count the earlier images along the new edges, in case the tilt has flipped.
        earlier = before.nearest_tilt(box).fractions(before.points(last.image + was_outside))
        return moved + box.points(frame.image + outside - np.rint(earlier))

    cell = plain(box)
    moved = cell.wrap(moved)
    doubt = np.abs(cell.fractions(moved)).max(axis=0)
    if last.velocity is not None and last.time is not None and frame.time is not None:
        # A flock may have crossed the whole box, and look as if it had hardly moved.
        drift = last.velocity.mean(axis=0) * (frame.time - last.time)
        doubt = np.maximum(doubt, np.abs(cell.fractions(drift)) / 2)
    if checked and (doubt * box.periodic).max() > 0.25:
        raise Error(
            f"Frames {last.index} and {frame.index} have no images, and are too far apart to tell "
            "which way the particles went. Write frames more often, or store the images: "
            'dynamic=["property", "momentum"] in HOOMD, and ix iy or xu yu in LAMMPS.'
        )
    return moved


def rotation(last: Frame, frame: Frame, symmetry: int, checked: bool = True) -> NDArray:
    """Return how far each particle turned."""
    symmetry = symmetry_of(frame, symmetry)
    turned = (phases(frame, symmetry) - phases(last, symmetry) + np.pi) % (2 * np.pi) - np.pi
    doubt = np.abs(turned)
    if last.angular_momentum is not None and last.time is not None and frame.time is not None:
        # Spinners may all have made a whole turn, and look as if they had hardly moved.
        rate = last.angular_momentum.sum() / (last.inertia.sum() or np.inf)
        doubt = np.append(doubt, abs(rate * (frame.time - last.time)) / 2)
    if checked and (np.mean(doubt**2) > 0.5 or doubt.max() > 0.9 * np.pi):
        raise Error(
            f"Frames {last.index} and {frame.index} are too far apart to tell which way the "
            "particles turned. No file counts whole turns, so write frames more often. For rods, "
            "give symmetry=2."
        )
    return turned / symmetry

"""Follows particles and angles from frame to frame, or says why that cannot be done."""

from collections import defaultdict
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from ..._base.errors import Error
from .._geometry import both_as_stored, crossings, plain
from ._frame import Frame
from ._quantities import phases, symmetry_of

_ROUNDING = 2e-5  # of a dump, which must not take a lattice's first row to the far side


def by_id(frame: Frame) -> Frame:
    """Return a frame with its particles in the order of their ids, as all that follows needs."""
    if (frame.ids[1:] > frame.ids[:-1]).all():
        return frame
    ordered = frame.select(np.argsort(frame.ids))
    if (repeats := ordered.ids[1:] == ordered.ids[:-1]).any():
        raise Error(
            f"Frame {frame.index} has the id {ordered.ids[repeats.argmax()]} twice, so its "
            "particles cannot be followed."
        )
    return ordered


def check_same_particles(last: Frame, frame: Frame) -> None:
    """Refuse frames whose particles cannot be matched. Those that have names may come and go."""
    if "unknown" in (last._ids_are, frame._ids_are):
        raise Error(
            "Nothing tells which particle is which from one frame to the next. Give from_table a "
            "column that does (id=), or give from_arrays one row for each particle, with NaN where "
            "it is absent."
        )
    if "rows" in (last._ids_are, frame._ids_are) and not np.array_equal(last.ids, frame.ids):
        raise Error(
            f"Frame {frame.index} has other particles than frame {last.index}: {frame.N} against "
            f"{last.N}. Select those that are in all frames by their ids (select=, --ids)."
        )


def in_both(last: Frame, frame: Frame) -> tuple[Frame, Frame]:
    """Return two frames with only the particles that they share."""
    check_same_particles(frame, frame)
    if np.array_equal(last.ids, frame.ids):
        return last, frame
    _, earlier, later = np.intersect1d(last.ids, frame.ids, True, return_indices=True)
    if len(earlier) == 0:
        raise Error(f"Frames {last.index} and {frame.index} share no particle.")
    return last.select(earlier), frame.select(later)


class Paths:
    """Adds up how far each particle has gone, or turned. One that returns goes on where it left.

    Args:
        change: Returns (N, components), from two frames of the same particles.

    Attributes:
        drift: The sum of the changes of the centre of mass, of those that successive frames share.
    """

    def __init__(self, change: Callable[[Frame, Frame], NDArray]) -> None:
        self._change = change
        self._last: tuple[Frame, NDArray] | None = None
        self._left: list[tuple[Frame, NDArray]] = []  # those that left together, and their paths
        self._absent: dict[int, int] = {}  # the place in that list, by id

    def advance(self, frame: Frame) -> NDArray:
        """Take the next frame, in the order of its ids. Return the path of each particle."""
        if self._last is None:
            check_same_particles(frame, frame)
            paths = self._change(frame, frame)
            self.drift = np.zeros(paths.shape[1])
        else:
            paths = self._carried_on(*self._last, frame)
        self._last = frame, paths
        return paths

    def _carried_on(self, last: Frame, before: NDArray, frame: Frame) -> NDArray:
        check_same_particles(last, frame)
        if np.array_equal(last.ids, frame.ids):
            return before + self._step(last, frame)
        stays, is_known = np.isin(last.ids, frame.ids), np.isin(frame.ids, last.ids)
        paths = np.zeros((frame.N, before.shape[1]))
        if stays.any():
            paths[is_known] = before[stays] + self._step(last.select(stays), frame.select(is_known))

        returning = defaultdict(list)
        for name in frame.ids[~is_known].tolist():
            if name in self._absent:
                returning[self._absent.pop(name)].append(name)
        for place, names in returning.items():
            earlier, so_far = self._left[place]
            old, new = np.searchsorted(earlier.ids, names), np.searchsorted(frame.ids, names)
            paths[new] = so_far[old] + self._change(earlier.select(old), frame.select(new))

        if not stays.all():
            self._absent |= dict.fromkeys(last.ids[~stays].tolist(), len(self._left))
            self._left.append((last.select(~stays), before[~stays]))
        return paths

    def _step(self, last: Frame, frame: Frame) -> NDArray:
        change = self._change(last, frame)
        if frame.mass.any():
            self.drift = self.drift + np.average(change, axis=0, weights=frame.mass)
        return change


def displacement(last: Frame, frame: Frame) -> NDArray:
    """Return how far each particle went, between two frames that have the same ones.

    What a changing box does to its images is left out. So a particle counts as being in the
    simulation's own cell, however far it has travelled.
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
    if (doubt * box.periodic).max() > 0.25:
        raise Error(
            f"Frames {last.index} and {frame.index} have no images, and are too far apart to tell "
            "which way the particles went. Write frames more often, or store the images: "
            'dynamic=["property", "momentum"] in HOOMD, and ix iy or xu yu in LAMMPS.'
        )
    return moved


def rotation(last: Frame, frame: Frame, symmetry: int) -> NDArray:
    """Return how far each particle turned."""
    symmetry = symmetry_of(frame, symmetry)
    turned = (phases(frame, symmetry) - phases(last, symmetry) + np.pi) % (2 * np.pi) - np.pi
    doubt = np.abs(turned)
    if last.angular_momentum is not None and last.time is not None and frame.time is not None:
        # Spinners may all have made a whole turn, and look as if they had hardly moved.
        rate = last.angular_momentum.sum() / (last.inertia.sum() or np.inf)
        doubt = np.append(doubt, abs(rate * (frame.time - last.time)) / 2)
    if np.mean(doubt**2) > 0.5 or doubt.max() > 0.9 * np.pi:
        raise Error(
            f"Frames {last.index} and {frame.index} are too far apart to tell which way the "
            "particles turned. No file counts whole turns, so write frames more often. For rods, "
            "give symmetry=2."
        )
    return turned / symmetry

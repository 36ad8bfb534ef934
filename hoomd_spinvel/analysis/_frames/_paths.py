"""The paths of particles through a run, in which they may come and go."""

from collections import defaultdict
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from .._geometry import plain
from ._following import check_ids, check_same_particles, displacement, rotation
from ._frame import Frame
from ._quantities import symmetry_of


class Paths:
    """Adds up how far each particle has gone.

    A particle that returns continues its path. If it may have crossed a periodic box while it was
    absent, it begins a new path instead.

    Args:
        change: A function that returns (N, components) from two successive frames of the same
            particles.

    Attributes:
        names: (N,) a number for the path of each particle in the last frame. It is the particle's
            id, unless the particle has begun a new path.
        drift: The summed motion of the centre of mass of the particles that successive frames
            share.
        has_gaps: Whether any particle has come or gone.
    """

    names: NDArray
    drift: NDArray

    def __init__(self, change: Callable[[Frame, Frame], NDArray] = displacement) -> None:
        self._change, self.has_gaps = change, False
        self._last: tuple[Frame, NDArray] | None = None
        self._left: list[tuple[Frame, NDArray, NDArray]] = []  # particles, paths and names
        self._absent: dict[int, int] = {}  # the entry in _left of each absent id
        self._speed = 0.0  # the highest root mean square of a change, per step
        self._free_name = np.iinfo(np.int64).min

    def advance(self, frame: Frame) -> NDArray:
        """Take the next frame, in the order of its ids. Return the path of each particle."""
        if self._last is None:
            check_ids(frame)
            paths = self._change(frame, frame)
            self.names, self.drift = frame.ids, np.zeros(paths.shape[1])
        else:
            last, before = self._last
            check_same_particles(last, frame)
            if np.array_equal(last.ids, frame.ids):
                paths = before + self._step(last, frame)
            else:
                paths = self._with_others(last, before, frame)
        self._last = frame, paths
        return paths

    def across_gap(self, earlier: Frame, frame: Frame, expected: float) -> NDArray | None:
        """Return the change of particles that were absent, unless it may be too large to tell."""
        box = plain(frame.box)
        if frame.image is None and (expected * np.array(box.periodic) > box.widths / 6).any():
            return None
        return displacement(earlier, frame, checked=False)

    def _step(self, last: Frame, frame: Frame) -> NDArray:
        change = self._change(last, frame)
        if frame.mass.any():
            self.drift = self.drift + np.average(change, axis=0, weights=frame.mass)
        size = np.sqrt(np.einsum("ij,ij", change, change) / len(change))
        self._speed = max(self._speed, size / max(abs(frame.step - last.step), 1))
        return change

    def _with_others(self, last: Frame, before: NDArray, frame: Frame) -> NDArray:
        stays, is_known = np.isin(last.ids, frame.ids), np.isin(frame.ids, last.ids)
        paths, names = np.zeros((frame.N, before.shape[1])), frame.ids.copy()
        if stays.any():
            paths[is_known] = before[stays] + self._step(last.select(stays), frame.select(is_known))
            names[is_known] = self.names[stays]

        for place, ids in self._returning(frame.ids[~is_known]).items():
            earlier, so_far, their_names = self._left[place]
            old, new = np.searchsorted(earlier.ids, ids), np.searchsorted(frame.ids, ids)
            expected = self._speed * abs(frame.step - earlier.step)
            change = self.across_gap(earlier.select(old), frame.select(new), expected)
            if change is None:
                names[new] = self._free_name + np.arange(len(new))
                self._free_name += len(new)
            else:
                paths[new], names[new] = so_far[old] + change, their_names[old]

        if not stays.all():
            self._absent |= dict.fromkeys(last.ids[~stays].tolist(), len(self._left))
            self._left.append((last.select(~stays), before[~stays], self.names[~stays]))
        self.names, self.has_gaps = names, True
        return paths

    def _returning(self, ids: NDArray) -> dict[int, list[int]]:
        """Return the ids that have been seen before, grouped by their entry in `_left`."""
        returning = defaultdict(list)
        for own in ids.tolist():
            if own in self._absent:
                returning[self._absent.pop(own)].append(own)
        return returning


class Turns(Paths):
    """Adds up how far each particle has turned."""

    def __init__(self, symmetry: int) -> None:
        super().__init__(lambda last, frame: rotation(last, frame, symmetry)[:, None])
        self._symmetry = symmetry

    def across_gap(self, earlier: Frame, frame: Frame, expected: float) -> NDArray | None:
        """Return the change of particles that were absent, unless it may be too large to tell."""
        if expected * symmetry_of(frame, self._symmetry) > 1:
            return None
        return rotation(earlier, frame, self._symmetry, checked=False)[:, None]

"""Follows defects from frame to frame."""

import os
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_array, csgraph

from .._checks import Number
from ._box import Box, pairs_within
from ._defects import Defects, find_defects


@dataclass(frozen=True, eq=False)
class Tracks:
    """One row for each defect in each frame, and the events between frames.

    Attributes:
        frame: (n,) the frame's place in the sequence.
        step: (n,) its time step.
        positions: (n, 2) positions in the box.
        charges: (n,) charges.
        track: (n,) the track's number. They count from 0 in order of appearance.
        births: (b, 3) the frame, and the positive and negative track, of each pair that appears.
        annihilations: (a, 3) the same for each pair that is gone in that frame. A defect that comes
            or goes with no partner near, as at the edge of a droplet, is in neither list.
        box: The box of the last frame.
    """

    frame: NDArray
    step: NDArray
    positions: NDArray
    charges: NDArray
    track: NDArray
    births: NDArray
    annihilations: NDArray
    box: Box


def track_defects(
    frames: Iterable[Any],
    sigma: float | None = None,
    *,
    symmetry: int = 1,
    max_distance: float | None = None,
) -> Tracks:
    """Link defects of equal charge between frames, with the least total squared displacement.

    Args:
        frames: Frames, or the `Defects` found in them.
        sigma: As in `find_defects`.
        symmetry: As in `find_defects`.
        max_distance: The farthest that a defect moves between frames. A pair is born or annihilated
            within twice that. By default it is five spacings, or three sigma if that is more.

    Example:
        >>> with sv.analysis.read(trajectory_path) as trajectory:
        ...     tracks = sv.analysis.track_defects(trajectory, sigma=1.0)
        >>> path = tracks.positions[tracks.track == 0]
    """
    if isinstance(frames, str | os.PathLike):
        raise TypeError("track_defects takes frames, not a file's name. Pass read(path).")
    tracker, rows, births, annihilations = Tracker(max_distance), [], [], []
    for index, item in enumerate(frames):
        found = item if isinstance(item, Defects) else find_defects(item, sigma, symmetry=symmetry)
        if sigma not in (None, found.sigma) or symmetry not in (1, found.symmetry):
            raise ValueError(
                f"These defects were found with sigma = {found.sigma} and symmetry = "
                f"{found.symmetry}. To find them otherwise, pass the frames."
            )
        track, born, gone = tracker.advance(found)
        when = [np.full(len(found), value) for value in (index, found.step)]
        rows.append((*when, found.positions, found.charges, track))
        births.append(np.insert(born, 0, index, axis=1))
        annihilations.append(np.insert(gone, 0, index, axis=1))
    if not rows:
        raise ValueError("There are no frames to track defects in.")
    frame, step, positions, charges, track = map(np.concatenate, zip(*rows, strict=True))
    events = np.concatenate(births), np.concatenate(annihilations)
    return Tracks(frame, step, positions, charges, track, *events, found.box)


class Tracker:
    """Links defects as `track_defects` does, a frame at a time, and remembers the last one alone.

    Args:
        max_distance: As in `track_defects`.
    """

    def __init__(self, max_distance: float | None = None) -> None:
        self._reach = (
            None if max_distance is None else Number("max_distance", above=0)(max_distance)
        )
        self._last: Defects | None = None
        self._tracks = np.zeros(0, dtype=int)
        self._count = 0

    def advance(self, now: Defects) -> tuple[NDArray, NDArray, NDArray]:
        """Return the track of each defect, and the pairs of tracks just born and annihilated."""
        last, old = self._last, self._tracks
        reach = self._reach or max(5 * now.spacing, 3 * (now.sigma or 0))
        tracks = np.full(len(now), -1)
        born = gone = np.zeros((0, 2), dtype=int)
        if last is not None:
            before = now.box.points(last.box.fractions(last.positions))  # carried along by the box
            i, k = _match(now.box, before, last.charges, now.positions, now.charges, reach)
            tracks[k] = old[i]
            ended = np.setdiff1d(np.arange(len(last)), i)
            gone = old[ended][_opposites(now.box, before[ended], last.charges[ended], 2 * reach)]
        new = np.flatnonzero(tracks < 0)
        tracks[new] = self._count + np.arange(len(new))
        if last is not None:
            born = tracks[new][_opposites(now.box, now.positions[new], now.charges[new], 2 * reach)]
        self._last, self._tracks, self._count = now, tracks, self._count + len(new)
        return tracks, born, gone


def _opposites(box: Box, positions: NDArray, charges: NDArray, reach: float) -> NDArray:
    """Return the indices (n, 2) of near pairs of a positive defect and its opposite."""
    plus, minus = np.flatnonzero(charges > 0), np.flatnonzero(charges < 0)
    i, k = _match(box, positions[plus], charges[plus], positions[minus], -charges[minus], reach)
    return np.column_stack([plus[i], minus[k]])


def _match(
    box: Box, a: NDArray, a_charges: NDArray, b: NDArray, b_charges: NDArray, reach: float
) -> tuple[NDArray, NDArray]:
    """Pair points of equal charge. Leaving one of a alone costs as much as the longest link."""
    i, k = pairs_within(box, a, b, reach)
    alike = a_charges[i] == b_charges[k]
    i, k = i[alike], k[alike]
    if len(i) == 0:
        return i, k
    # Costs are whole numbers, since the solver can loop for ever on fractions, and none is zero.
    levels = 2**20
    cost = 1 + np.floor(levels * np.sum(box.wrap(a[i] - b[k]) ** 2, axis=1) / reach**2)
    alone = np.arange(len(a))
    ends = np.concatenate([i, alone]), np.concatenate([k, len(b) + alone])
    costs = coo_array((np.concatenate([cost, np.full(len(a), levels + 2)]), ends))
    i, k = csgraph.min_weight_full_bipartite_matching(costs.tocsr())
    return i[k < len(b)], k[k < len(b)]

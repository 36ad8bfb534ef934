"""Follows defects from frame to frame."""

import os
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._checks import Number
from ._box import Box
from ._defects import Defects, find_defects
from ._matching import match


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
        unwrapped: (n, 2) positions that go on across the boundary, from where each track began.
        frame_steps: The time step of every frame, those without defects too.
    """

    frame: NDArray
    step: NDArray
    positions: NDArray
    charges: NDArray
    track: NDArray
    births: NDArray
    annihilations: NDArray
    box: Box
    unwrapped: NDArray = None  # type: ignore[assignment]
    frame_steps: NDArray = None  # type: ignore[assignment]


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
    steps = []
    for index, item in enumerate(frames):
        found = item if isinstance(item, Defects) else find_defects(item, sigma, symmetry=symmetry)
        if sigma not in (None, found.sigma) or symmetry not in (1, found.symmetry):
            raise ValueError(
                f"These defects were found with sigma = {found.sigma} and symmetry = "
                f"{found.symmetry}. To find them otherwise, pass the frames."
            )
        track, born, gone = tracker.advance(found)
        when = [np.full(len(found), value) for value in (index, found.step)]
        rows.append((*when, found.positions, found.charges, track, tracker.unwrapped))
        steps.append(found.step)
        births.append(np.insert(born, 0, index, axis=1))
        annihilations.append(np.insert(gone, 0, index, axis=1))
    if not rows:
        raise ValueError("There are no frames to track defects in.")
    frame, step, positions, charges, track, unwrapped = map(np.concatenate, zip(*rows, strict=True))
    events = np.concatenate(births), np.concatenate(annihilations)
    return Tracks(
        frame, step, positions, charges, track, *events, found.box, unwrapped, np.array(steps)
    )


class Tracker:
    """Links defects as `track_defects` does, a frame at a time, and remembers the last one alone.

    Args:
        max_distance: As in `track_defects`.

    Attributes:
        unwrapped: (n, 2) the last frame's positions, as in `Tracks`.
    """

    def __init__(self, max_distance: float | None = None) -> None:
        self._reach = (
            None if max_distance is None else Number("max_distance", above=0)(max_distance)
        )
        self._last: Defects | None = None
        self._tracks = np.zeros(0, dtype=int)
        self._count, self.unwrapped = 0, np.zeros((0, 2))

    def advance(self, now: Defects) -> tuple[NDArray, NDArray, NDArray]:
        """Return the track of each defect, and the pairs of tracks just born and annihilated."""
        last, old = self._last, self._tracks
        reach = self._reach or max(5 * now.spacing, 3 * (now.sigma or 0))
        tracks, unwrapped = np.full(len(now), -1), now.positions.copy()
        born = gone = np.zeros((0, 2), dtype=int)
        if last is not None:
            # Defects are carried along by a changing box, but not by a flip of its tilt.
            box = last.box.nearest_tilt(now.box)
            inside = box.wrap(last.positions)
            before = now.box.points(box.fractions(inside) - box.offset + now.box.offset)
            i, k = match(now.box, before, last.charges, now.positions, now.charges, reach)
            tracks[k] = old[i]
            moved = now.box.wrap(now.positions[k] - before[i]) + before[i] - inside[i]
            unwrapped[k] = self.unwrapped[i] + moved
            ended = np.setdiff1d(np.arange(len(last)), i)
            gone = old[ended][_opposites(now.box, before[ended], last.charges[ended], 2 * reach)]
        new = np.flatnonzero(tracks < 0)
        tracks[new] = self._count + np.arange(len(new))
        if last is not None:
            born = tracks[new][_opposites(now.box, now.positions[new], now.charges[new], 2 * reach)]
        self._last, self._tracks, self._count = now, tracks, self._count + len(new)
        self.unwrapped = unwrapped
        return tracks, born, gone


def _opposites(box: Box, positions: NDArray, charges: NDArray, reach: float) -> NDArray:
    """Return the indices (n, 2) of near pairs of a positive defect and its opposite."""
    plus, minus = np.flatnonzero(charges > 0), np.flatnonzero(charges < 0)
    i, k = match(box, positions[plus], charges[plus], positions[minus], -charges[minus], reach)
    return np.column_stack([plus[i], minus[k]])

"""Follows defects from frame to frame."""

import itertools
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, TypeVar, Unpack

import numpy as np
from numpy.typing import NDArray

from ..._base.checks import Number
from ..._base.errors import Error
from .._averaging import Accumulator, accumulate, accumulated, of_trajectory
from .._frames import Frame, ReadOptions, as_frame, is_stored
from .._geometry import Box
from ._find import Defects, Search
from ._links import Links, Schedule, link

Result = TypeVar("Result")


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


@of_trajectory
@accumulated
def track_defects(
    frames: Any,
    sigma: float | None = None,
    *,
    symmetry: int = 1,
    max_distance: float | None = None,
    void_density: float | None = None,
    **options: Unpack[ReadOptions],
) -> Tracks:
    """Link defects of equal charge between frames, with the least total squared displacement.

    A gap in time gives a warning, and so do steps that go back, as at a restart.

    Args:
        frames: One run, or the `Defects` found in its frames.
        sigma: As in `find_defects`.
        symmetry: As in `find_defects`.
        max_distance: The farthest that a defect moves between frames. A pair is born or annihilated
            within twice that. By default it is five spacings, or three sigma if that is more.
        void_density: As in `find_defects`.
        **options: As in `as_frame`.

    Example:
        >>> tracks = sv.analysis.track_defects(trajectory_path, sigma=1.0)
        >>> path = tracks.positions[tracks.track == 0]
    """
    search = Search(sigma, symmetry, void_density)
    collected = _Collected(search, max_distance)
    first = frames if isinstance(frames, list | tuple) else []
    if isinstance(frames, Iterable) and not first and not is_stored(frames):
        frames = iter(frames)
        first = list(itertools.islice(frames, 1))
        frames = itertools.chain(first, frames)
    if not any(isinstance(item, Defects) for item in first):
        return accumulate(frames, collected, options)

    tracker = Tracker(max_distance)
    for item in frames:
        found = item if isinstance(item, Defects) else search(as_frame(item, **options))
        if sigma not in (None, found.sigma) or symmetry not in (1, found.symmetry):
            raise Error(
                f"These defects were found with sigma = {found.sigma} and symmetry = "
                f"{found.symmetry}. To find them otherwise, pass the frames."
            )
        collected.frames.append(tracker._next(found))
    return collected.result()


class Tracker:
    """Links defects as `track_defects` does, a frame at a time, and remembers the last one alone.

    Args:
        max_distance: As in `track_defects`.

    Attributes:
        unwrapped: (n, 2) the last frame's positions, as in `Tracks`.
    """

    def __init__(self, max_distance: float | None = None) -> None:
        self._reach, self._schedule = _checked_distance(max_distance), Schedule()
        self._links: Links | None = None
        self.unwrapped = np.zeros((0, 2))

    def advance(self, now: Defects) -> tuple[NDArray, NDArray, NDArray]:
        """Return the track of each defect, and the pairs of tracks just born and annihilated."""
        links = self._next(now)
        return links.tracks, links.born, links.gone

    def _next(self, now: Defects) -> Links:
        self._schedule.add(now.step)
        self._links = link(self._links, now, self._reach)
        self.unwrapped = self._links.unwrapped
        return self._links

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "_links" not in state:  # as releases up to 1.1 have pickled it
            parts = state["_last"], state["_tracks"], state["unwrapped"], state["_count"]
            pairs = np.zeros((0, 2), dtype=int)
            links = None if state["_last"] is None else Links(*parts, pairs, pairs)
            state = state | dict(_links=links, _schedule=Schedule())
        vars(self).update(state)


class Following(Accumulator[Result]):
    """Finds and links the defects of each frame, once for all accumulators that do so alike."""

    warns_of_gaps = True

    def __init__(self, search: Search, max_distance: float | None) -> None:
        self.search, self._reach = search, _checked_distance(max_distance)
        self._links: Links | None = None
        self._schedule = Schedule()

    def measure(self, frame: Frame) -> Any:
        """Return the defects."""
        return self.once(self.search, frame)

    def linked(self, found: Defects) -> Links:
        """Return the links of the next frame."""
        if self.warns_of_gaps:
            self._schedule.add(found.step)
        self._links = self.once(link, self._links, found, self._reach)
        return self._links

    def end_run(self) -> None:
        """Let the next run begin with tracks of its own."""
        self._links, self._schedule = None, Schedule()


class _Collected(Following[Tracks]):
    def __init__(self, search: Search, max_distance: float | None) -> None:
        super().__init__(search, max_distance)
        self.frames: list[Links] = []
        self._has_ended = False

    def add(self, frame: Frame, measured: Defects) -> None:
        if self._has_ended:
            raise Error("Defects are tracked through one run. Call this for each.")
        self.frames.append(self.linked(measured))

    def end_run(self) -> None:
        self._has_ended = True

    def result(self) -> Tracks:
        frames, found = self.frames, [links.defects for links in self.frames]
        steps, counts = np.array([defects.step for defects in found]), list(map(len, found))
        return Tracks(
            frame=np.repeat(np.arange(len(frames)), counts),
            step=np.repeat(steps, counts),
            positions=np.concatenate([defects.positions for defects in found]),
            charges=np.concatenate([defects.charges for defects in found]),
            track=np.concatenate([links.tracks for links in frames]),
            births=_with_frames([links.born for links in frames]),
            annihilations=_with_frames([links.gone for links in frames]),
            box=found[-1].box,
            unwrapped=np.concatenate([links.unwrapped for links in frames]),
            frame_steps=steps,
        )


def _with_frames(pairs: list[NDArray]) -> NDArray:
    return np.concatenate([np.insert(own, 0, frame, axis=1) for frame, own in enumerate(pairs)])


def _checked_distance(max_distance: float | None) -> float | None:
    return None if max_distance is None else Number("max_distance", above=0)(max_distance)

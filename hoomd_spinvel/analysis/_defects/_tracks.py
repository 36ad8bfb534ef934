"""Follows defects from frame to frame."""

import itertools
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, TypeVar, Unpack

import numpy as np
from numpy.typing import NDArray

from ..._base.checks import Count
from ..._base.errors import Error
from ..._base.optional import data_frame
from .._averaging import Accumulator, accumulate, accumulated, of_trajectory
from .._frames import Frame, ReadOptions, as_frame, is_stored
from .._geometry import Box
from ._find import Defects, Search
from ._links import Ends, Linking, Links, Schedule, link, opposites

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
        time: (n,) the time of each row, or None if it is not known.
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
    time: NDArray | None = None

    @property
    def velocities(self) -> NDArray:
        """(n, 2) array: The velocity of each row, from those before and after it on its track.

        At an end the difference is one-sided, and a track of one row has NaN. If the time is not
        known, it is the distance per step.
        """
        order = np.lexsort((self.frame, self.track))
        track, rows = self.track[order], np.arange(len(order))
        before = order[rows - (np.diff(track, prepend=-1) == 0)]
        after = order[rows + (np.diff(track, append=-1) == 0)]
        clock = self.step if self.time is None else self.time
        interval = (clock[after] - clock[before])[:, None]
        paths = self.positions if self.unwrapped is None else self.unwrapped
        result = np.empty((len(order), 2))
        result[order] = (paths[after] - paths[before]) / np.where(interval, interval, np.nan)
        return result

    def to_pandas(self) -> Any:
        """Return the rows as a `pandas.DataFrame`, with their velocities."""
        x, y = self.positions.T
        columns = dict(frame=self.frame, step=self.step, time=self.time, track=self.track, x=x, y=y)
        columns |= dict(charge=self.charges, unwrapped=self.unwrapped, velocity=self.velocities)
        return data_frame({name: own for name, own in columns.items() if own is not None})


@of_trajectory
@accumulated
def track_defects(
    frames: Any,
    sigma: float | None = None,
    *,
    symmetry: int = 1,
    max_distance: float | None = None,
    void_density: float | None = None,
    memory: int = 0,
    min_length: int = 1,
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
        memory: For how many frames a defect may be missed, and still go on with its track. With a
            memory, an old track also has a stronger claim to a defect than a young one, so that the
            brief pairs round a warm core do not take it over.
        min_length: Tracks that are seen in fewer frames are left out, with their events.
        **options: As in `as_frame`.

    Example:
        >>> tracks = sv.analysis.track_defects(trajectory_path, sigma=1.0)
        >>> path = tracks.positions[tracks.track == 0]
    """
    search = Search(sigma, symmetry, void_density)
    collected = _Collected(search, Linking(max_distance, memory), min_length)
    first = frames if isinstance(frames, list | tuple) else []
    if isinstance(frames, Iterable) and not first and not is_stored(frames):
        frames = iter(frames)
        first = list(itertools.islice(frames, 1))
        frames = itertools.chain(first, frames)
    if not any(isinstance(item, Defects) for item in first):
        return accumulate(frames, collected, options)

    tracker = Tracker(max_distance, memory)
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
    """Links defects as `track_defects` does, a frame at a time, and keeps only the living tracks.

    Args:
        max_distance: As in `track_defects`.
        memory: As in `track_defects`. An annihilation is then told so many frames late.

    Attributes:
        unwrapped: (n, 2) the last frame's positions, as in `Tracks`.
    """

    def __init__(self, max_distance: float | None = None, memory: int = 0) -> None:
        self._how, self._schedule = Linking(max_distance, memory), Schedule()
        self._links: Links | None = None
        self.unwrapped = np.zeros((0, 2))

    def advance(self, now: Defects) -> tuple[NDArray, NDArray, NDArray]:
        """Return the track of each defect, and the pairs of tracks just born and annihilated."""
        links = self._next(now)
        return links.tracks, links.born, links.gone

    def _next(self, now: Defects) -> Links:
        self._schedule.add(now.step)
        self._links = link(self._links, now, self._how)
        self.unwrapped = self._links.unwrapped
        return self._links

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "_links" not in state:  # as releases up to 1.1 have pickled it
            last, links = state["_last"], None
            if last is not None:
                ends = Ends.of(last, state["_tracks"], state["unwrapped"])
                links = Links(last, ends, state["_count"])
            state = state | dict(_links=links, _how=Linking(state["_reach"]), _schedule=Schedule())
        vars(self).update(state)


class Following(Accumulator[Result]):
    """Finds and links the defects of each frame, once for all accumulators that do so alike."""

    warns_of_gaps = True

    def __init__(self, search: Search, linking: Linking) -> None:
        self.search, self.linking = search, linking
        self._links: Links | None = None
        self._schedule = Schedule()

    def measure(self, frame: Frame) -> Any:
        """Return the defects."""
        return self.once(self.search, frame)

    def linked(self, found: Defects) -> Links:
        """Return the links of the next frame."""
        if self.warns_of_gaps:
            self._schedule.add(found.step)
        self._links = self.once(link, self._links, found, self.linking)
        return self._links

    def end_run(self) -> None:
        """Let the next run begin with tracks of its own."""
        self._links, self._schedule = None, Schedule()


class _Collected(Following[Tracks]):
    def __init__(self, search: Search, linking: Linking, min_length: int) -> None:
        super().__init__(search, linking)
        self._min_length = Count("min_length")(min_length)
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
        steps, times = np.array([own.step for own in found]), [own.time for own in found]
        frame = np.repeat(np.arange(len(frames)), list(map(len, found)))
        track = np.concatenate([links.tracks for links in frames])
        is_long = np.bincount(track) >= self._min_length
        kept, renamed = is_long[track], np.cumsum(is_long) - 1

        def events(pairs: list[NDArray]) -> NDArray:
            when = np.repeat(np.arange(len(pairs)), list(map(len, pairs)))
            both = np.concatenate(pairs)
            return np.column_stack([when, renamed[both]])[is_long[both].all(axis=1)]

        return Tracks(
            frame=frame[kept],
            step=steps[frame[kept]],
            positions=np.concatenate([own.positions for own in found])[kept],
            charges=np.concatenate([own.charges for own in found])[kept],
            track=renamed[track[kept]],
            births=events([links.born for links in frames]),
            annihilations=events(self._gone()),
            box=found[-1].box,
            unwrapped=np.concatenate([links.unwrapped for links in frames])[kept],
            frame_steps=steps,
            time=None if None in times else np.array(times)[frame[kept]],
        )

    def _gone(self) -> list[NDArray]:
        """Return the pairs that each frame is the first to lack. The last ones are given up now."""
        last, memory = self.frames[-1], min(self.linking.memory, len(self.frames))
        gone = [links.gone for links in self.frames[memory:]]
        for missed in range(memory, 0, -1):
            ends = last.ends[last.ends.missed == missed]
            gone.append(opposites(last.defects.box, ends, self.linking.reach(last.defects)))
        return gone

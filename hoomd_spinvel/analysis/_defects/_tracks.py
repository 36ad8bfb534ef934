"""Follows defects from frame to frame."""

import itertools
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Unpack

import numpy as np
from numpy.typing import NDArray

from ..._base.checks import Count
from ..._base.errors import Error
from ..._base.optional import data_frame
from .._averaging import Accumulator, Result, accumulate, accumulated, of_trajectory
from .._frames import Frame, ReadOptions, TrajectoryLike, as_frame, is_stored
from .._geometry import Box
from ._find import Defects, Search
from ._links import Ends, Linking, Links, Schedule, link, opposites


@dataclass(frozen=True, eq=False)
class Tracks:
    """The paths of the defects through a run, with their births and annihilations.

    The arrays of length n have one row for each defect in each frame. `plot.tracks` draws them.

    Attributes:
        frame: (n,) the number of the frame in the sequence, from 0.
        step: (n,) the time step of that frame.
        positions: (n, 2) the position of the defect in the box.
        charges: (n,) the charge of the defect.
        track: (n,) the number of its track. Tracks count from 0 in order of appearance.
        births: (b, 3) the frame, the positive track and the negative track of each pair that
            appears.
        annihilations: (a, 3) the same three numbers for each pair that vanishes, with the first
            frame that lacks it. A defect that comes or goes with no partner near, as at the edge of
            a droplet, is in neither list.
        box: The box of the last frame.
        unwrapped: (n, 2) the positions continued across the boundary, from where each track began.
        frame_steps: The time step of every frame, including those without defects.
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
        """Return a `pandas.DataFrame` with a row for each defect in each frame, and its velocity.

        Example:
            >>> table = sv.analysis.track_defects("coarsening", sigma=1.0).to_pandas()
            >>> ax = table.groupby("time").size().plot(ylabel="number of defects")
        """
        x, y = self.positions.T
        columns = dict(frame=self.frame, step=self.step, time=self.time, track=self.track, x=x, y=y)
        columns |= dict(charge=self.charges, unwrapped=self.unwrapped, velocity=self.velocities)
        return data_frame({name: own for name, own in columns.items() if own is not None})


@of_trajectory
@accumulated
def track_defects(
    frames: TrajectoryLike,
    sigma: float | None = None,
    *,
    symmetry: int = 1,
    max_distance: float | None = None,
    void_density: float | None = None,
    memory: int = 0,
    min_length: int = 1,
    **options: Unpack[ReadOptions],
) -> Tracks:
    """Follow the defects through a run, and return their tracks, births and annihilations.

    Defects of equal charge are linked between frames, with the least total squared displacement. A
    gap in time gives a warning, and so do steps that go back, as at a restart.

    Args:
        frames: One run, as a path or a sequence of frames, or the `Defects` found in its frames.
        sigma: The length over which the spins are smoothed before defects are sought, or None to
            find them at the scale of the particles.
        symmetry: The rotational symmetry of a particle: 1 for spins, 2 for rods, n for n-fold
            shapes. The angles are multiplied by it.
        max_distance: The farthest that a defect moves between frames. A pair is born or annihilated
            within twice that distance. By default it is five particle spacings, or three sigma if
            that is more.
        void_density: The density below which a region is a void, where no defect is counted.
            `find_defects` gives the default.
        memory: The number of frames for which a defect may be missed without ending its track. With
            a memory, an old track also has a stronger claim to a defect than a young one, so that
            the brief pairs round a warm core do not take it over.
        min_length: Tracks that are seen in fewer frames are left out, with their events.
        **options: Keywords that say how the frames are read, such as `types`, `select` and `dt`.
            `as_frame` describes them.

    Example:
        >>> tracks = sv.analysis.track_defects("coarsening", sigma=1.0)
        >>> path = tracks.unwrapped[tracks.track == 0]
        >>> ax = sv.plot.tracks(tracks)
    """
    search = Search(sigma, symmetry, void_density)
    collected = _Collected(search, Linking(max_distance, memory), min_length)
    items, has_defects = _holds_defects(frames)
    if not has_defects:
        return accumulate(items, collected, **options)

    tracker = Tracker(max_distance, memory)
    for item in items:
        found = item if isinstance(item, Defects) else search(as_frame(item, **options))
        if sigma not in (None, found.sigma) or symmetry not in (1, found.symmetry):
            raise Error(
                f"These defects were found with sigma = {found.sigma} and symmetry = "
                f"{found.symmetry}. To find them otherwise, pass the frames."
            )
        collected.frames.append(tracker._next(found))
    return collected.result()


def _holds_defects(source: Any) -> tuple[Any, bool]:
    """Tell whether a source holds `Defects`. Return it too, since an iterator must be replaced."""
    if isinstance(source, list | tuple):
        return source, any(isinstance(item, Defects) for item in source)
    if not isinstance(source, Iterable) or is_stored(source):
        return source, False
    rest = iter(source)
    first = list(itertools.islice(rest, 1))
    return itertools.chain(first, rest), any(isinstance(item, Defects) for item in first)


class Tracker:
    """Links defects into tracks one frame at a time, as during a simulation.

    It links them as `track_defects` does, but keeps only the tracks that have not ended.

    Args:
        max_distance: The farthest that a defect moves between frames. By default it is five
            particle spacings, or three sigma if that is more.
        memory: The number of frames for which a defect may be missed without ending its track. An
            annihilation is reported that many frames late.

    Attributes:
        unwrapped: (n, 2) the positions of the last frame's defects, continued across the boundary.
    """

    def __init__(self, max_distance: float | None = None, memory: int = 0) -> None:
        self._how, self._schedule = Linking(max_distance, memory), Schedule()
        self._links: Links | None = None
        self.unwrapped = np.zeros((0, 2))

    def advance(self, now: Defects) -> tuple[NDArray, NDArray, NDArray]:
        """Link the defects of the next frame, and return their tracks and the latest events.

        Args:
            now: The defects of the next frame, from `find_defects`.

        Returns:
            Three arrays: (n,) the track of each defect, (b, 2) the positive and the negative track
            of each pair that was just born, and (a, 2) those of each pair that was just
            annihilated.

        Example:
            >>> tracker = sv.analysis.Tracker()
            >>> for frame in sv.analysis.read("coarsening")[:10]:
            ...     found = sv.analysis.find_defects(frame, sigma=1.0)
            ...     tracks, born, annihilated = tracker.advance(found)
        """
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
        """Return the pairs that each frame is the first to lack, including those still missed."""
        last, memory = self.frames[-1], min(self.linking.memory, len(self.frames))
        gone = [links.gone for links in self.frames[memory:]]
        for missed in range(memory, 0, -1):
            ends = last.ends[last.ends.missed == missed]
            gone.append(opposites(last.defects.box, ends, self.linking.reach(last.defects)))
        return gone

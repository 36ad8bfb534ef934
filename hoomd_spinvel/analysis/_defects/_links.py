"""Links the defects of one frame to the tracks so far."""

from dataclasses import dataclass, field, fields, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from ..._base.checks import Count, Number
from ..._base.errors import tell
from .._geometry import Box, carried, match, plain
from ._find import Defects

_NO_PAIRS = np.zeros((0, 2), dtype=int)
_OLD = 10  # a track is old once it has been seen in more frames than this
_RARELY = 0.05  # an old track is reliable if it was missed in a smaller share of its frames


@dataclass(frozen=True)
class Linking:
    """The arguments of `track_defects` that say how defects are linked."""

    max_distance: float | None = None
    memory: int = 0

    def __post_init__(self) -> None:
        if self.max_distance is not None:
            vars(self)["max_distance"] = Number("max_distance", above=0)(self.max_distance)
        vars(self)["memory"] = Count("memory", 0)(self.memory)

    def reach(self, found: Defects) -> float:
        """Return the longest link."""
        return self.max_distance or max(5 * found.spacing, 3 * (found.sigma or 0))


@dataclass(frozen=True, eq=False)
class Ends:
    """Tracks that may go on, each where it was last seen."""

    tracks: NDArray
    charges: NDArray
    positions: NDArray
    unwrapped: NDArray
    seen: NDArray  # the number of frames in which it was seen
    missed: NDArray  # the frames since it was last seen
    gaps: NDArray  # the frames that missed it before that

    def __len__(self) -> int:
        return len(self.tracks)

    def __getitem__(self, chosen: NDArray) -> Self:
        return type(self)(*(getattr(self, own.name)[chosen] for own in fields(self)))

    def __add__(self, other: Self) -> Self:
        names = (own.name for own in fields(self))
        return type(self)(*(np.concatenate([vars(self)[n], vars(other)[n]]) for n in names))

    @classmethod
    def of(cls, found: Defects, tracks: NDArray, unwrapped: NDArray) -> Self:
        """Return the ends of tracks whose defects are seen for the first time."""
        once = np.ones(len(found), dtype=int)
        missed, gaps = np.zeros_like(once), np.zeros_like(once)
        return cls(tracks, found.charges, found.positions, unwrapped, once, missed, gaps)


@dataclass(frozen=True, eq=False)
class Links:
    """A frame's defects, and how they go on from earlier ones.

    Attributes:
        defects: The defects of the frame.
        ends: The ends of their tracks, followed by those of tracks that are missing but still
            remembered.
        count: The number of tracks so far.
        born: (b, 2) the positive and the negative track of each pair that has just appeared.
        gone: (a, 2) the two tracks of each annihilated pair that is no longer remembered.
    """

    defects: Defects
    ends: Ends
    count: int
    born: NDArray = field(default_factory=_NO_PAIRS.copy)
    gone: NDArray = field(default_factory=_NO_PAIRS.copy)

    @property
    def tracks(self) -> NDArray:
        """(n,) array: The track of each defect."""
        return self.ends.tracks[: len(self.defects)]

    @property
    def unwrapped(self) -> NDArray:
        """(n, 2) array: The position of each defect, continued across the boundary."""
        return self.ends.unwrapped[: len(self.defects)]


def link(last: Links | None, now: Defects, how: Linking) -> Links:
    """Return the links of the next frame."""
    found = Ends.of(now, np.arange(len(now)), now.positions.copy())
    if last is None:
        return Links(now, found, len(now))

    reach, ends = how.reach(now), last.ends
    before, with_box = carried(ends.positions, last.defects.box, now.box)
    ends = replace(ends, positions=before, unwrapped=ends.unwrapped + with_box)
    costs = _costs(ends) if how.memory else {}
    i, k = match(now.box, before, ends.charges, now.positions, now.charges, reach, **costs)
    if how.memory:
        i = _prefer_old_tracks(now.box, ends, i, now.positions[k], reach)
    new = np.delete(np.arange(len(now)), k)
    found.tracks[k], found.tracks[new] = ends.tracks[i], last.count + np.arange(len(new))
    found.unwrapped[k] = ends.unwrapped[i] + plain(now.box).wrap(now.positions[k] - before[i])
    found.seen[k] += ends.seen[i]
    found.gaps[k] = ends.gaps[i] + ends.missed[i]

    lost = replace(ends, missed=ends.missed + 1)[np.delete(np.arange(len(ends)), i)]
    is_given_up = lost.missed > how.memory
    born, gone = (opposites(now.box, own, reach) for own in (found[new], lost[is_given_up]))
    return Links(now, found + lost[~is_given_up], last.count + len(new), born, gone)


def opposites(box: Box, ends: Ends, reach: float) -> NDArray:
    """Return the tracks (n, 2) of each positive defect and its opposite, if that is near."""
    plus, minus = ends[ends.charges > 0], ends[ends.charges < 0]
    i, k = match(box, plus.positions, plus.charges, minus.positions, -minus.charges, 2 * reach)
    return np.column_stack([plus.tracks[i], minus.tracks[k]])


def _prefer_old_tracks(
    box: Box, ends: Ends, linked: NDArray, places: NDArray, reach: float
) -> NDArray:
    """Return the end that continues at each place, after old tracks have replaced young ones.

    One defect of a young pair may annihilate an old defect, whose role the other one then takes.
    The old track continues as that survivor, which is recognized by having the age of its lost
    partner. An old track that is often missed does not, since it has more likely been missed again.
    """
    is_lost = np.isin(np.arange(len(ends)), linked, invert=True) & (ends.missed == 0)
    pairs = opposites(box, replace(ends, tracks=np.arange(len(ends)))[is_lost], reach / 2)
    young, old = np.take_along_axis(pairs, ends.seen[pairs].argsort(axis=1), axis=1).T
    i, k = match(box, ends.positions[old], ends.charges[old], places, ends.charges[linked], reach)
    age, older = ends.seen[young[i]], ends[old[i]]
    is_half = 2 * np.abs(ends.seen[linked[k]] - age) < older.seen - age
    is_taken = is_half & (older.seen > _OLD) & (older.gaps < _RARELY * older.seen)
    linked = linked.copy()
    linked[k[is_taken]] = old[i[is_taken]]
    return linked


def _costs(ends: Ends) -> dict[str, Any]:
    """Return the costs of `match` for defects that flicker. `./run bench flicker` tests them.

    The square of the distance would rather make two mediocre links than keep a good one, which lets
    noise into a track. And an old track is less likely to end than a young one.
    """
    return dict(power=1.6, claims=1 + 0.2 * (ends.seen - 1) / (ends.seen + 2))


class Schedule:
    """Watches the steps of the frames that are linked, and warns of the first gap."""

    def __init__(self) -> None:
        self._steps: list[int] = []  # the last three that differ
        self._count, self._has_warned = 0, False

    def add(self, step: int) -> None:
        """Take the step of the next frame."""
        if self._has_warned or self._steps[-1:] == [step]:
            return
        self._steps, self._count = [*self._steps[-2:], step], self._count + 1
        if self._count < 3:
            return
        a, b, c = self._steps
        if not 0 < (c - b) / (b - a) <= 1.5:
            self._warn(b, c, b - a)
        elif self._count == 3 and (b - a) / (c - b) > 1.5:  # nothing came before the first interval
            self._warn(a, b, c - b)

    def _warn(self, start: int, end: int, usual: int) -> None:
        self._has_warned = True
        tell(
            f"Defects are linked across a gap from step {start} to {end}, where other frames are "
            f"{abs(usual)} apart. Such links, births and annihilations may be wrong. Select evenly "
            "spaced frames."
        )

"""How defects move, how long they live, and how they are arranged."""

from dataclasses import dataclass, field
from typing import Any, Unpack

import numpy as np
from numpy.typing import NDArray

from ..._base.checks import Count
from ..._base.errors import Error
from .._averaging import (
    Clock,
    Curve,
    Lagged,
    Mean,
    TimeCurve,
    accumulate,
    accumulated,
    of_trajectory,
)
from .._frames import Frame, ReadOptions, TrajectoryLike
from .._geometry import Inside, Rings, check_container
from ._find import Defects, Search
from ._links import Linking
from ._tracks import Following

# The errors of one run come from this many regions along each axis. A pair is born and dies
# together, so its two tracks must count in the same one.
_REGIONS = 4


@of_trajectory
@accumulated
def defect_displacement(
    trajectory: TrajectoryLike,
    sigma: float | None = None,
    *,
    symmetry: int = 1,
    max_distance: float | None = None,
    void_density: float | None = None,
    memory: int = 0,
    min_length: int = 1,
    **options: Unpack[ReadOptions],
) -> TimeCurve:
    """Return the mean squared displacement of the defects, along their tracks.

    The tracks are those of `track_defects`, and the frames must be evenly spaced.

    Args:
        trajectory: A run, or a list of runs. A run is a path or a sequence of frames.
        sigma: The length over which the spins are smoothed before defects are sought, or None to
            find them at the scale of the particles.
        symmetry: The rotational symmetry of a particle: 1 for spins, 2 for rods, n for n-fold
            shapes. The angles are multiplied by it.
        max_distance: The farthest that a defect moves between frames. By default it is five
            particle spacings, or three sigma if that is more.
        void_density: The density below which a region is a void, where no defect is counted.
            `find_defects` gives the default.
        memory: The number of frames for which a defect may be missed without ending its track.
        min_length: Tracks that are seen in fewer frames than this are left out.
        **options: Keywords that say how the frames are read, such as `types`, `select` and `dt`.
            `as_frame` describes them.

    Example:
        >>> ax = sv.plot.curve(sv.analysis.defect_displacement("coarsening", sigma=1.0))
    """
    search, linking = Search(sigma, symmetry, void_density), Linking(max_distance, memory)
    return accumulate(trajectory, _Displacement(search, linking, min_length), **options)


@of_trajectory
@accumulated
def defect_survival(
    trajectory: TrajectoryLike,
    sigma: float | None = None,
    *,
    symmetry: int = 1,
    max_distance: float | None = None,
    void_density: float | None = None,
    memory: int = 0,
    min_length: int = 1,
    **options: Unpack[ReadOptions],
) -> TimeCurve:
    """Return the fraction of defects that still exist a time after they were first seen.

    Its integral is their mean lifetime. At each time, defects that were first seen too late to be
    followed for so long are left out. The defects of the first frame count as born there. The
    tracks are those of `track_defects`, and the frames must be evenly spaced.

    Args:
        trajectory: A run, or a list of runs. A run is a path or a sequence of frames.
        sigma: The length over which the spins are smoothed before defects are sought, or None to
            find them at the scale of the particles.
        symmetry: The rotational symmetry of a particle: 1 for spins, 2 for rods, n for n-fold
            shapes. The angles are multiplied by it.
        max_distance: The farthest that a defect moves between frames. By default it is five
            particle spacings, or three sigma if that is more.
        void_density: The density below which a region is a void, where no defect is counted.
            `find_defects` gives the default.
        memory: The number of frames for which a defect may be missed without ending its track.
        min_length: Tracks that are seen in fewer frames than this are left out.
        **options: Keywords that say how the frames are read, such as `types`, `select` and `dt`.
            `as_frame` describes them.

    Example:
        >>> ax = sv.plot.curve(sv.analysis.defect_survival("coarsening", sigma=1.0))
    """
    search, linking = Search(sigma, symmetry, void_density), Linking(max_distance, memory)
    return accumulate(trajectory, _Survival(search, linking, min_length), **options)


@of_trajectory
@accumulated
def defect_correlation(
    frames: TrajectoryLike,
    sigma: float | None = None,
    *,
    r_max: float | None = None,
    bins: int = 40,
    symmetry: int = 1,
    void_density: float | None = None,
    container: str | Inside = "particles",
    **options: Unpack[ReadOptions],
) -> Curve:
    """Return the pair correlation g(r) of the defects, for equal and for opposite signs.

    The two functions are the columns of the result, in that order.

    Args:
        frames: A frame, a run, or a list of runs. A run is a path or a sequence of frames.
        sigma: The length over which the spins are smoothed before defects are sought, or None to
            find them at the scale of the particles.
        r_max: The largest distance. By default it is as far as the box allows, but at most 50
            particle spacings.
        bins: The number of bins of distance.
        symmetry: The rotational symmetry of a particle: 1 for spins, 2 for rods, n for n-fold
            shapes. The angles are multiplied by it.
        void_density: The density below which a region is a void, where no defect is counted.
            `find_defects` gives the default.
        container: The region that the particles can reach: "particles", "box" or a function.
            `radial_distribution` explains the three.
        **options: Keywords that say how the frames are read, such as `types`, `select` and `dt`.
            `as_frame` describes them.

    Example:
        >>> frames = sv.analysis.read("coarsening")[:30]
        >>> ax = sv.plot.curve(sv.analysis.defect_correlation(frames, sigma=0.6, r_max=5, bins=10))
    """
    search = Search(sigma, symmetry, void_density)
    return accumulate(frames, _Correlation(search, r_max, bins, container), **options)


@dataclass
class _Track:
    born: int
    region: int
    path: list[complex] = field(default_factory=list)  # with NaN in the frames that missed it
    seen: int = 0


class _OverTracks(Following[TimeCurve]):
    """Sums over each track as it ends. Only the living ones are in memory."""

    in_time = True
    warns_of_gaps = False  # since end_run refuses them
    name: str

    def __init__(self, search: Search, linking: Linking, min_length: int) -> None:
        super().__init__(search, linking)
        self._min_length = Count("min_length")(min_length)
        self._runs: list[Lagged] = []
        self._begin_run()

    def count(self, track: _Track, totals: NDArray) -> None:
        """Add a track to the (2, frames) totals of its region."""
        raise NotImplementedError

    def sums_and_counts(self, totals: NDArray) -> tuple[NDArray, NDArray]:
        """Return the sums and counts for each region and lag, from (2, regions, frames) totals."""
        return totals[0], totals[1]

    def add(self, frame: Frame, measured: Defects) -> None:
        links = self.linked(measured)
        tracks = links.tracks.tolist()
        self._end_tracks(self._living.keys() - links.ends.tracks.tolist())
        side = frame.spacing * np.sqrt(frame.N) / _REGIONS
        regions = (measured.positions // side % _REGIONS @ (_REGIONS, 1)).astype(int).tolist()
        places = (links.unwrapped @ (1, 1j)).tolist()
        for track, region, place in zip(tracks, regions, places, strict=True):
            if track not in self._living:
                self._living[track] = _Track(len(self._steps), region)
            own = self._living[track]
            own.path += [np.nan] * (len(self._steps) - own.born - len(own.path))
            own.path.append(place)
            own.seen += 1
        self._steps.append(frame.step)
        self._times.append(frame.time)

    def end_run(self) -> None:
        super().end_run()
        intervals = set(np.diff(self._steps))
        if len(intervals) != 1 or min(intervals) <= 0:
            raise Error("Tracks need evenly spaced frames. Select a part with a constant interval.")
        self._end_tracks(set(self._living))
        clock = Clock(self._steps, self._times)
        totals = self._totals[..., : len(self._steps)]
        self._runs.append(Lagged(clock.lags, clock.dt, *self.sums_and_counts(totals)))
        self._begin_run()

    def result(self) -> TimeCurve:
        return Lagged.of_runs(self._runs).curve(self.name)

    def _begin_run(self) -> None:
        self._living: dict[int, _Track] = {}
        self._steps, self._times = list[int](), list[float | None]()
        self._totals = np.zeros((2, _REGIONS**2, 1))

    def _end_tracks(self, numbers: set[int]) -> None:
        if len(self._steps) > self._totals.shape[-1]:
            self._totals = np.pad(self._totals, ((0, 0), (0, 0), (0, len(self._steps))))
        for number in sorted(numbers):
            track = self._living.pop(number)
            if track.seen >= self._min_length:
                self.count(track, self._totals[:, track.region])


class _Displacement(_OverTracks):
    name = "defect_mean_squared_displacement"

    def count(self, track: _Track, totals: NDArray) -> None:
        """Expand |z(t + lag) - z(t)|^2. Most tracks are too short for a transform to pay."""
        n, z = len(track.path), np.subtract(track.path, track.path[0])
        seen = 1.0 - np.isnan(z)
        z[seen == 0] = 0
        squares = np.correlate(np.abs(z) ** 2, seen, "full")
        both_ends = (squares + squares[::-1])[n - 1 :]
        products = np.correlate(z, z, "full")[n - 1 :].real
        totals[0, 1:n] += np.maximum(both_ends - 2 * products, 0)[1:]
        totals[1, :n] += np.correlate(seen, seen, "full")[n - 1 :]


class _Survival(_OverTracks):
    name = "defect_survival"

    def count(self, track: _Track, totals: NDArray) -> None:
        totals[0, len(track.path) - 1] += 1
        totals[1, track.born] += 1

    def sums_and_counts(self, totals: NDArray) -> tuple[NDArray, NDArray]:
        lifetimes, births = totals
        lived_so_long = lifetimes[:, ::-1].cumsum(axis=1)[:, ::-1]
        born_early_enough = births.cumsum(axis=1)[:, ::-1]
        return lived_so_long, born_early_enough


class _Correlation(Mean[Curve]):
    def __init__(self, search: Search, r_max: float | None, bins: int, container: Any) -> None:
        super().__init__()
        self._search, self._r_max = search, r_max
        self._bins, self._container = Count("bins", 1, 10**6)(bins), check_container(container)

    def prepare(self, first: Frame) -> None:
        self._rings = Rings(first.box, self._bins, self._r_max, 50 * first.spacing, self._container)

    def measure(self, frame: Frame) -> NDArray:
        box, rings, found = frame.box, self._rings, self.once(self._search, frame)
        plus, minus = found.positions[found.charges > 0], found.positions[found.charges < 0]
        shares = rings.shares(box, frame.position)
        equal = rings.pairs(box, shares, plus) + rings.pairs(box, shares, minus)
        return np.stack([equal, rings.pairs(box, shares, plus, minus)], axis=-1)

    def result(self) -> Curve:
        names, labels = ("r", "defect_correlation"), ("equal signs", "opposite signs")
        return Curve(self._rings.centers, *self.blocks.estimate(), names, labels)

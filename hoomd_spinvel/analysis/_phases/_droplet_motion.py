"""The largest droplet: its path, and its particles' motion relative to it."""

from dataclasses import dataclass, replace
from typing import Any, Unpack

import numpy as np
from numpy.typing import NDArray

from ..._base.errors import Error, tell
from ..._base.optional import data_frame
from .._averaging import Accumulator, Curve, CurveLike, accumulate, accumulated, of_trajectory
from .._frames import Frame, FrameLike, ReadOptions, TrajectoryLike, as_frame, displacement, in_both
from .._geometry import Box, plain
from ._droplets import Droplets, find_droplets

_NO_DROPLET = (
    "Frame {} has no droplet: its particles form no cluster, or it percolates. If there is one, "
    "give another r_max."
)


@dataclass(frozen=True, eq=False, repr=False)
class DropletTrack(CurveLike):
    """The size, path and motion of one droplet through a run, which `plot.droplet` draws.

    Attributes:
        steps: (n,) the time steps.
        times: (n,) the times, or None if dt is not known.
        sizes: (n,) the number of particles in the droplet.
        centers: (n, 2) its centre of mass, continued across the boundary.
        velocity: (n, 2) the velocity of its centre of mass, or NaN if the frames have no
            velocities.
        angular_velocity: (n,) its orbital angular momentum about its centre, over its moment of
            inertia.
        magnetization: (n, 2) its mean spin.
    """

    steps: NDArray
    times: NDArray | None
    sizes: NDArray
    centers: NDArray
    velocity: NDArray
    angular_velocity: NDArray
    magnetization: NDArray

    @property
    def x(self) -> NDArray:
        """(n,) array: The times if they are known, and else the steps."""
        return self.steps if self.times is None else self.times

    @property
    def values(self) -> NDArray:
        """(n,) array: The droplet's distance from where it began, which a sweep averages."""
        return np.hypot(*(self.centers - self.centers[0]).T)

    def as_curve(self) -> Curve:
        """Return the droplet's distance from where it began, against time."""
        names = ("steps" if self.times is None else "time", "droplet_distance")
        return Curve(self.x, self.values, np.full(len(self.steps), np.nan), names)

    def to_pandas(self) -> Any:
        """Return the track as a `pandas.DataFrame`, with a row for each frame."""
        return data_frame({name: x for name, x in vars(self).items() if x is not None})

    def __repr__(self) -> str:
        return f"A droplet of about {self.sizes.mean():.0f} particles, in {len(self.steps)} frames"


@of_trajectory
@accumulated
def track_droplet(
    trajectory: TrajectoryLike, r_max: float | None = None, **options: Unpack[ReadOptions]
) -> DropletTrack:
    """Follow the largest droplet of the first frame through a run, and return its track.

    In each frame, the droplet is the cluster that holds most of its particles from the frame
    before.

    Args:
        trajectory: One run, as a path or a sequence of frames.
        r_max: The distance within which particles belong to one cluster. `find_droplets` gives the
            default.
        **options: Keywords that say how the frames are read, such as `types`, `select` and `dt`.
            `as_frame` describes them.

    Example:
        >>> track = sv.analysis.track_droplet("droplet")
        >>> ax = sv.plot.curve(track)  # its distance from where it began
    """
    return accumulate(trajectory, _Followed(r_max), **options)


def droplet_frame(
    frame: FrameLike, r_max: float | None = None, *, remove_rotation: bool = True
) -> Frame:
    """Return a frame of the largest droplet alone, centred on the origin and at rest.

    Args:
        frame: The configuration: a `Frame`, a GSD frame or a HOOMD snapshot.
        r_max: The distance within which particles belong to one cluster. `find_droplets` gives the
            default.
        remove_rotation: Whether the droplet's rigid rotation is subtracted from the velocities too.

    Example:
        >>> ax = sv.plot.spins(sv.analysis.droplet_frame(sv.analysis.read("droplet")[-1]))
    """
    frame = as_frame(frame)
    found = find_droplets(frame, r_max)
    if not _is_droplet(found, 0):
        raise Error(_NO_DROPLET.format(frame.index))
    members = found.labels == 0
    part, r = frame.select(members), found.offsets[members]
    v = None if part.velocity is None else part.velocity - found.velocity[0]
    if v is not None and remove_rotation:
        v = v - found.angular_velocity[0] * np.column_stack([-r[:, 1], r[:, 0]])
    side = 2 * (np.abs(r).max() + frame.spacing)
    box = Box(side, side, 0.0, (False, False))
    return replace(part, box=box, position=r, velocity=v, image=None, _nodes=None)


class _Followed(Accumulator[DropletTrack]):
    in_time = True

    def __init__(self, r_max: float | None) -> None:
        self._r_max = r_max
        self._rows: list[tuple[Any, ...]] = []
        self._droplet: Frame | None = None  # in the last frame
        self._center = np.zeros(2)
        self._is_lost = self._has_ended = False

    def measure(self, frame: Frame) -> Droplets:
        return find_droplets(frame, self._r_max)

    def add(self, frame: Frame, measured: Droplets) -> None:
        if self._has_ended:
            raise Error("A droplet is followed through one run. Call this for each.")
        if self._is_lost:
            return
        k = self._successor(frame, measured)
        if _is_droplet(measured, k):
            self._follow(frame, measured, k)
        elif self._rows:
            tell(f"{_NO_DROPLET.format(frame.index)} The track ends there.")
            self._is_lost = True
        else:
            raise Error(_NO_DROPLET.format(frame.index))

    def end_run(self) -> None:
        self._has_ended = True

    def result(self) -> DropletTrack:
        steps, times, *rest = map(np.array, zip(*self._rows, strict=True))
        return DropletTrack(steps, None if times.dtype == object else times, *rest)

    def _successor(self, frame: Frame, found: Droplets) -> int:
        """Return the cluster that holds most of the last droplet's particles, or -1."""
        if self._droplet is None:
            return 0
        labels = found.labels[np.isin(frame.ids, self._droplet.ids)]
        return int(np.bincount(labels[labels >= 0]).argmax()) if (labels >= 0).any() else -1

    def _follow(self, frame: Frame, found: Droplets, k: int) -> None:
        center = found.centers[k]
        if self._droplet is not None:
            expected = self._center + displacement(*in_both(self._droplet, frame)).mean(axis=0)
            center = expected + plain(frame.box).wrap(center - expected)
        motion = (found.velocity[k], found.angular_velocity[k], found.magnetization[k])
        self._rows.append((frame.step, frame.time, found.sizes[k], center, *motion))
        self._droplet, self._center = frame.select(found.labels == k), center


def _is_droplet(found: Droplets, k: int) -> bool:
    return 0 <= k < len(found) and not found.percolates[k]

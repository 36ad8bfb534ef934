"""The largest droplet: its path, and its particles' motion relative to it."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._optional import data_frame
from ._box import Box
from ._convert import as_frame
from ._curves import of_trajectory, runs_of, tell
from ._frame import Frame
from ._neighbors import Droplets, find_droplets
from ._unwrap import displacement


@dataclass(frozen=True, eq=False, repr=False)
class DropletTrack:
    """One droplet in each frame. `plot.droplet` draws it.

    Attributes:
        steps: (n,) the time steps.
        times: (n,) the times, or None if dt is not known.
        sizes: (n,) its number of particles.
        centers: (n, 2) its centre of mass, which goes on across the boundary.
        velocity: (n, 2) as in `Droplets`.
        angular_velocity: (n,) as in `Droplets`.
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
        """(n,) array: Its distance from where it began, which is what a sweep averages."""
        return np.hypot(*(self.centers - self.centers[0]).T)

    def to_pandas(self) -> Any:
        """Return it as a `pandas.DataFrame`."""
        return data_frame({name: x for name, x in vars(self).items() if x is not None})

    def __repr__(self) -> str:
        return f"A droplet of about {self.sizes.mean():.0f} particles, in {len(self.steps)} frames"


@of_trajectory
def track_droplet(trajectory: Any, r_max: float | None = None, **options: Any) -> DropletTrack:
    """Follow the first frame's largest droplet: in each frame, the one with most of its particles.

    Args:
        trajectory: The frames of one run.
        r_max: As in `find_droplets`.
        **options: As in `as_frame`.
    """
    rows: list[tuple[Any, ...]] = []
    for run, frames in enumerate(runs_of(trajectory, options)):
        if run:
            raise ValueError("A droplet is followed through one run. Call this for each.")
        last: Any = None
        for frame in frames:
            found = find_droplets(frame, r_max)
            try:
                k = _chosen(frame, found, last and last[1])
            except ValueError as error:
                if not rows:
                    raise
                tell(f"{error} The track ends there.")
                break
            members, center = found.labels == k, found.centers[k]
            if last:
                expected = rows[-1][3] + displacement(last[0], frame)[last[1]].mean(axis=0)
                center = expected + frame.box.wrap(center - expected)
            motion = (found.velocity[k], found.angular_velocity[k], found.magnetization[k])
            rows.append((frame.step, frame.time, found.sizes[k], center, *motion))
            last = frame, members
    steps, times, *rest = map(np.array, zip(*rows, strict=True))
    return DropletTrack(steps, None if times.dtype == object else times, *rest)


def droplet_frame(frame: Any, r_max: float | None = None, *, remove_rotation: bool = True) -> Frame:
    """Return the largest droplet alone, about the origin and at rest.

    Args:
        frame: The configuration.
        r_max: As in `find_droplets`.
        remove_rotation: Whether its rigid rotation is taken from the velocities too.
    """
    frame = as_frame(frame)
    found = find_droplets(frame, r_max)
    part = frame.select(found.labels == _chosen(frame, found, None))
    r, v = found.offsets[found.labels == 0], part.velocity
    if v is not None:
        v = (
            v
            - found.velocity[0]
            - remove_rotation * found.angular_velocity[0] * r[:, ::-1] * (-1, 1)
        )
    side = 2 * (np.abs(r).max() + frame.spacing)
    return replace(
        part, box=Box(side, side, 0.0, (False, False)), position=r, velocity=v, image=None
    )


def without_rigid_motion(r: NDArray, moved: NDArray, mass: NDArray) -> NDArray:
    """Take from displacements the translation and the rotation that fit them best."""
    before, after = (x @ (1, 1j) - np.average(x @ (1, 1j), weights=mass) for x in (r, r + moved))
    rest = after * np.exp(-1j * np.angle(np.sum(mass * before.conj() * after))) - before
    return np.column_stack([rest.real, rest.imag])


def _chosen(frame: Frame, found: Droplets, earlier: NDArray | None) -> int:
    labels = found.labels if earlier is None or len(earlier) != frame.N else found.labels[earlier]
    k = int(np.bincount(labels[labels >= 0], minlength=1).argmax())
    if not len(found) or found.percolates[k]:
        raise ValueError(
            f"Frame {frame.index} has no droplet: its particles form no cluster, or it percolates. "
            "If there is one, give another r_max."
        )
    return k

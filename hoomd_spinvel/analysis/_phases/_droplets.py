"""Clusters of particles that touch."""

import warnings
from dataclasses import dataclass
from typing import Unpack

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_array, csgraph

from ..._base.checks import Count
from .._averaging import Estimate, MeanNumber, accumulate, accumulated
from .._fields import neighbors
from .._frames import Frame, FrameLike, ReadOptions, TrajectoryLike, as_frame, directions
from .._geometry import connected_groups, group_sums, into, nearest, plain


@dataclass(frozen=True, eq=False)
class Droplets:
    """The connected clusters of one frame, the largest first, as `find_droplets` returns them.

    Its `len` is their number.

    Attributes:
        labels: (N,) the number of each particle's droplet, or -1 if it is in none.
        sizes: (n,) the number of particles in each droplet.
        percolates: (n,) True for a cluster that reaches round the box. Its centre and its angular
            velocity are NaN.
        centers: (n, 2) the centres of mass.
        magnetization: (n, 2) the mean spins, or NaN if the frame has no directions.
        velocity: (n, 2) the velocities of the centres of mass, or NaN if the frame has no
            velocities.
        angular_velocity: (n,) the orbital angular momentum about the centre, over the moment of
            inertia. It too is NaN without velocities.
        offsets: (N, 2) the position of each particle relative to the centre of its droplet, or NaN.
    """

    labels: NDArray
    sizes: NDArray
    percolates: NDArray
    centers: NDArray
    magnetization: NDArray
    velocity: NDArray
    angular_velocity: NDArray
    offsets: NDArray = None  # type: ignore[assignment]

    def __len__(self) -> int:
        return len(self.sizes)


def find_droplets(frame: FrameLike, r_max: float | None = None, *, min_size: int = 2) -> Droplets:
    """Find the clusters of particles that are linked by distances below r_max.

    Args:
        frame: The configuration: a `Frame`, a GSD frame or a HOOMD snapshot.
        r_max: The distance within which particles belong to one cluster. By default it is two
            particle spacings of the dense phase. A gas without structure has no such length, and
            gets half a spacing with a warning.
        min_size: Clusters with fewer particles than this are left out.

    Example:
        >>> import matplotlib.pyplot as plt
        >>> frame = sv.analysis.read("droplet")[-1]
        >>> found = sv.analysis.find_droplets(frame)
        >>> dots = plt.scatter(*frame.position.T, s=12, c=np.where(found.labels == 0, "C0", "C1"))
        >>> labels = plt.gca().set(title="the largest droplet and its vapour", aspect="equal")
    """
    frame, min_size = as_frame(frame), Count("min_size")(min_size)
    if r_max is None and _is_ideal_gas(frame):
        r_max = frame.spacing / 2
        warnings.warn(
            "The particles are spread like an ideal gas, and show no distance at which they touch. "
            "They are linked within half a spacing. Give r_max.",
            stacklevel=2,
        )
    i, k = neighbors(frame, r_max)
    labels = connected_groups(frame.N, i, k)
    r, cell = _unwrapped(frame, labels, i, k), plain(frame.box)
    is_torn = cell.images(r[i] - r[k]).any(axis=1)
    percolates = np.bincount(labels[i], is_torn) > 0

    unknown = np.full((frame.N, 2), np.nan)
    v = unknown if frame.velocity is None else frame.velocity
    spins = unknown if frame.angle is None else directions(frame)
    m, sizes = frame.mass, np.bincount(labels)
    masses = np.bincount(labels, m)[:, None]
    centers = np.where(percolates[:, None], np.nan, group_sums(labels, m[:, None] * r) / masses)
    velocity = group_sums(labels, m[:, None] * v) / masses
    offsets = r - centers[labels]
    (x, y), (vx, vy) = offsets.T, (v - velocity[labels]).T
    inertia = np.bincount(labels, m * (x * x + y * y))
    rotation = np.bincount(labels, m * (x * vy - y * vx)) / np.where(inertia > 0, inertia, np.nan)

    kept = np.argsort(-sizes, kind="stable")[: np.sum(sizes >= min_size)]
    renamed = np.full(len(sizes), -1)
    renamed[kept] = np.arange(len(kept))
    return Droplets(
        labels=renamed[labels],
        sizes=sizes[kept],
        percolates=percolates[kept],
        centers=into(frame.box, centers[kept]),
        magnetization=group_sums(labels, spins)[kept] / sizes[kept, None],
        velocity=velocity[kept],
        angular_velocity=rotation[kept],
        offsets=np.where(renamed[labels, None] < 0, np.nan, offsets),
    )


@accumulated
def largest_cluster(
    frames: TrajectoryLike, r_max: float | None = None, **options: Unpack[ReadOptions]
) -> Estimate:
    """Return the mean fraction of the particles that are in the largest cluster.

    Args:
        frames: A frame, a run, or a list of runs. A run is a path or a sequence of frames.
        r_max: The distance within which particles belong to one cluster. Give it, since the default
            of `find_droplets` changes from frame to frame.
        **options: Keywords that say how the frames are read, such as `types`, `select` and `dt`.
            `as_frame` describes them.

    Example:
        >>> three_and_one = sv.analysis.from_arrays([(0, 0), (1, 0), (1, 1), (9, 9)])
        >>> sv.analysis.largest_cluster(three_and_one, r_max=1.2).value
        0.75
    """
    return accumulate(frames, _LargestCluster(r_max), **options)


class _LargestCluster(MeanNumber):
    needs_directions = False

    def __init__(self, r_max: float | None) -> None:
        super().__init__()
        self._r_max = r_max

    def number(self, frame: Frame) -> float:
        return find_droplets(frame, self._r_max, min_size=1).sizes[0] / frame.N


def _is_ideal_gas(frame: Frame) -> bool:
    """Tell whether the density is even, and nearest neighbours are as near as chance puts them."""
    if frame.N < 20 or frame.spacing < 0.99 * np.sqrt(frame.box.area / frame.N):
        return False
    some = frame.position[:: 1 + frame.N // 2000]
    vectors = nearest(frame.box, some, frame.position, 2, frame.spacing)[1][:, 1]
    return bool(np.median(np.hypot(*vectors.T)) < 0.58 * frame.spacing)  # 0.47 at random


def _unwrapped(frame: Frame, labels: NDArray, i: NDArray, k: NDArray) -> NDArray:
    """Return positions in which each cluster is in one piece, by following a tree of its links."""
    root, firsts = frame.N, np.unique(labels, return_index=True)[1]
    ends = np.append(i, np.full(len(firsts), root)), np.append(k, firsts)
    graph = coo_array((np.ones(len(ends[0]), dtype=bool), ends), shape=(root + 1, root + 1))
    parent = csgraph.breadth_first_order(graph, root, directed=False)[1][:root]
    parent[firsts] = firsts
    offset = plain(frame.box).wrap(frame.position - frame.position[parent])
    while (parent != parent[parent]).any():
        offset, parent = offset + offset[parent], parent[parent]
    return frame.position[parent] + offset

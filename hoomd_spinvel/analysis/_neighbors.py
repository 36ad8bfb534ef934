"""What follows from each particle's neighbours: local order, and droplets."""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_array, csgraph

from .._checks import Count, Number
from ._convert import as_frame
from ._frame import Frame
from ._graphs import connected_groups, group_sums
from ._search import nearest, pairs_within


def local_magnetization(frame: Any, r_max: float | None = None) -> NDArray:
    """Return (N, 2): the mean spin of the particles within r_max of each, itself included.

    Args:
        frame: The configuration.
        r_max: By default, two spacings.
    """
    frame = as_frame(frame)
    i, k = _neighbors(frame, r_max)
    return group_sums(i, frame.spins[k]) / np.bincount(i)[:, None]


@dataclass(frozen=True, eq=False)
class Droplets:
    """Connected clusters, the largest first. Its `len` is their number.

    Attributes:
        labels: (N,) each particle's droplet, or -1 for none.
        sizes: (n,) numbers of particles.
        percolates: (n,) True for one that reaches round the box. It has no centre or rotation: NaN.
        centers: (n, 2) centres of mass.
        magnetization: (n, 2) mean spins.
        velocity: (n, 2) centre-of-mass velocities. NaN if the frame has no velocities.
        angular_velocity: (n,) the orbital angular momentum about the centre, over the moment of
            inertia. NaN likewise.
        offsets: (N, 2) where each particle lies from the centre of its droplet, or NaN.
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


def find_droplets(frame: Any, r_max: float | None = None, *, min_size: int = 2) -> Droplets:
    """Find the clusters of particles that are linked by distances below r_max.

    Args:
        frame: The configuration.
        r_max: By default, two spacings of the dense phase. A gas without structure has no such
            length: it gets half a spacing, and a warning.
        min_size: Smaller clusters are left out.
    """
    frame, min_size = as_frame(frame), Count("min_size")(min_size)
    if r_max is None and _is_ideal_gas(frame):
        r_max = frame.spacing / 2
        warnings.warn(
            "The particles are spread like an ideal gas, and show no distance at which they touch. "
            "They are linked within half a spacing. Give r_max.",
            stacklevel=2,
        )
    i, k = _neighbors(frame, r_max)
    labels = connected_groups(frame.N, i, k)
    r = _unwrapped(frame, labels, i, k)
    torn = (
        np.abs(frame.box.fractions(r[i] - r[k]))[:, frame.box.periodic].max(axis=1, initial=0) > 0.5
    )
    percolates = np.bincount(labels[i], torn) > 0

    v = np.full((frame.N, 2), np.nan) if frame.velocity is None else frame.velocity
    m, sizes = frame.mass, np.bincount(labels)
    centers, velocity = (
        group_sums(labels, m[:, None] * a) / np.bincount(labels, m)[:, None] for a in (r, v)
    )
    centers[percolates] = np.nan
    (x, y), (vx, vy) = (r - centers[labels]).T, (v - velocity[labels]).T
    inertia = np.bincount(labels, m * (x * x + y * y))
    rotation = np.bincount(labels, m * (x * vy - y * vx)) / np.where(inertia > 0, inertia, np.nan)

    kept = np.argsort(-sizes, kind="stable")[: np.sum(sizes >= min_size)]
    renamed = np.full(len(sizes), -1)
    renamed[kept] = np.arange(len(kept))
    return Droplets(
        renamed[labels],
        sizes[kept],
        percolates[kept],
        frame.box.wrap(centers[kept]),
        group_sums(labels, frame.spins)[kept] / sizes[kept, None],
        velocity[kept],
        rotation[kept],
        np.where(renamed[labels, None] < 0, np.nan, r - centers[labels]),
    )


def _is_ideal_gas(frame: Frame) -> bool:
    """Tell whether the density is even, and nearest neighbours are as near as chance puts them."""
    if frame.N < 20 or frame.spacing < 0.99 * np.sqrt(frame.box.area / frame.N):
        return False
    some = frame.position[:: 1 + frame.N // 2000]
    vectors = nearest(frame.box, some, frame.position, 2, frame.spacing)[1][:, 1]
    return bool(np.median(np.hypot(*vectors.T)) < 0.58 * frame.spacing)  # 0.47 at random


def _neighbors(frame: Frame, r_max: float | None) -> tuple[NDArray, NDArray]:
    longest = 0.98 * frame.box.reach
    if r_max is None:
        r_max = min(2 * frame.spacing, longest)
    r_max = Number("r_max", above=0, high=longest)(r_max)
    return pairs_within(frame.box, frame.position, frame.position, r_max)


def _unwrapped(frame: Frame, labels: NDArray, i: NDArray, k: NDArray) -> NDArray:
    """Return positions in which each cluster is in one piece, by following a tree of its links."""
    root, firsts = frame.N, np.unique(labels, return_index=True)[1]
    ends = np.append(i, np.full(len(firsts), root)), np.append(k, firsts)
    graph = coo_array((np.ones(len(ends[0]), dtype=bool), ends), shape=(root + 1, root + 1))
    parent = csgraph.breadth_first_order(graph, root, directed=False)[1][:root]
    parent[firsts] = firsts
    offset = frame.box.wrap(frame.position - frame.position[parent])
    while (parent != parent[parent]).any():
        offset, parent = offset + offset[parent], parent[parent]
    return frame.position[parent] + offset

"""The order among each particle's neighbours."""

import numpy as np
from numpy.typing import NDArray

from ..._base.checks import Number
from .._frames import Frame, FrameLike, as_frame, directions
from .._geometry import group_sums, pairs_within, plain


def local_magnetization(frame: FrameLike, r_max: float | None = None) -> NDArray:
    """Return the mean spin (N, 2) of the neighbours of each particle, itself included.

    Args:
        frame: The configuration: a `Frame`, a GSD frame or a HOOMD snapshot.
        r_max: The distance within which particles are neighbours. By default it is two particle
            spacings.

    Example:
        >>> import matplotlib.pyplot as plt
        >>> frame = sv.analysis.read("coarsening")[-1]
        >>> m = np.hypot(*sv.analysis.local_magnetization(frame).T)  # small at the vortex cores
        >>> bar = plt.colorbar(plt.scatter(*frame.position.T, c=m, s=20), label="local order")
    """
    frame = as_frame(frame)
    spins, (i, k) = directions(frame), neighbors(frame, r_max)
    return group_sums(i, spins[k]) / np.bincount(i)[:, None]


def neighbors(frame: Frame, r_max: float | None) -> tuple[NDArray, NDArray]:
    """Return all ordered pairs within r_max or two spacings, with each particle and itself."""
    longest = 0.98 * plain(frame.box).reach
    if r_max is None:
        r_max = min(2 * frame.spacing, longest)
    r_max = Number("r_max", above=0, high=longest)(r_max)
    return pairs_within(frame.box, frame.position, frame.position, r_max)

"""The order among each particle's neighbours."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._base.checks import Number
from .._frames import Frame, as_frame, directions
from .._geometry import group_sums, pairs_within, plain


def local_magnetization(frame: Any, r_max: float | None = None) -> NDArray:
    """Return (N, 2): the mean spin of the particles within r_max of each, itself included.

    Args:
        frame: The configuration.
        r_max: By default, two spacings.
    """
    frame = as_frame(frame)
    spins, (i, k) = directions(frame), neighbors(frame, r_max)
    return group_sums(i, spins[k]) / np.bincount(i)[:, None]


def neighbors(frame: Frame, r_max: float | None) -> tuple[NDArray, NDArray]:
    """Return all ordered pairs within r_max, or two spacings. Each particle is its own too."""
    longest = 0.98 * plain(frame.box).reach
    if r_max is None:
        r_max = min(2 * frame.spacing, longest)
    r_max = Number("r_max", above=0, high=longest)(r_max)
    return pairs_within(frame.box, frame.position, frame.position, r_max)

"""The radial distribution, of all particles or between two types."""

from collections.abc import Sequence
from typing import Any, Unpack

import numpy as np
from numpy.typing import NDArray

from ..._base.checks import Count
from ..._base.errors import Error
from .._averaging import Curve, Mean, accumulate, accumulated, of_trajectory
from .._frames import Frame, ReadOptions, TrajectoryLike, of_type
from .._geometry import Inside, Rings, check_container


@of_trajectory
@accumulated
def radial_distribution(
    frames: TrajectoryLike,
    r_max: float | None = None,
    *,
    bins: int = 100,
    between: Sequence[str] | None = None,
    container: str | Inside = "particles",
    **options: Unpack[ReadOptions],
) -> Curve:
    """Return the radial distribution g(r), which is 1 for an ideal gas in the same container.

    The first frame fixes the bins. If the box shrinks later, a frame counts only in the bins that
    its box can hold.

    Args:
        frames: A frame, a run, or a list of runs. A run is a path or a sequence of frames.
        r_max: The largest distance. By default it is six particle spacings, or as far as the box
            allows.
        bins: The number of bins.
        between: The names of two types, such as ("A", "B"). By default all particles count.
        container: The region that the particles can reach. "particles" is the convex region that
            they fill, between the walls that `periodic` declares. "box" is the whole box. For any
            other shape, give a function that takes points (n, 2) in the coordinates of the file,
            and tells which are inside.
        **options: Keywords that say how the frames are read, such as `types`, `select` and `dt`.
            `as_frame` describes them.

    Example:
        >>> ax = sv.plot.curve(sv.analysis.radial_distribution("flock"))
    """
    return accumulate(frames, _Radial(r_max, bins, between, container), **options)


def checked_pair(between: Any) -> tuple[str, str] | None:
    """Return the names of two types."""
    if between is None:
        return None
    if isinstance(between, str) or not isinstance(between, Sequence) or len(between) != 2:
        raise Error(f'between must name two types, such as ("A", "B"), not {between!r}.')
    return str(between[0]), str(between[1])


class _Radial(Mean[Curve]):
    needs_directions = False

    def __init__(self, r_max: float | None, bins: int, between: Any, container: Any) -> None:
        super().__init__()
        self._r_max, self._bins = r_max, Count("bins", 1, 10**6)(bins)
        self._between, self._container = checked_pair(between), check_container(container)

    def prepare(self, first: Frame) -> None:
        self._rings = Rings(first.box, self._bins, self._r_max, 6 * first.spacing, self._container)

    def measure(self, frame: Frame) -> NDArray:
        box, points = frame.box, frame.position
        shares = self._rings.shares(box, points)
        if self._between is None:
            return self._rings.pairs(box, shares, points)
        a, b = (of_type(frame, name) for name in self._between)
        if (a == b).all():
            return self._rings.pairs(box, shares, points[a])
        return self._rings.pairs(box, shares, points[a], points[b])

    def result(self) -> Curve:
        values, errors = self.blocks.estimate()
        if self._between and np.isnan(values).all():
            raise Error(f"No frame has a pair of particles of the types {self._between}.")
        return Curve(self._rings.centers, values, errors, ("r", "radial_distribution"))

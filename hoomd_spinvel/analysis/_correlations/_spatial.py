"""Correlations against distance, averaged over frames."""

from collections import deque
from dataclasses import dataclass
from typing import Any, Unpack

import numpy as np
from numpy.typing import NDArray

from ..._base.checks import Choice, Count
from ..._base.errors import Error
from .._averaging import Curve, Mean, accumulate, accumulated, of_trajectory
from .._frames import Frame, Paths, ReadOptions, TrajectoryLike, directions, velocities
from .._phases import droplet_frame
from ._of_one_frame import decay_length
from ._pair_sums import PairSums, checked_bin_width

_KINDS = ("spin", "velocity", "speed", "displacement", "displacement_length")


@dataclass(frozen=True, eq=False, repr=False)
class SpatialCorrelation(Curve):
    """A `Curve` of a correlation against distance, which is 1 for a particle with itself."""

    @property
    def r(self) -> NDArray:
        """(n,) array: The distances `x`, under the name that `Correlation` gives them."""
        return self.x

    @property
    def length(self) -> float:
        """float: The distance at which the correlation first falls to 1/e.

        It is infinite if that is not within half the box, and NaN if even the nearest pairs are
        less correlated.
        """
        return decay_length(self.x, self.values)

    @property
    def integral_length(self) -> float:
        """float: The integral of the correlation, up to its first zero or to half the box.

        It is always finite. It is the decay length of an exponential, and keeps growing as a system
        coarsens.
        """
        known = np.isfinite(self.values) & ~(self.x > self.zero_crossing)
        r, values = np.append(0, self.x[known]), np.append(1, self.values[known])
        return float(np.trapezoid(values, r))

    @property
    def zero_crossing(self) -> float:
        """float: The distance at which the correlation first turns negative, or infinity."""
        known = np.isfinite(self.values)
        r, values = np.append(0, self.x[known]), np.append(1, self.values[known])
        k = int(np.argmax(values < 0))
        return float(np.interp(0, values[[k, k - 1]], r[[k, k - 1]])) if k else np.inf

    def _fitted(self) -> dict[str, Any]:
        return {
            name: getattr(self, name) for name in ("length", "integral_length", "zero_crossing")
        }


@of_trajectory
@accumulated
def spatial_correlation(
    frames: TrajectoryLike,
    of: str = "spin",
    *,
    connected: bool | None = None,
    lag: int = 1,
    droplet: bool = False,
    remove_rotation: bool = False,
    bin_width: float | None = None,
    symmetry: int = 1,
    **options: Unpack[ReadOptions],
) -> SpatialCorrelation:
    """Return the correlation of spins or motion against distance, averaged over frames.

    It is the mean product of two particles' values, over the mean square of a value.

    Towards the diameter of a container or a droplet the pairs run out. So a frame counts only up to
    its last bin that holds 100 pairs, or a twentieth as many as its fullest bin if that is fewer.
    A bin in which no frame counts is NaN.

    Args:
        frames: A frame, a run, or a list of runs. A run is a path or a sequence of frames.
        of: The quantity to correlate: "spin", "velocity", "speed", "displacement", or
            "displacement_length" for the lengths of the displacements.
        connected: Whether to subtract each frame's mean first. By default it is subtracted from
            every quantity but the spin.
        lag: The number of frames over which displacements are taken.
        droplet: Whether to use the particles of the largest droplet alone.
        remove_rotation: Whether to subtract that droplet's rigid rotation from the motion too.
        bin_width: The width of the bins of distance. By default it is the particle spacing of the
            first frame.
        symmetry: The rotational symmetry of a particle: 1 for spins, 2 for rods, n for n-fold
            shapes. The angles are multiplied by it.
        **options: Keywords that say how the frames are read, such as `types`, `select` and `dt`.
            `as_frame` describes them.

    Example:
        >>> trajectory = sv.analysis.read("coarsening")
        >>> ax = sv.plot.curve(sv.analysis.spatial_correlation(trajectory[5:10]), label="early")
        >>> ax = sv.plot.curve(sv.analysis.spatial_correlation(trajectory[-5:]), ax, label="late")
    """
    of, lag = Choice("of", _KINDS)(of), Count("lag")(lag)
    if remove_rotation and not (droplet and of in ("velocity", "displacement")):
        raise Error("remove_rotation is for the velocity or displacement, with droplet=True.")
    connected = of != "spin" if connected is None else connected
    what = _Quantity(of, connected, droplet, remove_rotation, symmetry)
    if of.startswith("displacement"):
        return accumulate(frames, _OfDisplacements(what, bin_width, lag), **options)
    return accumulate(frames, _Spatial(what, bin_width), **options)


@dataclass(frozen=True)
class _Quantity:
    """What is correlated."""

    of: str
    connected: bool
    droplet: bool
    remove_rotation: bool
    symmetry: int

    def particles(self, whole: Frame) -> Frame:
        if self.droplet:
            return droplet_frame(whole, remove_rotation=self.remove_rotation)
        return whole

    def values(self, whole: Frame, part: Frame, moved: NDArray | None) -> NDArray:
        """Return a row for each particle of the part."""
        members = np.isin(whole.ids, part.ids) if self.droplet else slice(None)
        if self.of == "spin":
            x = directions(part, self.symmetry)
        elif moved is None:
            x = velocities(part) if self.of == "velocity" else velocities(whole)[members]
        elif self.remove_rotation:
            x = _without_rigid_motion(part.position, moved[members], part.mass)
        else:
            x = moved[members]
        if self.of in ("speed", "displacement_length"):
            x = np.hypot(*x.T)[:, None]
        return x - x.mean(axis=0) if self.connected else x


class _Spatial(Mean[SpatialCorrelation]):
    def __init__(self, quantity: _Quantity, bin_width: float | None) -> None:
        super().__init__()
        self._quantity, self._bin_width = quantity, bin_width
        self.needs_directions = quantity.of == "spin"

    def prepare(self, first: Frame) -> None:
        part = self._quantity.particles(first)
        self._r = PairSums(part, checked_bin_width(part, self._bin_width)).r

    def measure(self, frame: Frame) -> Any:
        return self._sums(frame, None)

    def result(self) -> SpatialCorrelation:
        names = ("r", f"{self._quantity.of}_spatial_correlation")
        return SpatialCorrelation(self._r, *self.blocks.estimate(), names)

    def _sums(self, frame: Frame, moved: NDArray | None) -> NDArray:
        part = self._quantity.particles(frame)
        x = self._quantity.values(frame, part, moved)
        return PairSums.in_bins(self._r, part, x) * [[1], [np.sum(x * x) / part.N]]


class _OfDisplacements(_Spatial):
    """Correlates the displacements from each frame to the one `lag` frames later."""

    in_time = True

    def __init__(self, quantity: _Quantity, bin_width: float | None, lag: int) -> None:
        super().__init__(quantity, bin_width)
        self._recent: deque[tuple[Frame, NDArray, NDArray]] = deque(maxlen=lag + 1)
        self._paths = Paths()
        self._span: int | None = None

    def measure(self, frame: Frame) -> None:
        return None

    def add(self, frame: Frame, measured: None) -> None:
        path = self._paths.advance(frame)
        self._recent.append((frame, self._paths.names, path))
        if len(self._recent) == self._recent.maxlen:
            start, names, path_to_start = self._recent[0]
            if self._span not in (None, frame.step - start.step):
                raise Error(
                    f"The steps between frames change at frame {frame.index}. Select evenly spaced "
                    "frames."
                )
            self._span = frame.step - start.step
            stays, has_stayed = np.isin(names, self._paths.names), np.isin(self._paths.names, names)
            if stays.any():
                moved = path[has_stayed] - path_to_start[stays]
                self.blocks.add(*self._sums(start if stays.all() else start.select(stays), moved))

    def end_run(self) -> None:
        super().end_run()
        self._recent.clear()
        self._paths = Paths()


def _without_rigid_motion(r: NDArray, moved: NDArray, mass: NDArray) -> NDArray:
    """Take from displacements the translation and the rotation that fit them best."""
    before, after = r @ (1, 1j), (r + moved) @ (1, 1j)
    before -= np.average(before, weights=mass)
    after -= np.average(after, weights=mass)
    turned = np.angle(np.sum(mass * before.conj() * after))
    rest = after * np.exp(-1j * turned) - before
    return np.column_stack([rest.real, rest.imag])

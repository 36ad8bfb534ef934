"""The density across a slab of liquid in its gas."""

from dataclasses import dataclass
from typing import Any, Unpack

import numpy as np
from numpy.typing import NDArray
from scipy import optimize

from ..._base.checks import Choice, Count
from .._averaging import Curve, Estimate, Mean, accumulate, accumulated, of_trajectory
from .._frames import Frame, ReadOptions, TrajectoryLike
from .._geometry import Box, plain

_SIGNIFICANT = 6  # a step in the density, over its noise in one frame of an ideal gas
_BEYOND = 5.0  # in edges of the box: the place of an interface that is not there


@dataclass(frozen=True, eq=False, repr=False)
class SlabProfile(Curve):
    """A `Curve` of the density across a slab, with the densities of its liquid and its gas.

    The origin is the middle of the slab, or the midpoint between two walls. The two densities come
    from a fit of a hyperbolic tangent to each side. They are meaningful only if the profile has two
    plateaus, and are NaN if it is as flat as that of an ideal gas.

    Attributes:
        liquid: The density of the liquid, which is the higher plateau.
        gas: The density of the gas, which is the lower plateau.
        interface: The width w of the interface, whose profile is tanh(x / w).
    """

    liquid: Estimate = None  # type: ignore[assignment]
    gas: Estimate = None  # type: ignore[assignment]
    interface: float = np.nan

    def _fitted(self) -> dict[str, Any]:
        return dict(liquid=self.liquid, gas=self.gas, interface=self.interface)


@of_trajectory
@accumulated
def slab_profile(
    frames: TrajectoryLike,
    along: str | None = None,
    *,
    bins: int = 60,
    **options: Unpack[ReadOptions],
) -> SlabProfile:
    """Return the density profile across a slab of liquid, and the two coexisting densities.

    Along a periodic edge, each frame is centred on its dense part. Between walls, the liquid may
    lie on one wall, on both or on neither, and must keep its place.

    Args:
        frames: A frame, a run, or a list of runs. A run is a path or a sequence of frames.
        along: The edge of the box that crosses the slab: "x" or "y". By default it is the one along
            which the density of the first frame varies more.
        bins: The number of bins.
        **options: Keywords that say how the frames are read, such as `types`, `select` and `dt`.
            `as_frame` describes them.

    Example:
        >>> profile = sv.analysis.slab_profile(sv.state.slab(N=4000, K=0.0, density=1.2), bins=40)
        >>> liquid, gas = profile.liquid, profile.gas
        >>> ax = sv.plot.curve(profile)
    """
    return accumulate(frames, _Profile(along, bins), **options)


class _Profile(Mean[SlabProfile]):
    needs_directions = False

    def __init__(self, along: str | None, bins: int) -> None:
        super().__init__()
        self._along = None if along is None else "xy".index(Choice("along", ("x", "y"))(along))
        self._bins = Count("bins", 8, 10**6)(bins)
        self._length = self._area = 0.0  # their sums over the frames

    def prepare(self, first: Frame) -> None:
        # A slab lies along an edge of the cell that was simulated, which may be tilted far.
        cells = [plain(first.box), first.box] if all(first.box.periodic) else [plain(first.box)]
        axes = (0, 1) if self._along is None else (self._along,)
        ways = [(cell, axis) for cell in cells for axis in axes]
        self._cell, self._axis = max(ways, key=lambda way: round(_unevenness(first, *way), 6))

    def measure(self, frame: Frame) -> tuple[NDArray, float]:
        box, axis = self._box(frame), self._axis
        fractions = box.fractions(frame.position) - box.offset
        x = fractions[:, axis]
        if box.periodic[axis]:
            middle = np.angle(np.exp(2j * np.pi * x).sum()) / (2 * np.pi)
            x = (x - middle + 0.5) % 1 - 0.5
        area = box.area * _filled(frame, box, fractions, 1 - axis)
        return np.histogram(x.clip(-0.5, 0.5), self._bins, (-0.5, 0.5))[0], area / self._bins

    def add(self, frame: Frame, measured: tuple[NDArray, float]) -> None:
        super().add(frame, measured)
        self._length += self._box(frame).widths[self._axis]
        self._area += measured[1]

    def result(self) -> SlabProfile:
        values, errors = self.blocks.estimate()
        frames = self.blocks.frames
        length, bin_area = self._length / frames, self._area / frames
        x = (np.arange(self._bins) + 0.5) / self._bins - 0.5
        used = _bins_to_fit(values) if not self._cell.periodic[self._axis] else slice(None)
        guess = _fitted(x[used], values[used], _first_guess(x[used], values[used]))

        def plateaus(profile: NDArray) -> NDArray:
            inside, outside, _, _, width = _fitted(x[used], profile[used], guess)
            return np.array([max(inside, outside), min(inside, outside), width * length])

        found = np.full((2, 3), np.nan)
        if _is_significant(_shape(x[used], guess), bin_area):
            found = np.array(self.blocks.estimate(plateaus))
        liquid, gas, interface = (
            Estimate(value, error, frames) for value, error in found.T.tolist()
        )
        names = ("x", "density")
        return SlabProfile(x * length, values, errors, names, (), liquid, gas, interface.value)

    def _box(self, frame: Frame) -> Box:
        """Return the cell whose tilt goes on from the first frame's, however it has flipped."""
        return frame.box.nearest_tilt(self._cell) if all(frame.box.periodic) else plain(frame.box)


def _unevenness(frame: Frame, box: Box, axis: int) -> float:
    """Return the strength of the longest density wave along an edge."""
    x = box.fractions(frame.position)[:, axis]
    if not box.periodic[axis] and np.ptp(x) > 0:  # the walls may stand anywhere in the box
        x = (x - x.min()) / np.ptp(x)
    return float(np.abs(np.exp(2j * np.pi * x).mean()))


def _filled(frame: Frame, box: Box, fractions: NDArray, axis: int) -> float:
    """Return the share of an edge that lies between its walls, if they stand well inside."""
    if box.periodic[axis] or frame.N < 2:
        return 1.0
    share = np.ptp(fractions[:, axis]) * (frame.N + 1) / (frame.N - 1)
    return share if 0 < share < 1 - 2 * frame.spacing / box.widths[axis] else 1.0


def _bins_to_fit(values: NDArray) -> slice:
    """Leave out the empty space behind walls, unless that is all the gas there is."""
    first, last = np.flatnonzero(values)[[0, -1]]
    inner = values[first + 2 : last - 1]  # the outermost are partly filled
    has_gas = len(inner) >= 8 and np.quantile(inner, 0.15) < 0.6 * np.quantile(inner, 0.85)
    if not has_gas:
        return slice(None)
    return slice(first + (first > 0), last + (last == len(values) - 1))


def _shape(x: NDArray, parameters: NDArray) -> NDArray:
    """Return one density between two interfaces, and another outside. Either may be the liquid."""
    inside, outside, left, right, width = parameters
    between = (np.tanh((x - left) / width) - np.tanh((x - right) / width)) / 2
    return outside + (inside - outside) * between


def _first_guess(x: NDArray, values: NDArray) -> NDArray:
    """Take the stretch of bins whose total differs most from the mean."""
    excess, step = np.cumsum([0, *(values - values.mean())]), x[1] - x[0]
    begin, end = sorted((int(excess.argmin()), int(excess.argmax())))
    if not 0 < end - begin < len(x):
        begin, end = 0, len(x) // 2
    inside, outside = values[begin:end].mean(), np.delete(values, np.s_[begin:end]).mean()
    # Where the stretch reaches a wall, it has no interface.
    left = -_BEYOND if begin <= len(x) // 30 else x[begin] - step / 2
    right = _BEYOND if end >= len(x) - len(x) // 30 else x[end - 1] + step / 2
    return np.array([inside, outside, left, right, step])


def _fitted(x: NDArray, values: NDArray, guess: NDArray) -> NDArray:
    scale = np.array([values.max(), values.max(), 1, 1, 1])
    lowest = (0, 0, -2 * _BEYOND, -2 * _BEYOND, (x[1] - x[0]) / 20)
    bounds = (lowest, (np.inf, np.inf, 2 * _BEYOND, 2 * _BEYOND, 0.25))

    def misses(parameters: NDArray) -> NDArray:
        return _shape(x, parameters) - values / scale[0]

    return optimize.least_squares(misses, guess / scale, bounds=bounds).x * scale


def _is_significant(fit: NDArray, bin_area: float) -> bool:
    """Compare the variation of a fitted profile with the counting noise of one frame."""
    return bool(np.sum((fit - fit.mean()) ** 2) * bin_area > _SIGNIFICANT**2 * fit.mean())

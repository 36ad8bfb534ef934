"""How the number of particles in a circle varies, against its mean."""

from dataclasses import dataclass
from typing import Any, Unpack

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..._base.checks import Number
from ..._base.errors import Error
from .._averaging import Curve, Estimate, Mean, accumulate, accumulated, of_trajectory
from .._frames import Frame, ReadOptions, TrajectoryLike
from .._geometry import Container, Inside, check_container, counts_within, pairs_within, plain

_FEWEST_CIRCLES, _MOST_CIRCLES = 200, 20_000
_STEPS = 1 / 1.324717957244746 ** np.array([1, 2])  # which spread points evenly, on no lattice


@dataclass(frozen=True, eq=False, repr=False)
class NumberFluctuations(Curve):
    """A `Curve` of the variance of the number of particles in circles, against its mean.

    Attributes:
        radii: (n,) the radii of the circles.
        exponent: The exponent alpha in a fit of the standard deviation to mean^alpha, over all
            radii. It is 1/2 in a gas, above that for giant fluctuations, and 1/4 in a crystal.
    """

    radii: NDArray = None  # type: ignore[assignment]
    exponent: Estimate = None  # type: ignore[assignment]

    def _fitted(self) -> dict[str, Any]:
        return dict(exponent=self.exponent)


@of_trajectory
@accumulated
def number_fluctuations(
    frames: TrajectoryLike,
    radii: ArrayLike | None = None,
    *,
    container: str | Inside = "particles",
    **options: Unpack[ReadOptions],
) -> NumberFluctuations:
    """Return the variance of the number of particles in circles, against its mean.

    The variance is taken among the circles of one frame, and averaged over the frames. So an ideal
    gas gives the mean times 1 - f, where f is the share of the area that a circle covers. On a grid
    that has a density, the number is the integral of the density.

    Args:
        frames: A frame, a run, or a list of runs. A run is a path or a sequence of frames.
        radii: The radii of the circles. By default there are ten, from one particle spacing to an
            eighth of the width of the box.
        container: The region that the particles can reach, as `radial_distribution` explains it.
            Circles that would reach out of it are left out.
        **options: Keywords that say how the frames are read, such as `types`, `select` and `dt`.
            `as_frame` describes them.

    Example:
        >>> gas = np.random.default_rng(0).uniform(0, 50, (10, 2500, 2))
        >>> found = sv.analysis.number_fluctuations(sv.analysis.from_arrays(gas))
        >>> round(found.exponent, 1)
        0.5
        >>> ax = sv.plot.curve(found)
    """
    return accumulate(frames, _Fluctuations(radii, container), **options)


class _Fluctuations(Mean[NumberFluctuations]):
    needs_directions = False

    def __init__(self, radii: Any, container: Any) -> None:
        super().__init__()
        self._radii, self._container = radii, check_container(container)

    def prepare(self, first: Frame) -> None:
        width = plain(first.box).width
        if self._radii is None:
            self._radii = np.geomspace(min(first.spacing, width / 24), width / 8, 10)
        check = Number("Each radius", above=0, high=0.45 * width)
        self._radii = np.unique([check(radius) for radius in np.ravel(self._radii).tolist()])

    def measure(self, frame: Frame) -> tuple[NDArray, int]:
        container = Container(frame.box, frame.position, self._container)
        counts = [_counts(frame, container, radius) for radius in self._radii]
        return np.array([(own.mean(), own.var()) for own in counts]).T, 1

    def result(self) -> NumberFluctuations:
        (mean, variance), (_, errors) = self.blocks.estimate()
        value, error = self.blocks.estimate(_exponent)
        exponent = Estimate(float(value), float(error), self.blocks.frames)
        names = ("mean_number", "number_variance")
        return NumberFluctuations(mean, variance, errors, names, (), self._radii, exponent)


def _counts(frame: Frame, container: Container, radius: float) -> NDArray:
    wanted = np.clip(2 * frame.box.area / radius**2, _FEWEST_CIRCLES, _MOST_CIRCLES)
    centers = container.points(np.outer(np.arange(int(wanted)) + 0.5, _STEPS) % 1)
    centers = centers[container.holds_circles(centers, radius)]
    if len(centers) < 2:
        raise Error(f"No circles of radius {radius:.3g} fit into frame {frame.index}. Give radii.")
    if not frame._has_density:
        return counts_within(frame.box, centers, frame.position, radius)
    sums = []
    for some in np.array_split(centers, 1 + int(len(centers) * radius**2 / frame.box.area)):
        i, k = pairs_within(frame.box, some, frame.position, radius)
        sums.append(np.bincount(i, frame.mass[k], len(some)))
    return np.concatenate(sums)


def _exponent(moments: NDArray) -> float:
    mean, variance = moments[:, (moments > 0).all(axis=0)]
    if len(np.unique(mean)) < 2:
        return np.nan
    return float(np.polyfit(np.log(mean), np.log(variance), 1)[0] / 2)

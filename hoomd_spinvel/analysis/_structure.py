"""Functions of distance, averaged over frames."""

from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import freud
import numpy as np
from numpy.typing import NDArray

from .._checks import Choice, Count, Number
from ._box import Box
from ._correlations import Correlation, PairSums
from ._curves import Curve, average, of_trajectory, runs_of
from ._droplet_motion import droplet_frame, without_rigid_motion
from ._frame import Frame, directions, velocities
from ._search import for_freud
from ._unwrap import displacement


@of_trajectory
def radial_distribution(
    frames: Any, r_max: float | None = None, *, bins: int = 100, **options: Any
) -> Curve:
    """Return g(r). With walls, it is relative to an ideal gas that fills the box.

    Args:
        frames: A frame, a run, or several runs.
        r_max: By default it is six spacings, or as far as the box allows.
        bins: The number of bins.
        **options: As in `as_frame`.
    """
    edges = np.zeros(Count("bins", 1, 10**6)(bins) + 1)

    def pairs(frame: Frame) -> tuple[NDArray, NDArray]:
        if not edges.any():
            edges[:] = np.linspace(
                0, checked_range(frame.box, r_max, 6 * frame.spacing), len(edges)
            )
        found = pair_counts(frame.box, frame.position, None, edges)
        return found, frame.N * (frame.N - 1) * ideal_shares(frame.box, edges)

    values, errors = average(runs_of(frames, options), pairs)
    return Curve((edges[1:] + edges[:-1]) / 2, values, errors, ("r", "radial_distribution"))


def checked_range(box: Box, r_max: float | None, default: float) -> float:
    """Return a distance out to which pairs can be counted in a box."""
    most = 0.49 * box.width
    return min(default, most) if r_max is None else Number("r_max", above=0, high=most)(r_max)


def pair_counts(box: Box, a: NDArray, b: NDArray | None, edges: NDArray) -> NDArray:
    """Count the ordered pairs of two sets of points in each bin, or those within one set."""
    if len(a) == 0 or (b is not None and len(b) == 0):
        return np.zeros(len(edges) - 1)
    system, queries = for_freud(box, a, a if b is None else b, edges[-1] / 1.04)
    histogram = freud.density.RDF(len(edges) - 1, edges[-1])
    return np.array(histogram.compute(system, None if b is None else queries).bin_counts, float)


def ideal_shares(box: Box, edges: NDArray) -> NDArray:
    """Return the chance that two random points of a box are at a distance in each bin."""
    across, up = np.where(box.periodic, 0, 1 / box.widths)
    within = np.pi * edges**2 - 4 / 3 * edges**3 * (across + up) + edges**4 / 2 * across * up
    return np.diff(within) / box.area


@dataclass(frozen=True, eq=False, repr=False)
class SpatialCorrelation(Curve):
    """A `Curve` of a correlation against distance, which is 1 for a particle with itself."""

    @property
    def length(self) -> float:
        """float: Where it first falls to 1/e, as in `Correlation`."""
        return Correlation(self.x, self.values, self.x).length

    @property
    def integral_length(self) -> float:
        """float: Its integral up to its first zero or half the box, which is always finite.

        It is the decay length of an exponential, and keeps growing as a system coarsens.
        """
        known = np.isfinite(self.values) & ~(self.x > self.zero_crossing)
        r, values = np.append(0, self.x[known]), np.append(1, self.values[known])
        return float(np.trapezoid(values, r))

    @property
    def zero_crossing(self) -> float:
        """float: Where it first falls through zero. It is infinite if it never does."""
        known = np.isfinite(self.values)
        r, values = np.append(0, self.x[known]), np.append(1, self.values[known])
        k = int(np.argmax(values < 0))
        return float(np.interp(0, values[[k, k - 1]], r[[k, k - 1]])) if k else np.inf


@of_trajectory
def spatial_correlation(
    frames: Any,
    of: str = "spin",
    *,
    connected: bool | None = None,
    lag: int = 1,
    droplet: bool = False,
    remove_rotation: bool = False,
    bin_width: float | None = None,
    symmetry: int = 1,
    **options: Any,
) -> SpatialCorrelation:
    """Return the mean product of two particles' values against their distance, over many frames.

    Args:
        frames: A frame, a run, or several runs.
        of: "spin", "velocity", "speed", "displacement", or "displacement_length" for the
            lengths of the displacements.
        connected: Whether to take away each frame's mean first. By default, it is taken from all
            but the spins.
        lag: The number of frames over which displacements are taken.
        droplet: Whether to use the particles of the largest droplet alone.
        remove_rotation: Whether to take that droplet's rigid rotation from the motion, too.
        bin_width: By default, the particle spacing of the first frame.
        symmetry: Multiplies the angles: 2 for rods.
        **options: As in `as_frame`.
    """
    kinds = ("spin", "velocity", "speed", "displacement", "displacement_length")
    of, lag, r = Choice("of", kinds)(of), Count("lag")(lag), None
    if remove_rotation and not (droplet and of in ("velocity", "displacement")):
        raise ValueError("remove_rotation is for the velocity or displacement, with droplet=True.")

    def sums(item: tuple[Frame, NDArray | None]) -> tuple[NDArray, NDArray]:
        nonlocal r
        whole, moved = item
        frame = droplet_frame(whole, remove_rotation=remove_rotation) if droplet else whole
        members = np.searchsorted(whole.ids, frame.ids) if droplet else slice(None)
        if of == "spin":
            x = directions(frame, symmetry)
        elif moved is None:
            x = velocities(frame) if of == "velocity" else velocities(whole)[members]
        elif remove_rotation:
            x = without_rigid_motion(frame.position, moved[members], frame.mass)
        else:
            x = moved[members]
        x = np.hypot(*x.T)[:, None] if of in ("speed", "displacement_length") else x
        x = x - x.mean(axis=0) * (of != "spin" if connected is None else connected)

        pairs = PairSums(frame, bin_width if r is None else min(2 * r[0], frame.box.reach))
        r = pairs.r if r is None else r
        found = np.zeros((2, len(r)))
        n = min(len(r), len(pairs.r))
        found[:, :n] = pairs.of(x)[:n], pairs.counts()[:n] * np.sum(x * x) / frame.N
        return found[0] * (found[1] > 0), found[1]

    runs = (
        _with_displacements(run, lag * of.startswith("disp")) for run in runs_of(frames, options)
    )
    values, errors = average(runs, sums)
    return SpatialCorrelation(np.array(r), values, errors, ("r", f"{of}_spatial_correlation"))


def _with_displacements(
    frames: Iterable[Frame], lag: int
) -> Iterator[tuple[Frame, NDArray | None]]:
    """Yield each frame with how far its particles go in the next so many, or with None for 0."""
    recent: deque[tuple[Frame, Any]] = deque(maxlen=lag + 1)
    spans = set()
    for frame in frames:
        path = recent[-1][1] + displacement(recent[-1][0], frame) if lag and recent else 0.0
        recent.append((frame, path))
        if len(recent) > lag:
            spans.add(frame.step - recent[0][0].step)
            if len(spans) > 1:
                raise ValueError(
                    f"The steps between frames change at frame {frame.index}. Select evenly spaced "
                    "frames."
                )
            yield recent[0][0], path - recent[0][1] if lag else None

"""Liquid beside gas: densities, profiles and clusters."""

from dataclasses import dataclass
from typing import Any

import freud
import numpy as np
from numpy.typing import NDArray
from scipy import optimize, special

from .._checks import Choice, Count, Number
from ._convert import as_frame
from ._curves import Curve, average, of_trajectory, runs_of
from ._frame import Frame
from ._grid import Grid
from ._neighbors import find_droplets
from ._search import for_freud
from ._states import classify
from ._statistics import Estimate

_SEPARATED = 0.2  # the density contrast above which there are two phases


@of_trajectory
def density_distribution(
    frames: Any, radius: float | None = None, *, density_max: float | None = None, **options: Any
) -> Curve:
    """Return the distribution of the density in circles, over the area. Two phases give two peaks.

    Circles that would reach through a wall are left out.

    Args:
        frames: A frame, a run, or several runs.
        radius: By default it is 2.5 spacings at the mean density, which holds 20 particles.
        density_max: The end of the last bin, which also holds all beyond. By default it is twice
            the highest density of the first frame.
        **options: As in `as_frame`.
    """
    density: Any = None

    def histogram(frame: Frame) -> tuple[NDArray, NDArray]:
        nonlocal density, radius
        box = frame.box
        default = min(2.5 * np.sqrt(box.area / frame.N), box.width / 4)
        radius = (
            default if radius is None else Number("radius", above=0, high=0.45 * box.width)(radius)
        )
        grid, area = Grid.with_spacing(box, radius / 2), np.pi * radius**2
        points = grid.points(np.indices(grid.shape).reshape(2, -1).T)
        clear = np.abs(box.fractions(points) - box.offset) < 0.5 - radius / box.widths
        system, queries = for_freud(
            box, points[(clear | box.periodic).all(axis=1)], frame.position, radius
        )
        counter = freud.density.LocalDensity(radius, 1e-5 * radius)  # it divides by that diameter
        counts = np.rint(counter.compute(system, queries).num_neighbors)
        if density is None:
            most = (
                2 * counts.max()
                if density_max is None
                else Number("density_max", 0)(density_max) * area
            )
            density = np.arange(int(most) + 2) / area
        found = np.bincount(
            np.minimum(counts, len(density) - 1).astype(int), minlength=len(density)
        )
        return found * area, np.array(len(counts))

    values, errors = average(runs_of(frames, options), histogram)
    return Curve(density, values, errors, ("density", "density_distribution"))


@dataclass(frozen=True, eq=False, repr=False)
class SlabProfile(Curve):
    """A `Curve` of the density across a slab, whose middle is at zero.

    The two densities come from a fit of a hyperbolic tangent to each side. They mean something
    only if the profile has two plateaus.

    Attributes:
        liquid: The density inside.
        gas: The density outside.
        interface: The width w of the profile tanh(x / w).
    """

    liquid: Estimate = None  # type: ignore[assignment]
    gas: Estimate = None  # type: ignore[assignment]
    interface: float = np.nan


@of_trajectory
def slab_profile(
    frames: Any, along: str | None = None, *, bins: int = 60, **options: Any
) -> SlabProfile:
    """Return the density across a slab, with each frame centred on its dense part.

    Args:
        frames: A frame, a run, or several runs.
        along: "x" or "y": the edge of the box that crosses the slab. By default it is the one
            along which the density of the first frame varies more.
        bins: The number of bins.
        **options: As in `as_frame`.
    """
    bins, count = Count("bins", 8, 10**6)(bins), 0
    k: Any = None if along is None else "xy".index(Choice("along", ("x", "y"))(along))
    length = 0.0

    def profile(frame: Frame) -> tuple[NDArray, NDArray]:
        nonlocal count, k, length
        box, fractions = frame.box, frame.box.fractions(frame.position) - frame.box.offset
        waves = np.exp(2j * np.pi * fractions).sum(axis=0)
        k = int(np.abs(waves).argmax()) if k is None else k
        x, count, length = fractions[:, k], count + 1, length or box.widths[k]
        if box.periodic[k]:
            x = (x - np.angle(waves[k]) / (2 * np.pi) + 0.5) % 1 - 0.5
        return np.histogram(x, bins, (-0.5, 0.5))[0], np.array(box.area / bins)

    values, errors = average(runs_of(frames, options), profile)
    x = ((np.arange(bins) + 0.5) / bins - 0.5) * length

    def shape(x: NDArray, liquid: float, gas: float, half: float, width: float) -> NDArray:
        return gas + (liquid - gas) / 2 * (1 - np.tanh((np.abs(x) - half) / width))

    middle, step = (values.max() + values.min()) / 2, length / bins
    guess = (
        values.max(),
        values.min(),
        np.clip(np.mean(values > middle), 0.05, 0.95) * length / 2,
        step,
    )
    bounds = ((0, 0, 0, step / 20), (np.inf, np.inf, length / 2, length / 4))
    liquid, gas, half, width = optimize.least_squares(
        lambda p: shape(x, *p) - values, guess, bounds=bounds
    ).x
    # Bins of one plateau rise and fall together, so their errors are averaged and not reduced.
    inside = np.abs(x) < half
    found = [
        Estimate(float(v), float(errors[part].mean()) if part.any() else np.nan, count)
        for v, part in ((liquid, inside), (gas, ~inside))
    ]
    return SlabProfile(x, values, errors, ("x", "density"), (), found[0], found[1], float(width))


def largest_cluster(frames: Any, r_max: float | None = None, **options: Any) -> Estimate:
    """Return the mean fraction of the particles that are in the largest cluster.

    Args:
        frames: A frame, a run, or several runs.
        r_max: As in `find_droplets`. Give it, so that it is the same in all frames.
        **options: As in `as_frame`.
    """

    def fraction(frame: Frame) -> tuple[NDArray, NDArray]:
        share = find_droplets(frame, r_max, min_size=1).sizes[0] / frame.N
        return np.array([share, share**2]), np.ones(2)

    (mean, square), (error, _) = average(runs_of(frames, options), fraction)
    return Estimate(
        float(mean), float(error), float((square - mean**2) / error**2) if error > 0 else np.nan
    )


def density_contrast(frame: Any) -> float:
    """Return the relative spread of the density over large cells, beyond that of an ideal gas.

    It is near 0 in a uniform fluid, whatever its spins do. A droplet in a gas gives about 1 or
    more. The cells hold 50 particles on average, and there are at least four along each edge.
    """
    frame = as_frame(frame)
    lengths, side = np.linalg.norm(frame.box.edges, axis=1), np.sqrt(50 * frame.box.area / frame.N)
    nx, ny = np.maximum(4, lengths // side).astype(int).tolist()
    counts = np.bincount(
        np.ravel_multi_index(Grid(frame.box, (nx, ny)).cells(frame.position), (nx, ny)),
        minlength=nx * ny,
    )
    return float(np.sqrt(max(counts.var() - counts.mean(), 0)) / counts.mean())


def phase(frame: Any, *, symmetry: int = 1) -> str:
    """Name the phase of a configuration that fills its box.

    It is "separated" if `density_contrast` is above 0.2, and beyond the noise of a small system.
    Otherwise it is "disordered" or "flock" if `classify` says disordered or polar, and else
    "textured". A small bubble passes for no separation, and critical fluctuations may pass for it.
    """
    frame = as_frame(frame)
    cells = max(16, frame.N / 50)
    noise = np.sqrt((special.chdtri(cells, 1e-5) - cells) / frame.N)  # an ideal gas stays below it
    if density_contrast(frame) > max(_SEPARATED, noise):
        return "separated"
    return dict(disordered="disordered", polar="flock").get(
        classify(frame, symmetry=symmetry), "textured"
    )

"""Where the particles of a starting state lie, as fractions of the box from -1/2 to 1/2."""

import itertools
import math

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from .._base.checks import Number
from .._base.errors import Error

_DENSEST_RANDOM = 0.8  # as an area fraction: discs jam at 0.84
_ROW_HEIGHT = np.sqrt(3) / 2  # of a triangular lattice, in spacings
_MOST_MISFIT = 1.5  # the factor by which a crystal's aspect may miss the one that is asked for


def lattice(N: int, aspect: float) -> NDArray:
    """Return the periodic lattice (i, g i mod N) / N whose nearest neighbours are farthest apart.

    Unlike rows and columns, such a lattice exists for every N and every shape of the box. Where
    the rows of a triangular lattice fit, along either edge, it is that one instead.
    """
    if aspect < 1:
        return lattice(N, 1 / aspect)[:, ::-1]
    for ratio, order in ((aspect, [0, 1]), (1 / aspect, [1, 0])):
        rows, misfit = _best_rows(N, ratio)
        if misfit < 1.001:
            return _in_rows(N, rows)[:, order]
    g = np.arange(1, min(N // 2, 20_000) + 2)
    short, long = aspect + 1j * g, np.full(len(g), 1j * N)
    while True:  # Gauss's reduction of each basis
        long -= np.round((long / short).real) * short
        swap = np.abs(long) < np.abs(short)
        if not swap.any():
            break
        short, long = np.where(swap, long, short), np.where(swap, short, long)
    i = np.arange(N)
    return (np.column_stack([i, i * g[np.abs(short).argmax()] % N]) + 0.5) / N - 0.5


def triangular(N: int, aspect: float) -> tuple[NDArray, float]:
    """Return a lattice with rows along x, and the aspect near this one at which it is perfect."""
    rows, aspect = rows_of_crystal(N, aspect)
    return _in_rows(N, rows), aspect


def rows_of_crystal(N: int, aspect: float) -> tuple[int, float]:
    """Return the number of rows and the exact aspect of a crystal. Refuse an N that makes none."""
    aspect = Number("aspect", 1e-4, 1e4)(aspect)
    rows, misfit = _best_rows(N, aspect)
    if misfit > _MOST_MISFIT:
        outward = (n for away in itertools.count(1) for n in (N + away, N - away) if n > 0)
        nearest = next(n for n in outward if _best_rows(n, aspect)[1] <= _MOST_MISFIT)
        rows = _best_rows(nearest, aspect)[0]
        raise Error(
            f"N = {N} makes no even number of equal rows in a box with an aspect near {aspect:g}. "
            f"Take N = {nearest}, which is {rows} rows of {nearest // rows}."
        )
    return rows, N / rows**2 / _ROW_HEIGHT


def _best_rows(N: int, aspect: float) -> tuple[int, float]:
    """Return the even number of rows that suits the aspect best, and by what factor it misses."""
    small = np.arange(1, math.isqrt(N) + 1)
    small = small[N % small == 0]
    rows = np.union1d(small, N // small)
    if not (rows := rows[rows % 2 == 0]).size:
        return 0, math.inf
    misfits = np.abs(np.log(N / rows**2.0 / _ROW_HEIGHT / aspect))
    return int(rows[misfits.argmin()]), math.exp(misfits.min())


def _in_rows(N: int, rows: int) -> NDArray:
    row, column = np.divmod(np.arange(N), N // rows)
    return np.column_stack([(column + 0.25 + row % 2 / 2) * rows / N, (row + 0.5) / rows]) - 0.5


def disc(N: int, sides: NDArray, liquid_density: float) -> NDArray:
    """Return a round droplet, whose particles lie like the seeds of a sunflower."""
    if (diameter := 2 * np.sqrt(N / liquid_density / np.pi)) >= sides.min():
        raise Error(
            f"A droplet of diameter {diameter:.3g} does not fit into a box that is "
            f"{sides.min():.3g} wide. Lower the density."
        )
    k = np.arange(N) + 0.5
    z = diameter / 2 * np.sqrt(k / N) * np.exp(1j * np.pi * (3 - np.sqrt(5)) * k)
    return np.column_stack([z.real, z.imag]) / sides


def band(N: int, sides: NDArray, liquid_density: float) -> NDArray:
    """Return a lattice that spans the box along y, and fills its middle along x."""
    if (filled := N / sides.prod() / liquid_density) >= 1:
        raise Error(f"A slab needs a density below {liquid_density:g}, that of the liquid.")
    return lattice(N, filled * sides[0] / sides[1]) * (filled, 1)


def pushed_apart(sites: NDArray, sides: NDArray, distance: float) -> NDArray:
    """Return the sites, moved until no two are nearer than the distance."""
    fraction = len(sites) * np.pi / 4 * distance**2 / sides.prod()
    r, velocity = (sites + 0.5) * sides, np.zeros_like(sites)
    failure = Error(
        f"Discs of diameter {distance:g} would cover {fraction:.0%} of the box, and could not be "
        "placed at random. Lower min_distance or the density, or start from a lattice."
    )
    if fraction > _DENSEST_RANDOM or 2 * distance >= sides.min():
        raise failure
    for _ in range(5000):
        r = r % sides % sides  # the first may round up to the side itself
        i, k = KDTree(r, boxsize=sides).query_pairs(1.004 * distance, output_type="ndarray").T
        d = (r[i] - r[k] + sides / 2) % sides - sides / 2
        length = np.hypot(*d.T)[:, None]
        if (length > distance * (1 + 1e-9)).all():
            return r / sides - 0.5
        push = 0.25 * (1.004 * distance / length - 1) * d
        velocity *= 0.8
        np.add.at(velocity, i, push)
        np.subtract.at(velocity, k, push)
        r = r + velocity
    raise failure

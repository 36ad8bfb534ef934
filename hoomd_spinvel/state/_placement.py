"""Where the particles of a starting state lie, as fractions of the box from -1/2 to 1/2."""

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from .._base.errors import Error

_DENSEST_RANDOM = 0.8  # as an area fraction: discs jam at 0.84


def lattice(N: int, aspect: float) -> NDArray:
    """Return the periodic lattice (i, g i mod N) / N whose nearest neighbours are farthest apart.

    Unlike rows and columns, such a lattice exists for every N and every shape of the box.
    """
    if aspect < 1:
        return lattice(N, 1 / aspect)[:, ::-1]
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
    for _ in range(5000 * (fraction <= _DENSEST_RANDOM and 2 * distance < sides.min())):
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
    raise Error(
        f"Discs of diameter {distance:g} would cover {fraction:.0%} of the box, and could not be "
        "placed at random. Lower min_distance or the density, or start from a lattice."
    )

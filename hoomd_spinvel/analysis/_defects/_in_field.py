"""The winding round each cell of a smoothed field."""

import numpy as np
from numpy.typing import NDArray

from .._fields import Smoothed
from ._windings import Found, join_voids, turns


def grid_turns(smoothed: Smoothed) -> tuple[NDArray, NDArray]:
    """Return the turns from each cell to the next, along the first edge and along the second."""
    theta = np.arctan2(smoothed.sums[1], smoothed.sums[0])
    return turns(theta, np.roll(theta, -1, 0)), turns(theta, np.roll(theta, -1, 1))


def in_field(smoothed: Smoothed) -> Found:
    """Return the positions and windings of a field's zeros, and those of its voids."""
    across, up = grid_turns(smoothed)
    charge = across + np.roll(up, -1, 0) - np.roll(across, -1, 1) - up
    void, shape = smoothed.void, charge.shape

    i, k = np.nonzero((charge != 0) & ~void)
    x, y = smoothed.sums
    corners = [((i + a) % shape[0], (k + b) % shape[1]) for a in (0, 1) for b in (0, 1)]
    offsets = zero_in_square(*(x[corner] + 1j * y[corner] for corner in corners))
    positions = smoothed.grid.points(np.column_stack([i, k]) + offsets)

    cells = np.flatnonzero(void)
    a, b = np.divmod(cells, shape[1])
    beside = [(a + 1) % shape[0] * shape[1] + b, a * shape[1] + (b + 1) % shape[1]]
    links = np.tile(cells, 2), np.concatenate(beside)
    deepest, enclosed = join_voids(void.ravel(), *links, charge.ravel(), -smoothed.density.ravel())
    centers = smoothed.grid.points(np.column_stack(np.divmod(deepest, shape[1])))
    filled = np.mean(~void) * smoothed.grid.box.area / smoothed.frame.box.area
    masked = void[smoothed.cells].mean() if void.any() else 0.0
    return Found(
        smoothed.occupied.back(positions),
        charge[i, k],
        smoothed.occupied.back(centers),
        enclosed,
        max(1 - filled, 0.0),
        masked,
    )


def zero_in_square(f00: NDArray, f01: NDArray, f10: NDArray, f11: NDArray) -> NDArray:
    """Return where, in the unit square, the plane through complex corner values is zero."""
    middle = (f00 + f01 + f10 + f11) / 4
    du, dv = (f10 + f11 - f00 - f01) / 2, (f01 + f11 - f00 - f10) / 2
    determinant = (du.conj() * dv).imag
    step = np.column_stack([(dv.conj() * middle).imag, -(du.conj() * middle).imag])
    return np.clip(0.5 + step / np.where(determinant == 0, np.inf, determinant)[:, None], 0, 1)

"""The angles of spins that have defects at given places."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base.checks import check_symmetry
from .._base.errors import Error


class Texture:
    """The harmonic field of some defects (x, y, charge). Its vectors are complex numbers."""

    def __init__(self, defects: Any, periodic: tuple[bool, bool], symmetry: int) -> None:
        self._periodic, self._symmetry = periodic, check_symmetry(symmetry)
        x, y, charges = _rows(defects).T
        self._cores, self._turns = x + 1j * y, np.rint(symmetry * charges)
        if (np.abs(symmetry * charges - self._turns) > 0.02).any():
            raise Error(
                f"With the symmetry {symmetry}, each charge must be a multiple of "
                f"{1 / symmetry:.3g}. Half charges are those of rods, with symmetry=2."
            )
        if all(periodic) and self._turns.sum() != 0:
            raise Error(
                f"In a periodic box the charges must add up to zero, not to {charges.sum():g}. Add "
                "the missing ones, or say that there are walls (periodic=)."
            )

    def angles(self, z: NDArray, edges: NDArray) -> NDArray:
        """Return the angles of the spins at the places z, in a box that has these two edges."""
        theta = self._phases(z, edges)
        if self._turns.sum() == 0:
            theta -= np.angle(np.exp(1j * theta).sum())
        return theta / self._symmetry

    def _phases(self, z: NDArray, edges: NDArray) -> NDArray:
        cores, turns = self._cores, self._turns
        if not any(self._periodic):
            return _sum(np.angle, z, cores, turns)
        period = edges[self._periodic.index(True)]
        z, cores = z / period, cores / period
        if all(self._periodic):
            return _on_torus(z, cores, turns, edges[1] / period)
        # An odd charge leaves half a turn along a channel, which a gradient makes whole.
        return _of_rows(z, cores, turns) + turns.sum() % 2 * np.pi * z.real


def _rows(defects: Any) -> NDArray:
    try:
        rows = np.array(defects, dtype=float)
    except (TypeError, ValueError):
        rows = np.full(1, np.nan)
    if rows.size and (rows.shape[1:] != (3,) or not np.isfinite(rows).all()):
        raise Error(f"Give a texture's name, or a list of (x, y, charge), not {defects!r:.60}.")
    return rows.reshape(-1, 3)


def _on_torus(z: NDArray, cores: NDArray, turns: NDArray, tau: complex) -> NDArray:
    """Return the phases of Jacobi's theta_1 for the periods 1 and tau, with a closing gradient."""
    cores = cores - tau * np.rint(cores.imag / tau.imag)
    dipole = np.dot(turns, cores)
    most = int(np.ceil((6 + np.ptp(np.append(z, cores).imag)) / tau.imag))  # exp(-12 pi) is nothing
    theta = sum(_of_rows(z, cores + row * tau, turns) for row in range(-most, most + 1))
    theta -= 2 * np.pi * dipole.real * z.imag / tau.imag
    # The mean gradient is now the dipole turned by a right angle. Whole turns round the box change
    # that by a period, and the least gradient has the least energy.
    rows = np.rint(dipole.imag / tau.imag) + np.arange(-2, 3)
    periods = rows * tau + np.rint((dipole - rows * tau).real)
    nearest = periods[np.abs(dipole - periods).argmin()]
    return theta + 2 * np.pi * (np.conj(nearest) * z).imag / tau.imag


def _of_rows(z: NDArray, cores: NDArray, turns: NDArray) -> NDArray:
    """Return the angles of defects that repeat with the period 1: the phases of sin(pi z)."""

    def phase(w: NDArray) -> NDArray:
        return np.arctan2(np.cos(np.pi * w.real) * np.tanh(np.pi * w.imag), np.sin(np.pi * w.real))

    return _sum(phase, z, cores, turns)


def _sum(phase: Any, z: NDArray, cores: NDArray, turns: NDArray) -> NDArray:
    terms = (turn * phase(z - core) for core, turn in zip(cores, turns, strict=True))
    return sum(terms, np.zeros(len(z)))

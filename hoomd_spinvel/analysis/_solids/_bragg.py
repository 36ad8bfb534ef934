"""The first Bragg peaks of a triangular crystal."""

import numpy as np
from numpy.typing import NDArray
from scipy import fft, optimize

from .._frames import Frame
from .._geometry import Box, Grid, Mesh, as_points, in_one_piece, plain, wave_vectors

_CANDIDATES = 4  # of a coarse search, which are then compared exactly


def bragg_peaks(frame: Frame) -> NDArray:
    """Return (3, 2): the wave vectors at 60 degrees to each other at which S(q) is highest.

    They are sought within a fifth of where the bonds put them. Vacancies, dislocations and strain
    move the peaks from there, and a wave vector that is slightly off would show no order at all.
    """
    mesh = Mesh(frame.box, frame.position, frame.spacing)
    bonds = mesh.bonds()
    turn = np.angle(np.exp(6j * np.angle(bonds)).sum()) / 6
    length = 4 * np.pi / np.sqrt(3) / np.median(np.abs(bonds))
    guesses = as_points(length * np.exp(1j * (turn + np.pi / 6 + np.pi / 3 * np.arange(3))))
    box = plain(frame.box)
    fractions = in_one_piece(box, frame.position)
    return np.array([_peak_near(guess, box, fractions) for guess in guesses])


def _peak_near(guess: NDArray, box: Box, fractions: NDArray) -> NDArray:
    """Along a periodic edge the waves are whole, and between walls they are free."""
    is_free = np.logical_not(box.periodic) | (np.ptp(fractions, axis=0) < 0.1)  # or nearly so
    reach = 0.2 * np.hypot(*guess)
    start = np.rint(box.edges @ guess / (2 * np.pi))
    fractions = fractions - fractions.mean(axis=0) * is_free
    # Relative to the guess, the peak is a long wave, which a coarse grid can find.
    stretch = np.where(is_free, 3 * np.ptp(fractions, axis=0) + 1 / reach / box.widths, 1.0)
    wider = Box(stretch[0] * box.Lx, stretch[1] * box.Ly, box.xy)
    grid = Grid.with_spacing(wider, 0.8 * np.pi / reach)
    field = np.zeros(grid.shape, complex)
    np.add.at(field, grid.cells(box.points(fractions)), np.exp(-2j * np.pi * fractions @ start))
    along = [fft.fftfreq(n, own / n) for n, own in zip(grid.shape, stretch, strict=True)]
    waves = start + np.stack(np.meshgrid(*along, indexing="ij"), axis=-1).reshape(-1, 2)
    distance = np.linalg.norm(wave_vectors(box, waves) - guess, axis=1)
    is_near = distance <= max(reach, distance.min())
    power = np.where(is_near, np.abs(fft.fft2(field)).ravel(), -1)

    def order(wave: NDArray) -> float:
        return float(np.abs(np.exp(2j * np.pi * fractions @ wave).mean()))

    highest = np.argsort(-power)[:_CANDIDATES]
    best = max(waves[highest[is_near[highest]]], key=order)
    if is_free.any():
        steps = np.diag(1 / stretch)[is_free]
        found = optimize.minimize(lambda x: -order(best + x @ steps), np.zeros(len(steps)))
        best = best + found.x @ steps
    return wave_vectors(box, np.where(box.periodic, np.rint(best), best))

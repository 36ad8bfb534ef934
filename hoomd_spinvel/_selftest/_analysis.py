"""Reads a file with a known texture, and compares the analysis with closed forms."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ._verdicts import Deviation

_SIDE, _TILT, _SIGMA = 48, 0.25, 2.0
# The zeros of (sin 2 pi a, sin 2 pi b), in fractions of the edges, and their windings.
_DEFECTS, _CHARGES = np.array([(0, 0), (0.5, 0.5), (0.5, 0), (0, 0.5)]), np.array([1, 1, -1, -1])


def check_analysis() -> Iterator[Deviation]:
    """Yield the deviations, for a square lattice of unit spacing in a tilted box."""
    from .. import analysis
    from .._io import SceneWriter

    box = analysis.Box(_SIDE, _SIDE, _TILT)
    sites = box.wrap(np.indices((_SIDE, _SIDE)).reshape(2, -1).T + 0.5)
    x, y = np.sin(2 * np.pi * sites @ np.linalg.inv(box.edges)).T
    wavenumber = 2 * np.pi / _SIDE
    textures = np.arctan2(y, x), wavenumber * sites[:, 1]

    with tempfile.TemporaryDirectory() as folder:
        with SceneWriter(path := Path(folder, "check.gsd")) as file:
            types, typeid = [("A", file.ball(1))], np.zeros(len(sites))
            for step, angle in enumerate(textures):
                file.write(step, (_SIDE, _SIDE, _TILT), types, typeid, sites, angle, {})
        with analysis.read(path) as trajectory:
            vortices, twist = trajectory

    turned = np.angle(np.exp(1j * (vortices.angle - textures[0])))
    yield Deviation("angles from a GSD file", np.abs(turned).max(), 1e-6)

    for name, sigma in (("between particles", None), ("in the smoothed field", _SIGMA)):
        found = analysis.find_defects(vortices, sigma)
        gaps = [np.hypot(*box.wrap(found.positions - place).T) for place in box.points(_DEFECTS)]
        yield Deviation(f"places of four defects {name}", _worst_gap(gaps, found.charges), 0.1)

    field = analysis.magnetization_field(twist, _SIGMA).values
    error = np.linalg.norm(field, axis=-1) - np.exp(-((wavenumber * _SIGMA) ** 2) / 2)
    yield Deviation("magnetization field of a twist", np.abs(error).max(), 1e-3)

    near = analysis.local_magnetization(twist, r_max=1.2)  # itself and four neighbours
    error = np.linalg.norm(near, axis=-1) - (3 + 2 * np.cos(wavenumber)) / 5
    yield Deviation("local magnetization of a twist", np.abs(error).max(), 1e-6)


def _worst_gap(gaps: list[NDArray], charges: NDArray) -> float:
    """Return the farthest that a true defect is from the nearest one found with its charge."""
    if sorted(charges) != sorted(_CHARGES):
        return np.inf
    return max(gap[charges == charge].min() for gap, charge in zip(gaps, _CHARGES, strict=True))

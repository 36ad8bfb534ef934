"""The analysis against freud alone, its scaling with N, and its memory on long files."""

import tempfile
import timeit
from collections.abc import Callable
from pathlib import Path
from typing import Any

import freud
import gsd.hoomd
import numpy as np

import hoomd_spinvel as sv

from .memory import peak_bytes

SIGMA = 1.0


def random_frame(N: int, seed: int = 0) -> gsd.hoomd.Frame:
    """Return random points at the paper's density, with four vortices under thermal noise."""
    rng, L = np.random.default_rng(seed), np.sqrt(N / 3.55)
    fractions = rng.uniform(-0.5, 0.5, (N, 2))
    x, y = np.cos(2 * np.pi * fractions.T)
    frame = gsd.hoomd.Frame()
    frame.configuration.step, frame.configuration.box = seed, [L, L, 0, 0, 0, 0]
    frame.particles.N = N
    frame.particles.position = np.column_stack([L * fractions, np.zeros(N)])
    frame.particles.orientation = sv.spin.quaternion(np.arctan2(y, x) + rng.normal(0, 0.7, N))
    return frame


def _seconds(work: Callable[[], object], repeat: int) -> float:
    return round(min(timeit.repeat(work, number=1, repeat=repeat)), 4)


def _times(N: int) -> dict[str, Any]:
    source = random_frame(N)
    system = freud.Box.from_box(source.configuration.box), source.particles.position
    field = sv.analysis.magnetization_field(source, SIGMA)
    row = dict(
        N=N,
        field_s=_seconds(lambda: sv.analysis.magnetization_field(source, SIGMA), 5),
        smoothed_defects_s=_seconds(lambda: sv.analysis.find_defects(source, SIGMA), 5),
        particle_defects_s=_seconds(lambda: sv.analysis.find_defects(source), 2),
    )
    if N <= 100_000:  # a million points are too many for freud's Voronoi
        row["freud_voronoi_s"] = _seconds(lambda: freud.locality.Voronoi().compute(system), 2)
        density = freud.density.GaussianDensity(field.density.shape, 4 * SIGMA, SIGMA)
        weights = np.ones(N), *sv.analysis.as_frame(source).spins.T
        row["freud_gaussian_s"] = _seconds(lambda: [density.compute(system, w) for w in weights], 2)
    return row


def measure() -> list[dict[str, Any]]:
    """Time fields and defects. Each time includes converting and checking the frame."""
    return [_times(N) for N in (10_000, 100_000, 1_000_000)]


def measure_streaming() -> list[dict[str, Any]]:
    """Return the peak memory of `spinvel analyze`, for a short file and for a long one."""
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for frames in (100, 1000):
            path = Path(folder, f"{frames}.gsd")
            with gsd.hoomd.open(path, "w") as file:
                file.extend(random_frame(4000, seed) for seed in range(frames))
            command = "-m", "hoomd_spinvel", "analyze", str(path), "--jobs", "1"
            peak = peak_bytes(*command, "--out", str(path.with_suffix("")))
            rows.append(dict(N=4000, frames=frames, peak_MB=round(peak / 1e6)))
    return rows

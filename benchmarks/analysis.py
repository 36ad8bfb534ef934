"""The analysis against freud alone, its scaling with N, and its memory on long files."""

import subprocess
import sys
import tempfile
import timeit
from collections.abc import Callable
from dataclasses import replace
from functools import partial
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


def best_seconds(contenders: dict[str, Callable[[], object]], rounds: int) -> dict[str, float]:
    """Return the least time of each, which take turns."""
    times = [[timeit.timeit(work, number=1) for work in contenders.values()] for _ in range(rounds)]
    return dict(zip(contenders, np.min(times, axis=0).round(4).tolist(), strict=True))


def _times(N: int) -> dict[str, Any]:
    source = random_frame(N)
    system = freud.Box.from_box(source.configuration.box), source.particles.position
    frame = sv.analysis.as_frame(source)
    contenders: dict[str, Callable[[], object]] = dict(
        field_s=lambda: sv.analysis.magnetization_field(source, SIGMA),
        smoothed_defects_s=lambda: sv.analysis.find_defects(source, SIGMA),
        particle_defects_s=lambda: sv.analysis.find_defects(source),
    )
    if N <= 100_000:  # a million points are too many for freud's Voronoi
        shape = sv.analysis.magnetization_field(frame, SIGMA).density.shape
        density = freud.density.GaussianDensity(shape, 4 * SIGMA, SIGMA)
        weights = np.ones(N), *frame.spins.T
        contenders["freud_voronoi_s"] = lambda: freud.locality.Voronoi().compute(system)
        contenders["freud_gaussian_s"] = lambda: [density.compute(system, w) for w in weights]
    best = best_seconds(contenders, 5 if N <= 100_000 else 2)
    return dict(N=N, **best, first_particle_defects_s=_first_call(N))


def _first_call(N: int) -> float:
    """Return the median time of the first search at particle scale, in new processes."""
    command = [sys.executable, "-m", __name__, str(N)]
    times = [float(subprocess.check_output(command)) for _ in range(3)]
    return round(float(np.median(times)), 4)


def measure() -> list[dict[str, Any]]:
    """Time fields and defects on one thread. Each includes converting and checking the frame."""
    freud.parallel.set_num_threads(1)
    return [_times(N) for N in (10_000, 100_000, 1_000_000)]


def measure_tracks() -> list[dict[str, Any]]:
    """Time the linking of two frames of random spins, whose defects move by 1/3 spacing."""
    rows, rng = [], np.random.default_rng(0)
    for N in (25_000, 100_000, 400_000):
        source = random_frame(N)
        source.particles.orientation = sv.spin.quaternion(rng.uniform(0, 2 * np.pi, N))
        found = sv.analysis.find_defects(source)
        shifts = rng.normal(0, found.spacing / 3, (len(found), 2))
        both = found, replace(found, positions=found.box.wrap(found.positions + shifts))
        times = best_seconds(dict(link_s=partial(sv.analysis.track_defects, both)), 2)
        rows.append(dict(defects=len(found), **times))
    return rows


def measure_streaming() -> list[dict[str, Any]]:
    """Return the peak memory of `spinvel analyze`, for a short file and for a long one."""
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for frames in (100, 1000, 4000):
            path = Path(folder, f"{frames}.gsd")
            with gsd.hoomd.open(path, "w") as file:
                file.extend(random_frame(4000, seed) for seed in range(frames))
            command = "-m", "hoomd_spinvel", "analyze", str(path), "--jobs", "1", "--out", folder
            plain, dynamics = peak_bytes(*command), peak_bytes(*command, "--dynamics")
            peaks = dict(peak_MB=round(plain / 1e6), with_dynamics_MB=round(dynamics / 1e6))
            rows.append(dict(N=4000, frames=frames, **peaks))
    return rows


if __name__ == "__main__":
    freud.parallel.set_num_threads(1)
    search = partial(sv.analysis.find_defects, random_frame(int(sys.argv[1])))
    print(timeit.timeit(search, number=1))

"""The mean squared displacement: its time against freud's, and its memory on a large file."""

import tempfile
from pathlib import Path
from typing import Any

import freud
import gsd.hoomd
import numpy as np

import hoomd_spinvel as sv

from .analysis import best_seconds, random_frame
from .memory import peak_bytes


def _write_walks(path: Path, N: int, frames: int) -> None:
    frame, rng = random_frame(N), np.random.default_rng(0)
    L, r = frame.configuration.box[0], frame.particles.position
    with gsd.hoomd.open(path, "w") as file:
        for frame.configuration.step in range(frames):
            r = r + rng.uniform(-1, 1, (N, 3)) * (1, 1, 0)
            frame.particles.image = image = np.rint(r / L)
            frame.particles.position = r - L * image
            frame.particles.orientation = np.roll(frame.particles.orientation, 1, axis=0)
            file.append(frame)


def _with_freud(path: Path) -> None:
    with gsd.hoomd.open(path) as file:
        box, particles = file[0].configuration.box, [frame.particles for frame in file]
    positions, images = (
        np.array([getattr(p, k) for p in particles]) for k in ("position", "image")
    )
    freud.msd.MSD(freud.Box.from_box(box), "window").compute(positions, images)


def measure() -> list[dict[str, Any]]:
    """Go from a file to the curve. The last file is too large to be given to freud."""
    freud.parallel.set_num_threads(1)
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "walks.gsd")
        for N, frames in ((1000, 5000), (10_000, 1000), (20_000, 4000)):
            _write_walks(path, N, frames)
            contenders: Any = dict(ours_s=lambda: sv.analysis.mean_squared_displacement(path))
            if compared := N * frames <= 10**7:
                contenders["freud_s"] = lambda: _with_freud(path)
            script = (
                "import sys, hoomd_spinvel.analysis as a; a.mean_squared_displacement(sys.argv[1])"
            )
            row = dict(N=N, frames=frames, file_MB=round(path.stat().st_size / 1e6))
            row["peak_MB"] = round(peak_bytes("-c", script, str(path)) / 1e6)
            rows.append(row | best_seconds(contenders, 3 if compared else 1))
    return rows

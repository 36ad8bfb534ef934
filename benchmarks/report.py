"""What --dynamics adds to the time and the memory of `spinvel analyze`."""

import tempfile
import time
import warnings
from pathlib import Path
from typing import Any

from hoomd_spinvel.protocols import Fluid, Quenching, quench

from .memory import peak_bytes

_CASES = [  # N, frames and kT
    (1000, 32, 0.5),
    (1000, 1000, 0.1),
    (10_000, 200, 0.1),
    (10_000, 200, 0.5),
    (100_000, 32, 0.1),
]
_PERIOD = 10  # steps between frames, which is short enough for every function


def _cost(trajectory: Path, *flags: str) -> tuple[float, int]:
    """Return the seconds of the whole command, and the peak of its largest process in MB."""
    command = "-m", "hoomd_spinvel", "analyze", str(trajectory), "--out", str(trajectory / "out")
    clock = time.perf_counter()
    peak = peak_bytes(*command, *flags)
    return round(time.perf_counter() - clock, 1), round(peak / 1e6)


def measure() -> list[dict[str, Any]]:
    """Analyse quenches at particle scale. The hot ones are full of defects."""
    rows = []
    for N, frames, kT in _CASES:
        steps = _PERIOD * (frames - 1)
        schedule = Quenching(prepare_steps=500, steps=steps, period=_PERIOD, trajectory=True)
        with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
            start = "polar" if kT < 0.2 else "random"
            quench(Fluid(N, K=0.1), schedule, kT=kT, to=dict(K=0.2), start=start, folder=folder)
            for jobs in ("1", "2"):
                plain_s, plain_MB = _cost(Path(folder), "--jobs", jobs)
                dynamics_s, dynamics_MB = _cost(Path(folder), "--jobs", jobs, "--dynamics")
                row = dict(N=N, frames=frames, kT=kT, jobs=int(jobs), plain_s=plain_s)
                row |= dict(dynamics_s=dynamics_s, ratio=round(dynamics_s / plain_s, 2))
                rows.append(row | dict(plain_MB=plain_MB, dynamics_MB=dynamics_MB))
    return rows

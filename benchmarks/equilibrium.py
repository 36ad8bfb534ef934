"""What the Monte Carlo moves gain, what a sample costs as a run grows, and reweighting."""

import resource
import tempfile
import time
import warnings
from typing import Any

import hoomd
import numpy as np

from hoomd_spinvel.analysis import reweight
from hoomd_spinvel.protocols import Fluid, Sampling, sample


def measure() -> list[dict[str, Any]]:
    """Return the independent samples of the polar order per CPU second, near the transition."""
    fluid, rows = Fluid(4096, K=0.025), []
    warm = Sampling(dt=0.02, moves=True, relax_steps=10_000, sample_steps=200)
    with warnings.catch_warnings(action="ignore"):
        start = sample(fluid, warm, kT=0.19, start="polar").snapshot
    for moves, period, steps in ((True, 20, 60_000), (False, 200, 600_000)):
        sampling = Sampling(
            dt=0.02, moves=moves, period=period, relax_steps=period, tolerance=1, sample_steps=steps
        )
        clock = time.process_time()
        m = sample(fluid, sampling, kT=0.19, start=start).polar_order
        seconds = time.process_time() - clock
        rows.append(
            dict(moves=moves, steps=steps, polar_order=round(m.value, 4), error=round(m.error, 4))
            | dict(independent_samples=round(m.independent_samples), cpu_s=round(seconds, 1))
            | dict(samples_per_cpu_s=round(m.independent_samples / seconds, 1))
        )
    return rows


def measure_long_series() -> list[dict[str, Any]]:
    """Return the time and the peak memory of one run, after more and more samples."""
    rows: list[dict[str, Any]] = []
    last = [0, time.perf_counter()]

    class Watched(Fluid):
        def operations(self, simulation: Any) -> list[Any]:
            marks = hoomd.trigger.Or([hoomd.trigger.On(n) for n in (1000, 10**4, 10**5, 10**6)])
            return [hoomd.write.CustomWriter(marks, Note())]

    class Note(hoomd.custom.Action):
        def act(self, timestep: int) -> None:
            step, then = last
            last[:] = timestep, time.perf_counter()
            peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
            cost = 1e6 * (last[1] - then) / (timestep - step)
            rows.append(dict(samples=timestep, us_per_sample=round(cost), peak_MB=round(peak)))

    sampling = Sampling(period=1, relax_steps=1, tolerance=9, sample_steps=10**6)
    with tempfile.TemporaryDirectory() as folder:
        sample(Watched(20, K=0.1), sampling, kT=0.2, start="polar", folder=folder)
    return rows[1:]


def measure_reweighting() -> list[dict[str, Any]]:
    """Return the time to combine a ladder across the transition, and to draw a curve from it."""
    rungs, samples = 60, 1000
    steps = 20 * samples
    sampling = Sampling(dt=0.02, period=20, relax_steps=2000, tolerance=9, sample_steps=steps)
    with warnings.catch_warnings(action="ignore"):
        ladder = np.geomspace(0.1, 0.5, rungs)
        runs = [sample(Fluid(256, K=0.1), sampling, kT=kT, start="polar") for kT in ladder]
    clock = time.perf_counter()
    reweighted = reweight(runs)
    row = dict(rungs=rungs, samples=samples, reweight_s=round(time.perf_counter() - clock, 1))
    clock = time.perf_counter()
    reweighted.average("specific_heat", kT=np.linspace(0.11, 0.49, 100))
    return [row | dict(curve_of_100_s=round(time.perf_counter() - clock, 1))]

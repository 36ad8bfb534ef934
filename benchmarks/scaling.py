"""What a step asks of each rank as ranks are added, and the model of large runs that follows.

The counts do not depend on the machine, so the ranks may share cores.
"""

import ctypes
import gc
import json
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import hoomd
import numpy as np

from . import contenders, ranks

STEPS = 2000
# The ranks and the particles of each: first more ranks, and then other sizes of the domain.
RUNS = [(2, 4096), (4, 4096), (9, 4096), (16, 4096), (9, 1024), (9, 16384)]

# The model's network, and its step for one particle in one process.
LATENCY_SECONDS, BYTES_PER_SECOND = 2e-6, 1e9
STEP_SECONDS = dict(plain=22e-9, bath=28e-9)
# In steps of one particle: HOOMD's migrations, and the work on each site that a rank receives.
MIGRATION_COST, HALO_COST, SITE_BYTES = 0.05, 0.4, 32
MODELLED_SIZES, MODELLED_DOMAINS = (10**6, 10**7, 10**8), (1000, 4000, 16000, 64000, 256000)


def measure() -> list[dict[str, Any]]:
    """Count on up to 16 ranks, with a library that stands between the program and MPI."""
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        meter, start = Path(folder, "meter.so"), Path(folder, "start.gsd")
        source = Path(__file__).parent / "meter/meter.cc"
        subprocess.run(["mpicxx", "-O2", "-shared", "-fPIC", source, "-o", meter], check=True)
        options = ("-x", f"LD_PRELOAD={meter}", "-x", "OMPI_MCA_mpi_yield_when_idle=1")
        for count, own in RUNS:
            columns = int(count**0.5)
            domain = contenders.fluid(own, ranks.KT, spins=True)
            ranks.save(domain.replicate(columns, count // columns), start)
            for method in ranks.METHODS:
                found = ranks.on_ranks(count, __name__, start, method, options=options)
                rows.append(dict(method=method, ranks=count, N_per_rank=own) | found)
    return rows


def model(counted: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Return the efficiencies that the counts on 9 ranks imply for larger runs."""
    rows = []
    for method in ranks.METHODS:
        runs = [row for row in counted if row["method"] == method and row["ranks"] == 9]
        for own in MODELLED_DOMAINS:
            found = {f"N_{N:.0e}": _efficiency(runs, own, N / own) for N in MODELLED_SIZES}
            rows.append(dict(method=method, N_per_rank=own) | found)
    return rows


def _efficiency(runs: list[dict[str, Any]], own: int, count: float) -> float:
    """It scales from the run of the nearest size, and assumes that nothing overlaps."""
    run = min(runs, key=lambda row: abs(np.log(row["N_per_rank"] / own)))
    sent = run["bytes"] * np.sqrt(own / run["N_per_rank"])  # as the perimeter
    step = STEP_SECONDS[run["method"]]
    work = step * own + STEP_SECONDS["plain"] * (
        MIGRATION_COST * own + HALO_COST * sent / SITE_BYTES
    )
    reductions = run["blocking_reductions"] + run["other_reductions"]
    latencies = run["messages"] + reductions * 2 * np.log2(count)
    return round(step * own / (work + latencies * LATENCY_SECONDS + sent / BYTES_PER_SECOND), 2)


def _read_meter() -> dict[str, float]:
    names = ("messages", "bytes", "blocking_reductions", "other_reductions", "cpu", "heap")
    values = (ctypes.c_double * len(names))()
    ctypes.CDLL(None).read_meter(values)
    return dict(zip(names, values, strict=True))


def _count(start: str, method: str) -> None:
    """Print the means over the ranks, for each step."""
    from mpi4py import MPI

    simulation = ranks.simulate(start, method)
    before = _read_meter()
    simulation.run(STEPS)
    after = _read_meter()

    # What is freed with our integrator, while its parts are kept, is the engine's.
    ours = simulation.operations.integrator
    _kept = [part._cpp_obj for part in (*ours.methods, *ours.forces, ours.forces[0].nlist)]
    simulation.operations.integrator = hoomd.md.Integrator(ours.dt)
    del ours
    gc.collect()
    engine_bytes = after["heap"] - _read_meter()["heap"]

    own = simulation.state.N_particles / MPI.COMM_WORLD.size
    found = {name: (after[name] - before[name]) / STEPS for name in list(after)[:4]}
    found["work_ns_per_own_particle"] = 1e9 * (after["cpu"] - before["cpu"]) / (STEPS * own)
    found["engine_bytes_per_own_particle"] = engine_bytes / own
    means = {name: MPI.COMM_WORLD.allreduce(x) / MPI.COMM_WORLD.size for name, x in found.items()}
    if MPI.COMM_WORLD.rank == 0:
        print(json.dumps({name: float(f"{mean:.3g}") for name, mean in means.items()}))


if __name__ == "__main__":
    _count(sys.argv[1], sys.argv[2])

"""The gain from a second MPI rank. `./run bench mpi` starts this file on two."""

import json
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import hoomd
import numpy as np
from numpy.typing import NDArray

import hoomd_spinvel as sv

from . import contenders

KT, STEPS = 0.15, 1000
# The turns that are taken at each size, for each of the command's rounds.
TURNS = {4096: 6, 16384: 3, 65536: 1}
METHODS = ("plain", "bath")


def save(snapshot: hoomd.Snapshot, path: Path) -> None:
    """Write a state to a file, from which any number of ranks can start."""
    simulation = hoomd.Simulation(hoomd.device.CPU())
    simulation.create_state_from_snapshot(snapshot)
    hoomd.write.GSD.write(simulation.state, str(path), mode="wb")


def simulate(
    start: str,
    method: str,
    communicator: hoomd.communicator.Communicator | None = None,
) -> hoomd.Simulation:
    """Return a started simulation of the paper's fluid, with all settings at their defaults."""
    simulation = hoomd.Simulation(hoomd.device.CPU(communicator, notice_level=1), seed=1)
    simulation.create_state_from_gsd(start)
    everyone, force = hoomd.filter.All(), contenders.spin_force(sv.nlist.Cell2D())
    methods = dict(
        plain=sv.methods.SpinVelocity(everyone, contenders.K),
        bath=sv.methods.SpinVelocityLangevin(everyone, contenders.K, KT),
    )
    simulation.operations.integrator = sv.Integrator(
        contenders.DT, methods=[methods[method]], forces=[force]
    )
    simulation.run(400)
    return simulation


def on_ranks(ranks: int, module: str, *arguments: object, options: tuple[str, ...] = ()) -> Any:
    """Run a module under mpirun, and return what its first rank prints as JSON."""
    command = ["mpirun", "-n", str(ranks), *options, sys.executable, "-m", module]
    command += [str(argument) for argument in arguments]
    return json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)


def measure(rounds: int) -> list[dict[str, Any]]:
    """Time two ranks, and one process beside another, in turns."""
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for N, turns in TURNS.items():
            save(contenders.fluid(N, KT, spins=True), start := Path(folder, f"{N}.gsd"))
            for method in METHODS:
                seconds = on_ranks(2, __name__, start, method, rounds * turns)
                times = _summary(np.array(seconds) * 1e9 / (STEPS * N))
                rows.append(dict(method=method, N=N) | times)
    return rows


def _summary(times: NDArray) -> dict[str, Any]:
    """Each turn has the times of the two processes, and then that of the two ranks."""
    alone, slower, together = times[:, :2].mean(axis=1), times[:, :2].max(axis=1), times[:, 2]
    low, gain, high = np.percentile(alone / together, (25, 50, 75))
    return dict(
        one_process_ns=round(np.median(alone), 1),
        two_ranks_ns=round(np.median(together), 1),
        speedup=round(gain, 2),
        quartiles=f"{low:.2f} to {high:.2f}",
        over_slower_process=round(np.median(slower / together), 2),
    )


def _take_turns(start: str, method: str, turns: int) -> None:
    """Each rank runs the whole system by itself, and then both run it together."""
    from mpi4py import MPI

    own = hoomd.communicator.Communicator(mpi_comm=MPI.COMM_SELF)
    alone, together = (simulate(start, method, ranks) for ranks in (own, None))

    def on_each_rank(simulation: hoomd.Simulation) -> list[float]:
        MPI.COMM_WORLD.barrier()
        return MPI.COMM_WORLD.allgather(contenders.timed(simulation.run)(STEPS))

    seconds = [(*on_each_rank(alone), max(on_each_rank(together))) for _ in range(turns)]
    if MPI.COMM_WORLD.rank == 0:
        print(json.dumps(seconds))


if __name__ == "__main__":
    _take_turns(sys.argv[1], sys.argv[2], int(sys.argv[3]))

"""The gain from a second MPI rank. `./run bench mpi` starts this file on two."""

import json
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import hoomd
import numpy as np

import hoomd_spinvel as sv

from . import contenders

KT, STEPS = 0.15, 1000
# The turns that are taken at each size, for each of the command's rounds.
TURNS = {4096: 6, 16384: 3, 65536: 1}
METHODS = ("plain", "bath")


def save_fluid(N: int, path: Path) -> None:
    """Write an equilibrated fluid to a file, from which any number of ranks can start."""
    simulation = hoomd.Simulation(hoomd.device.CPU())
    simulation.create_state_from_snapshot(contenders.fluid(N, KT, spins=True))
    hoomd.write.GSD.write(simulation.state, str(path))


def simulate(
    start: str, method: str, communicator: hoomd.communicator.Communicator | None = None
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
            save_fluid(N, start := Path(folder, f"{N}.gsd"))
            for method in METHODS:
                seconds = np.array(on_ranks(2, __name__, start, method, rounds * turns))
                one, two = np.median(seconds, axis=0) * 1e9 / (STEPS * N)
                low, gain, high = np.percentile(seconds[:, 0] / seconds[:, 1], (25, 50, 75))
                row = dict(method=method, N=N, one_process_ns=round(one, 1))
                row |= dict(two_ranks_ns=round(two, 1), speedup=round(gain, 2))
                rows.append(row | dict(quartiles=f"{low:.2f} to {high:.2f}"))
    return rows


def _take_turns(start: str, method: str, turns: int) -> None:
    """Each rank runs the whole system by itself, and then both run it together."""
    from mpi4py import MPI

    alone = simulate(start, method, hoomd.communicator.Communicator(mpi_comm=MPI.COMM_SELF))
    together = simulate(start, method)

    def mean_seconds(simulation: hoomd.Simulation) -> float:
        MPI.COMM_WORLD.barrier()
        return float(np.mean(MPI.COMM_WORLD.allgather(contenders.timed(simulation.run)(STEPS))))

    seconds = [(mean_seconds(alone), mean_seconds(together)) for _ in range(turns)]
    if MPI.COMM_WORLD.rank == 0:
        print(json.dumps(seconds))


if __name__ == "__main__":
    _take_turns(sys.argv[1], sys.argv[2], int(sys.argv[3]))

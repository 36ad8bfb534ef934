"""The gain from a second MPI rank, and the reductions that a step needs."""

import subprocess
import sys
from typing import Any

import hoomd
import numpy as np

from hoomd_spinvel._extension import cpp

from . import contenders

N, KT, STEPS = 65536, 0.15, 200
BUFFERS = (0.15, 0.25, 0.4)


def measure(rounds: int) -> list[dict[str, Any]]:
    """Run on one rank and on two, in turns, each at its best buffer."""
    rows = []
    for name in ("loop", "loop_bath"):
        results = np.array([[_launch(name, ranks) for ranks in (1, 2)] for _ in range(rounds)])
        one, two = results[..., 0].min(axis=0)
        median = np.median(results[:, 0, 0] / results[:, 1, 0])
        rows.append(
            dict(contender=name, N=N, one_rank_ns=round(one, 1), two_ranks_ns=round(two, 1))
            | dict(speedup=round(one / two, 2), median_speedup=round(median, 2))
            | dict(reductions_per_step=round(results[0, 1, 1], 1))
        )
    return rows


def _launch(name: str, ranks: int) -> list[float]:
    command = ["mpirun", "-n", str(ranks), sys.executable, "-m", __name__, name]
    output = subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout
    return [float(word) for word in output.split()]


if __name__ == "__main__":
    simulation = contenders.in_hoomd(
        sys.argv[1], contenders.fluid(N, KT, spins=True), KT, BUFFERS[0], 2000
    )
    before, seconds = cpp.counts()["reductions"], []
    for buffer in 2 * BUFFERS:
        simulation.operations.integrator.forces[0].nlist.buffer = buffer
        seconds.append(contenders.timed(simulation.run)(STEPS))
    if hoomd.communicator.Communicator().rank == 0:
        reductions = (cpp.counts()["reductions"] - before) / (len(seconds) * STEPS)
        print(1e9 * min(seconds) / (STEPS * N), reductions)

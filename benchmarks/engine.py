"""The cost of a whole time step, in nanoseconds for each particle."""

import itertools
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

import hoomd_spinvel as sv
from hoomd_spinvel._hoomd.extension import cpp

from . import contenders, lammps
from .contenders import DT, Stepper

SIZES = (256, 1024, 4096, 16384, 65536, 262144, 1048576)
TEMPERATURES = (0.005, 0.15)
# At every size.
LABELS = {
    "fused": "hoomd_spinvel",
    "fused_avx2": "hoomd_spinvel, AVX2 alone",
    "fused_mixed": "hoomd_spinvel, mixed precision",
    "fused_threads": "hoomd_spinvel, two threads",
    "loop": "hoomd_spinvel in HOOMD's loop",
    "stock": "HOOMD without spins",
    "lammps": "LAMMPS without spins",
}
# At two sizes, and hot.
VARIANTS = (
    *("fused_mixed_avx2", "fused_sse2", "fused_portable", "fused_threads_avx2", "fused_bath"),
    *("fused_bath_avx2", "fused_logged", "fused_calls", "loop_cell", "generic", "rk4"),
)
_BUFFERS = (0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5, 0.6, 0.8)
_SORT_PERIODS = (200, 2000)
_LARGEST_TUNED = 16384


def measure(
    sizes: list[int], temperatures: list[float], rounds: int, only: list[str] | None
) -> list[dict[str, Any]]:
    """Return a row for each contender, size and temperature."""
    rows = []
    for kT, N in itertools.product(temperatures, sizes):
        usual = [*LABELS, *(VARIANTS if N in (1024, 16384) and kT > 0.05 else ())]
        names = [name for name in dict.fromkeys(["fused", *(only or usual)]) if _can_run(name)]
        tuned = {name: _tune(name, min(N, _LARGEST_TUNED), kT) for name in names}
        entries = [(name, *tuned[name]) for name in names]
        costs = _in_turns(entries, N, kT, 2**21 // N, rounds if N < 2**18 else 2)
        print(f"\nN = {N}, kT = {kT}: best ns per particle and step, and time relative to ours")
        for (name, buffer, sort_period), column in zip(entries, costs.T, strict=True):
            best, ratio = round(column.min(), 1), round(np.median(column / costs[:, 0]), 2)
            print(f"{name:>20} {best:7.1f} {ratio:6.2f}   buffer {buffer}", flush=True)
            rows.append(
                dict(contender=name, N=N, kT=kT, buffer=buffer, sort_period=sort_period)
                | dict(best_ns=best, median_ns=round(np.median(column), 1), times_fused=ratio)
            )
    return rows


def _can_run(name: str) -> bool:
    needed = {"sse2", "avx2"} & set(name.split("_"))
    others = set(cpp.available_isas()) - {cpp.selected_isa()}
    return needed <= others and (name != "lammps" or bool(lammps.executable()))


def _in_turns(
    entries: list[tuple[str, float, int]], N: int, kT: float, steps: int, rounds: int
) -> np.ndarray:
    """Time each in turn, again and again, so that a busy spell of the machine hits them alike."""
    steppers = [_stepper(name, N, kT, *choice) for name, *choice in entries]
    # The faster ones take more steps, so that each turn lasts about as long.
    lengths = [
        100 * max(2, steps // 25) if name.startswith("fused") else max(50, steps)
        for name, *_ in entries
    ]
    seconds = [
        [run(n) / n for run, n in zip(steppers, lengths, strict=True)] for _ in range(rounds)
    ]
    return np.array(seconds) * 1e9 / N


def _stepper(name: str, N: int, kT: float, buffer: Any, sort_period: Any) -> Stepper:
    snapshot = contenders.fluid(N, kT, spins=name not in ("stock", "lammps"))
    if name == "lammps":
        return lammps.stepper(snapshot, buffer, sort_period)
    if name == "rk4":  # its cost is that of covering the same time
        program, dt = contenders.runge_kutta(snapshot, buffer), equal_error_dt(kT)
        return contenders.timed(lambda steps: program.run(round(steps * DT / dt), dt))
    return contenders.stepper(name, contenders.in_hoomd(name, snapshot, kT, buffer, sort_period))


@cache
def _tune(name: str, N: int, kT: float) -> tuple[float, int]:
    """Return the best buffer, and then the best sort period."""

    def best(choices: list[tuple[float, int]], steps: int) -> tuple[float, int]:
        costs = _in_turns([(name, *choice) for choice in choices], N, kT, steps, rounds=3)
        return choices[costs.min(axis=0).argmin()]

    buffers = _BUFFERS[:6] if kT < 0.05 else _BUFFERS[1:7] if "fused" in name else _BUFFERS[1:]
    choice = best([(buffer, _SORT_PERIODS[-1]) for buffer in buffers], max(100, 2**18 // N))
    if name == "rk4" or "fused" in name:  # they sort at every build
        return choice
    return best([(choice[0], period) for period in _SORT_PERIODS], max(200, 2**19 // N))


@cache
def equal_error_dt(kT: float) -> float:
    """Return the dt at which RK4's largest energy error over 200 time units is the plugin's."""
    snapshot = contenders.fluid(1024, kT, spins=True)
    simulation = contenders.in_hoomd("fused", snapshot, kT, 0.3, 200)
    thermo = sv.compute.SpinThermodynamics(simulation.operations.integrator.methods[0])
    simulation.operations += thermo

    def largest_error(run: Any, energy: Any, dt: float) -> float:
        energies = [energy()]
        for _ in range(200):
            run(round(1 / dt))
            energies.append(energy())
        return float(np.abs(np.array(energies) - energies[0]).max())

    def rk4_error(dt: float) -> float:
        program = contenders.runge_kutta(snapshot, 0.3)
        return largest_error(lambda steps: program.run(steps, dt), program.energy_per_particle, dt)

    target = largest_error(simulation.run, lambda: thermo.energy_per_particle, DT)
    steps = [0.008, 0.0125, 0.02, 0.03125]
    errors = np.maximum.accumulate([rk4_error(dt) for dt in steps])
    return float(np.exp(np.interp(np.log(target), np.log(errors), np.log(steps))))


def draw(rows: list[dict[str, Any]], path: Path) -> None:
    """Plot the best times against N."""
    temperatures = sorted({row["kT"] for row in rows})
    figure = Figure(figsize=(10, 3.8), layout="constrained")
    for ax, kT in zip(
        figure.subplots(1, len(temperatures), sharey=True, squeeze=False)[0],
        temperatures,
        strict=True,
    ):
        for name, label in LABELS.items():
            points = [
                (r["N"], r["best_ns"]) for r in rows if (r["contender"], r["kT"]) == (name, kT)
            ]
            if points:
                style = "o-" if name.startswith(("fused", "loop")) else "s--"
                ax.loglog(*zip(*points, strict=True), style, label=label, markersize=4)
        ax.set(xlabel="N", title=f"kT = {kT}")
        ax.grid(alpha=0.3, which="both")
    figure.axes[0].set_ylabel("ns per particle and step")
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside right center")
    figure.savefig(path, dpi=100)

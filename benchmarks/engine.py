"""The cost of a whole time step, in nanoseconds for each particle."""

from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

import hoomd_spinvel as sv

from . import contenders, lammps
from .contenders import DT, Stepper

SIZES = (256, 1024, 4096, 16384, 65536, 262144, 1048576)
TEMPERATURES = (0.005, 0.15)
LABELS = {
    "spinvel": "hoomd_spinvel",
    "spinvel_langevin": "hoomd_spinvel, co-moving bath",
    "spinvel_stock_list": "hoomd_spinvel, stock list",
    "generic": "AnisoPotentialPair",
    "rk4": "RK4 at equal energy error",
    "stock": "HOOMD without spins",
    "lammps": "LAMMPS without spins",
    "floor": "HOOMD's fixed cost",
}
_BUFFERS = (0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5, 0.6, 0.8)
_SORT_PERIODS = (200, 2000)
_LARGEST_TUNED = 16384


def measure(sizes: list[int], temperatures: list[float], rounds: int) -> list[dict[str, Any]]:
    """Return a row for each contender, size and temperature."""
    names = [name for name in LABELS if name != "lammps" or lammps.executable()]
    rows = []
    for kT in temperatures:
        print(f"\nkT = {kT}; RK4 takes dt = {equal_error_dt(kT):.3f}. ns per particle and step:")
        print(f"{'N':>8}", *(f"{name.removeprefix('spinvel_'):>10}" for name in names))
        for N in sizes:
            tuned = {name: _tune(name, min(N, _LARGEST_TUNED), kT) for name in names}
            steppers = [_stepper(name, N, kT, *tuned[name]) for name in names]
            # The cost of RK4 is that of covering the same time.
            scale = [DT / equal_error_dt(kT) if name == "rk4" else 1 for name in names]
            costs = _in_turns(steppers, N, max(50, 2**21 // N), rounds if N < 2**18 else 2) * scale
            print(f"{N:>8}", *(f"{cost:10.1f}" for cost in costs.min(axis=0)), flush=True)
            for name, column in zip(names, costs.T, strict=True):
                row = dict(
                    contender=name, N=N, kT=kT, buffer=tuned[name][0], sort_period=tuned[name][1]
                )
                ratios = column / costs[:, 0]
                best, median, ratio = column.min(), np.median(column), np.median(ratios)
                rows.append(
                    row
                    | dict(
                        best_ns=round(best, 1),
                        median_ns=round(median, 1),
                        times_spinvel=round(ratio, 2),
                    )
                )
    return rows


def _in_turns(steppers: list[Stepper], N: int, steps: int, rounds: int) -> np.ndarray:
    """Time each in turn, again and again, so that a busy spell of the machine hits them alike."""
    return np.array([[run(steps) for run in steppers] for _ in range(rounds)]) * 1e9 / (steps * N)


def _stepper(name: str, N: int, kT: float, buffer: float, sort_period: int) -> Stepper:
    snapshot = contenders.fluid(N, kT, spins=name not in ("stock", "lammps"))
    if name == "lammps":
        return lammps.stepper(snapshot, buffer, sort_period)
    if name == "rk4":
        program = contenders.runge_kutta(snapshot, buffer)
        return contenders.timed(lambda steps: program.run(steps, equal_error_dt(kT)))
    return contenders.timed(contenders.in_hoomd(name, snapshot, kT, buffer, sort_period).run)


@cache
def _tune(name: str, N: int, kT: float) -> tuple[float, int]:
    """Return the best buffer, and then the best sort period."""

    def best(choices: list[tuple[float, int]], steps: int) -> tuple[float, int]:
        steppers = [_stepper(name, N, kT, *choice) for choice in choices]
        return choices[_in_turns(steppers, N, steps, rounds=3).min(axis=0).argmin()]

    if name == "floor":
        return 0.0, _SORT_PERIODS[-1]
    buffers = _BUFFERS[:5] if kT < 0.05 else _BUFFERS[1:]
    buffer, _ = best([(b, _SORT_PERIODS[-1]) for b in buffers], max(60, 2**18 // N))
    if name == "rk4":  # it sorts at every build
        return buffer, 0
    return best([(buffer, period) for period in _SORT_PERIODS], max(200, 2**19 // N))


@cache
def equal_error_dt(kT: float) -> float:
    """Return the dt at which RK4's largest energy error over 200 time units is the plugin's."""
    snapshot = contenders.fluid(1024, kT, spins=True)
    simulation = contenders.in_hoomd("spinvel", snapshot, kT, 0.3, 200)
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
                style = "o-" if name.startswith("spinvel") else "s--"
                ax.loglog(*zip(*points, strict=True), style, label=label, markersize=4)
        ax.set(xlabel="N", title=f"kT = {kT}")
        ax.grid(alpha=0.3, which="both")
    figure.axes[0].set_ylabel("ns per particle and step")
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside right center")
    figure.savefig(path, dpi=100)

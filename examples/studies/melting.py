"""Whether magnetic order shifts the melting of a solid of hard cores."""

import argparse
from dataclasses import dataclass
from pathlib import Path

import hoomd
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy.optimize import curve_fit

import hoomd_spinvel as sv

KT = 1.0
MELTED = 0.5  # the hexatic order at which the solid counts as melted


@dataclass(frozen=True)
class HardCores(sv.protocols.System):
    """WCA cores, with an exchange that reaches to twice their diameter."""

    N: int
    J: float
    density: float = 0.92
    K: float = 0.0
    seed: int = 0

    def snapshot(self, communicator: hoomd.communicator.Communicator) -> hoomd.Snapshot:
        """Return a crystal with aligned spins."""
        return sv.state.crystal(
            self.N, self.K, density=self.density, kT=KT, seed=self.seed, communicator=communicator
        )

    def forces(self) -> list[hoomd.md.force.Force]:
        """Return the cores and the exchange, on one list."""
        core = hoomd.md.pair.LJ(sv.nlist.Cell2D(), default_r_cut=2 ** (1 / 6), mode="shift")
        core.params.default = dict(epsilon=1.0, sigma=1.0)
        exchange = sv.pair.SpinExchange(core.nlist, default_r_cut=2.0)
        exchange.params.default = dict(J=self.J, epsilon=0.0)
        return [core, exchange] if self.J else [core]


def hexatic(frame: sv.analysis.Frame) -> float:
    """Return the length of the mean psi_6."""
    return sv.analysis.hexatic_order(frame).value


def melting_point(runs: pd.DataFrame) -> list[float]:
    """Return the pressure and the density at which a fitted step of the order crosses `MELTED`."""

    def step(x: np.ndarray, middle: float, width: float, low: float, high: float) -> np.ndarray:
        odds = (MELTED - low) / (high - MELTED) * np.exp((x - middle) / width)
        return low + (high - low) * odds / (1 + odds)

    found = []
    for x in (runs.pressure, runs.measured_density):
        span = np.ptp(x)
        bounds = [x.min(), span / 100, 0, 0.6], [x.max(), span, 0.4, 1]
        found.append(curve_fit(step, x, runs.hexatic, bounds=bounds)[0][0])
    return found


def main() -> None:
    """Find the pressure at a density near melting, and then scan the pressures round it."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--N", type=int, default=1024)
    parser.add_argument("--J", type=float, nargs="+", default=[0, 2, 6])
    parser.add_argument("--offsets", type=float, nargs="+", default=np.linspace(-0.6, 0.3, 7))
    parser.add_argument("--seeds", type=int, default=4)
    parser.add_argument("--steps", type=int, default=100_000)
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument("--out", type=Path, default=Path("melting"))
    options = parser.parse_args()
    shared = dict(system=HardCores, observe=dict(hexatic=hexatic), N=options.N, kT=KT)
    shared |= dict(dt=0.008, damping=0.2, period=500, relax_steps=options.steps // 2)
    shared |= dict(tolerance=0.1)

    study = sv.studies.grid(J=options.J, sample_steps=options.steps // 2, **shared)
    fixed = sv.studies.sweep(study, options.out / "fixed", jobs=options.jobs).averages
    study = sv.studies.Study(())
    for row in fixed:
        pressures = np.round(round(row["measured_pressure"], 1) + np.array(options.offsets), 2)
        axes = dict(J=row["J"], pressure=pressures, seed=range(options.seeds))
        study += sv.studies.grid(sample_steps=options.steps, **axes, **shared)
    results = sv.studies.sweep(study, options.out, jobs=options.jobs)
    names = ["measured_density", "hexatic", "polar_order"]
    columns = ["J", "pressure", *(name + end for name in names for end in ("", "_error"))]
    results.to_pandas("averages")[columns].round(4).to_csv(options.out / "melting.csv", index=False)

    rng, points = np.random.default_rng(0), []
    for row, (J, runs) in zip(fixed, results.to_pandas().groupby("J", sort=False), strict=True):
        drawn = (
            runs.groupby("pressure").sample(frac=1, replace=True, random_state=rng)
            for _ in range(100)
        )
        errors = np.std(list(map(melting_point, drawn)), axis=0)
        errors *= np.sqrt(options.seeds / max(options.seeds - 1, 1))  # a bootstrap's is too small
        pressure, density = melting_point(runs)
        point = dict(J=J, polar_order=runs.polar_order.mean())
        point |= dict(pressure=pressure, pressure_error=errors[0])
        point |= dict(density=density, density_error=errors[1])
        point |= dict(fixed=row["measured_pressure"], fixed_error=row["measured_pressure_error"])
        points.append(point)
    (table := pd.DataFrame(points).round(4)).to_csv(options.out / "melting_points.csv", index=False)
    print(table.to_string(index=False))

    _, panels = plt.subplots(1, 2, figsize=(10, 3.8), layout="constrained", sharey=True)
    for x, ax in zip(("pressure", "measured_density"), panels, strict=True):
        results.plot("hexatic", x=x, by="J", ax=ax).set(ylabel=r"$|\psi_6|$")
    plt.savefig(options.out / "melting.png", dpi=100)


if __name__ == "__main__":
    main()

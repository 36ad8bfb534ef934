"""A vortex and an antivortex in a flock: how the pair drifts, and how long it lives, against K."""

import argparse
from dataclasses import dataclass
from itertools import takewhile
from pathlib import Path

import hoomd
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import hoomd_spinvel as sv
from hoomd_spinvel import analysis

SIGMA, KT = 1.0, 0.05
COUPLINGS = [0, 0.02, 0.04, 0.05, 0.06, 0.1, 0.2, 0.3]
EARLY = 20.0  # the time over which the drift is taken


@dataclass(frozen=True)
class Pair(sv.protocols.Fluid):
    """The paper's fluid at P = 0, magnetized along x, with a pair that lies along y."""

    distance: float = 8.0

    def snapshot(self, communicator: hoomd.communicator.Communicator) -> hoomd.Snapshot:
        """Plant the pair in a lattice."""
        snapshot = sv.state.polar(self.N, self.K, kT=KT, seed=self.seed, communicator=communicator)
        half = self.distance / 2
        sv.state.set_texture(snapshot, [(0, half, +1), (0, -half, -1)], self.K)
        return snapshot


def is_gone(frame: analysis.Frame) -> bool:
    """Tell whether no defect is left."""
    return len(analysis.find_defects(frame, SIGMA)) == 0


def motion(path: Path) -> dict[str, float]:
    """Return how the pair and the fluid move at first, and how far apart the pair ever gets."""
    table = analysis.track_defects(path, SIGMA, memory=2).to_pandas()
    pair = table[table.track < 2]
    x, y = (pair.pivot(index="time", columns="charge", values=f"unwrapped_{k}") for k in "xy")
    with analysis.read(path) as trajectory:
        early = takewhile(lambda frame: frame.time <= EARLY, trajectory)
        fluid = [frame.velocity[:, 0].mean() for frame in early]
    return dict(
        drift=pair[pair.time <= EARLY].velocity_x.mean(),
        fluid_velocity=np.mean(fluid),
        greatest_distance=np.hypot(x[1] - x[-1], y[1] - y[-1]).max(),
    )


def draw(table: pd.DataFrame, runs: pd.DataFrame) -> plt.Figure:
    """Draw the drift, the lifetime, and the density round the antivortex at the largest K."""
    figure, (left, middle, right) = plt.subplots(1, 3, figsize=(12, 3.7), layout="constrained")
    left.errorbar(table.K, table.drift, table.drift_error, fmt="o", label="pair")
    left.plot(table.K, table.fluid_velocity, label="fluid")
    left.set(xlabel="$K$", ylabel="velocity along the magnetization")
    left.legend()
    middle.plot(runs.K, runs.lifetime, "o", fillstyle="none")
    middle.set(xlabel="$K$", ylabel="lifetime of the pairs that vanished", ylim=(0, None))
    files = runs.groupby("K").file.get_group(runs.K.max()).tolist()
    density = analysis.around_defects(files, "density", charge=-1, sigma=SIGMA, r_max=3, bins=12)
    sv.plot.surroundings(density, right)
    return figure


def main() -> None:
    """Follow the pair at each K, for several seeds."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--N", type=int, default=4096)
    parser.add_argument("--K", type=float, nargs="+", default=COUPLINGS)
    parser.add_argument("--distance", type=float, default=8.0)
    parser.add_argument("--seeds", type=int, default=8)
    parser.add_argument("--steps", type=int, default=20_000)
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument("--out", type=Path, default=Path("vortex_pair"))
    options = parser.parse_args()

    quenching = sv.protocols.Quenching(
        dt=0.04, prepare_steps=0, steps=options.steps, period=100, trajectory=True
    )
    axes = {name: getattr(options, name) for name in ("N", "K", "distance")}
    axes |= dict(kT=KT, to=dict(kT=KT), seed=range(options.seeds))
    study = sv.studies.grid(quenching, system=Pair, until=is_gone, **axes)
    results = sv.studies.sweep(study, options.out, jobs=options.jobs)
    runs = pd.DataFrame(list(results))
    runs["file"] = [options.out / "workspace" / job / "trajectory.gsd" for job in runs.job]
    runs["lifetime"] = runs.stop_time.astype(float)  # NaN if the pair has outlived the run
    runs = runs.join(pd.DataFrame(map(motion, runs.file)))

    names = ["drift", "fluid_velocity", "greatest_distance", "stopped", "lifetime"]
    at_each_K = runs.groupby("K")[names]
    table = at_each_K.mean().join(at_each_K.sem().add_suffix("_error")).reset_index().round(4)
    table.to_csv(options.out / "vortex_pair.csv", index=False)
    draw(table, runs).savefig(options.out / "vortex_pair.png", dpi=90)
    print(table.to_string(index=False))


if __name__ == "__main__":
    main()

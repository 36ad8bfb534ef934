"""A vortex and an antivortex in a flock: how the pair drifts, and how long it lives, against K."""

import argparse
from dataclasses import dataclass
from pathlib import Path

import hoomd
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import hoomd_spinvel as sv
from hoomd_spinvel import analysis

SIGMA, KT, DT = 1.0, 0.02, 0.04


@dataclass(frozen=True)
class Pair(sv.protocols.Fluid):
    """The paper's fluid at P = 0, magnetized along x, with a pair that lies across that."""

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


def motion(path: Path, until: float) -> dict[str, float]:
    """Return the pair's early drift along x, the fluid's, and the distance that the pair reaches."""
    table = analysis.track_defects(path, SIGMA, memory=2, min_length=3).to_pandas()
    pair = table[table.track < 2]
    paths = pair.pivot(index="time", columns="charge", values=["unwrapped_x", "unwrapped_y"])
    distance = np.hypot(*(paths[name][1] - paths[name][-1] for name in paths.columns.levels[0]))
    with analysis.read(path) as trajectory:
        fluid = [frame.velocity[:, 0].mean() for frame in trajectory if frame.time <= until]
    drift = pair[pair.time <= until].velocity_x.mean()
    return dict(drift=drift, fluid_velocity=np.mean(fluid), greatest_distance=distance.max())


def main() -> None:
    """Follow the pair at each K, for several seeds."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--N", type=int, default=4096)
    parser.add_argument("--K", type=float, nargs="+", default=[0, 0.02, 0.05, 0.1, 0.15, 0.2, 0.3])
    parser.add_argument("--distance", type=float, default=8.0)
    parser.add_argument("--seeds", type=int, default=8)
    parser.add_argument("--steps", type=int, default=15_000)
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument("--out", type=Path, default=Path("vortex_pair"))
    options = parser.parse_args()

    schedule = sv.protocols.Quenching(
        dt=DT, prepare_steps=0, steps=options.steps, period=50, frame_period=50
    )
    axes = dict(N=options.N, K=options.K, distance=options.distance, seed=range(options.seeds))
    study = sv.studies.grid(schedule, system=Pair, kT=KT, to=dict(kT=KT), until=is_gone, **axes)
    results = sv.studies.sweep(study, options.out, jobs=options.jobs)
    print(pd.DataFrame(list(results)).T)


if __name__ == "__main__":
    main()

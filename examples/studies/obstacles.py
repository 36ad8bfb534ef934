"""What becomes of a flock among pinned obstacles, and in a smooth channel."""

import argparse
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import hoomd
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import hoomd_spinvel as sv

KT, DENSITY = 0.05, 3.55


def exchange() -> sv.pair.SpinExchange:
    """Return the paper's force."""
    pair = sv.pair.SpinExchange(sv.nlist.Cell2D())
    pair.params.default = dict(J=1.0, epsilon=4.0)
    return pair


@dataclass(frozen=True)
class Obstacles(sv.protocols.System):
    """A flock at P = 0 in which some particles are pinned. Those repel, and have no exchange."""

    N: int
    K: float
    count: int
    seed: int = 0
    disorder_seed: int = 0
    pinned = ("B",)

    def snapshot(self, communicator: hoomd.communicator.Communicator) -> hoomd.Snapshot:
        """Pin random sites of a lattice."""
        snapshot = sv.state.polar(self.N, self.K, kT=KT, seed=self.seed, communicator=communicator)
        chosen = np.random.default_rng(self.disorder_seed).choice(self.N, self.count, replace=False)
        if communicator.rank == 0:
            snapshot.particles.types = ["A", "B"]
            snapshot.particles.typeid[chosen] = 1
        return snapshot

    def forces(self) -> list[hoomd.md.force.Force]:
        """Turn the exchange off for the obstacles."""
        pair = exchange()
        pair.params["A", "B"] = dict(J=0.0, epsilon=4.0)
        return [pair]


@dataclass(frozen=True)
class Channel(sv.protocols.System):
    """A square of fluid that flocks along two smooth walls, which may anchor its spins."""

    N: int
    K: float
    anchoring: float
    seed: int = 0
    periodic = (True, False)

    def snapshot(self, communicator: hoomd.communicator.Communicator) -> hoomd.Snapshot:
        """Leave a gap between the fluid and its image."""
        snapshot = sv.state.polar(self.N, self.K, kT=KT, seed=self.seed, communicator=communicator)
        if communicator.rank == 0:
            side = snapshot.configuration.box[0]
            snapshot.configuration.box = [side, side + 3, 0, 0, 0, 0]
        return snapshot

    def forces(self) -> list[hoomd.md.force.Force]:
        """Return the exchange, and walls that repel and anchor."""
        height = np.sqrt(self.N / DENSITY) / 2 + 0.5
        planes = [hoomd.wall.Plane((0, -sign * height, 0), (0, sign, 0)) for sign in (1, -1)]
        walls = hoomd.md.external.wall.Gaussian(planes)
        walls.params.default = dict(epsilon=3.0, sigma=0.25, r_cut=1.2)
        return [exchange(), walls, sv.force.Anchoring(planes, self.anchoring, r_cut=1.5)]


def polar_order(frame: sv.analysis.Frame) -> float:
    """Return the length of the mean spin."""
    return np.hypot(*frame.magnetization)


def flight(frame: sv.analysis.Frame) -> float:
    """Return the velocity of the centre of mass against the magnetization. At P = 0 it is K m."""
    return -frame.velocity.mean(axis=0) @ frame.magnetization / polar_order(frame)


def sweep(system: type, steps: int, period: int, folder: Path, jobs: int, **axes: Any) -> Any:
    """Follow a system from its start, in the co-moving bath."""
    quenching = sv.protocols.Quenching(
        dt=0.04, damping=0.1, prepare_steps=0, steps=steps, period=period
    )
    observe = dict(order=polar_order, flight=flight)
    study = sv.studies.grid(quenching, system=system, observe=observe, kT=KT, to={}, **axes)
    return sv.studies.sweep(study, folder, jobs=jobs)


def decay(run: sv.protocols.Quenched) -> dict[str, float]:
    """Return the time at which the flight has fallen to 1/e, and the last third of a run."""
    series, names = run.to_pandas(), ("count", "K", "anchoring")
    late = series[series.time > series.time.max() * 2 / 3]
    slowed = series.time[series.flight < series.flight[0] / np.e]
    row = {name: run.parameters[name] for name in names if name in run.parameters}
    row |= dict(time=slowed.min(), order=late.order.mean(), flight=late.flight.mean() / row["K"])
    return row | dict(along=late.magnetization_x.abs().mean())


def summary(results: sv.studies.Results) -> pd.DataFrame:
    """Average that over the runs of each point."""
    points = pd.DataFrame(map(decay, results.runs())).groupby(results.axes or ["K"])
    return points.mean().join(points.sem().add_suffix("_error")).reset_index().round(4)


def main() -> None:
    """Run both, and draw the flight against time."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--N", type=int, default=1024)
    parser.add_argument("--count", type=int, nargs="+", default=[2, 4, 8, 16, 32])
    parser.add_argument("--K", type=float, nargs="+", default=[0.04, 0.08])
    parser.add_argument("--samples", type=int, default=12)
    parser.add_argument("--steps", type=int, default=75_000)
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument("--out", type=Path, default=Path("obstacles"))
    options = parser.parse_args()
    N, samples, out = options.N, range(options.samples), options.out

    axes = dict(N=N, K=options.K[-1], count=options.count, disorder_seed=samples)
    pinned = sweep(Obstacles, options.steps // 5, 10, out / "pinned", options.jobs, **axes)
    axes = dict(N=N, K=options.K, anchoring=[0, 0.2], seed=samples)
    channel = sweep(Channel, options.steps, 250, out / "channel", options.jobs, **axes)

    _, panels = plt.subplots(1, 2, figsize=(10, 3.8), layout="constrained")
    for name, results, ax in zip(("obstacles", "channel"), (pinned, channel), panels, strict=True):
        (table := summary(results)).to_csv(out / f"{name}.csv", index=False)
        print(table.to_string(index=False))
        results.plot("flight", x="time", ax=ax).set(ylabel="velocity against the magnetization")
    panels[0].set(xlim=(0, 200))
    plt.savefig(out / "obstacles.png", dpi=100)


if __name__ == "__main__":
    main()

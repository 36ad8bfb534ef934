"""Whether the clustering of an overdamped fluid depends on K for good, or only for a while."""

import argparse
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

import hoomd_spinvel as sv

DENSITY, KT, DT = 0.6, 0.028, 0.004
BOND = 0.8  # aligned neighbours rest at 0.65


def cluster_size(frame: sv.analysis.Frame) -> float:
    """Return the size of the cluster that a particle is in, on average."""
    sides = np.array([frame.box.Lx, frame.box.Ly])
    tree = KDTree((frame.position + sides) % sides, boxsize=sides)
    _, labels = connected_components(tree.sparse_distance_matrix(tree, BOND))
    return np.sum(np.bincount(labels) ** 2) / frame.N


def in_windows(runs: list[sv.protocols.Quenched]) -> pd.DataFrame:
    """Return the mean size in each half decade of time, with its error over the seeds."""
    rows = pd.concat(
        run.to_pandas().assign(K=run.parameters["K"], seed=run.parameters["seed"]) for run in runs
    )
    rows = rows[rows.time > 1]
    rows["until"] = np.minimum(
        10 ** (np.ceil(2 * np.log10(rows.time)) / 2), rows.time.max()
    ).round()
    means = rows.groupby(["K", "until", "seed"]).cluster_size.mean().groupby(["K", "until"])
    return pd.DataFrame(dict(size=means.mean(), error=means.sem())).reset_index()


def main() -> None:
    """Quench at each K, and compare with the equilibrium of the inertial fluid at K = 0."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--N", type=int, default=200)
    parser.add_argument("--K", type=float, nargs="+", default=[0, 0.5, 1, 2, 4])
    parser.add_argument("--seeds", type=int, default=12)
    parser.add_argument("--steps", type=int, default=2_500_000)
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument("--out", type=Path, default=Path("clustering"))
    options = parser.parse_args()
    shared = dict(N=options.N, density=DENSITY, observe=dict(cluster_size=cluster_size))

    sampling = sv.protocols.Sampling(dt=0.05, moves=True, sample_steps=options.steps // 5)
    study = sv.studies.grid(sampling, K=0, kT=KT, bath_velocity=0, seed=range(2), **shared)
    (row,) = sv.studies.sweep(study, options.out / "equilibrium", jobs=options.jobs).averages
    size, error = row["cluster_size"], row["cluster_size_error"]
    print(f"In equilibrium the size is {size:.2f} ± {error:.2f}.")

    quenching = sv.protocols.Quenching(
        dt=DT, overdamped=True, prepare_steps=1000, steps=options.steps, period=200, per_decade=100
    )
    axes = dict(K=options.K, kT=0.2, to=dict(kT=KT), seed=range(options.seeds))
    study = sv.studies.grid(quenching, **axes, **shared)
    table = in_windows(sv.studies.sweep(study, options.out, jobs=options.jobs).runs())
    table.round(2).to_csv(options.out / "clustering.csv", index=False)
    print(table.round(2).pivot(index="until", columns="K").to_string())

    _, (left, right) = plt.subplots(1, 2, figsize=(10, 3.8), layout="constrained", sharey=True)
    for K, part in table.groupby("K"):
        left.errorbar(part["until"], part["size"], part["error"], fmt="o-", label=f"K = {K:g}")
    for time in table["until"].unique()[1::2]:
        part = table[table["until"] == time]
        right.errorbar(part["K"], part["size"], part["error"], fmt="o-", label=f"t = {time:g}")
    left.set(xscale="log", yscale="log", xlabel="time", ylabel="mean size of a cluster")
    right.set(xlabel="K")
    for ax in (left, right):
        ax.axhspan(size - error, size + error, color="0.8")
        ax.legend(fontsize="small")
    plt.savefig(options.out / "clustering.png", dpi=100)


if __name__ == "__main__":
    main()

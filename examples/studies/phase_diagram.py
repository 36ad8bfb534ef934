"""The equilibrium phase diagram at P = 0, in K sqrt(N) and kT, and how K_c scales with N.

Each point is sampled with Monte Carlo moves, from a polar start and from a twist. K_c is where the
polar order has fallen to half of its value at K = 0, and is found by bisection.
"""

import argparse
import itertools
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import hoomd_spinvel as sv

SCALED = (0, 1.5, 2.5, 3.5, 4.5, 6)  # K sqrt(N)
LARGEST_MAPPED, ORDERED = 4096, (0.05, 0.1, 0.14)


def study_of(points: list[tuple[int, float, float]], steps: int) -> sv.studies.Study:
    """Return the study of some (N, kT, K sqrt(N)). Small systems run for longer."""
    study = sv.studies.Study(())
    for N, kT, scaled in points:
        length = steps * max(1, round((4096 / N) ** 0.5))
        sampling = sv.protocols.Sampling(
            dt=0.025, damping=0.3, moves=True, relax_steps=length // 3, sample_steps=length
        )
        start = ["polar", "twist"] if scaled > 2 else "polar"
        study += sv.studies.grid(sampling, N=N, K=round(scaled / N**0.5, 6), kT=kT, start=start)
    return study


def crossing(curve: pd.DataFrame, start: str) -> tuple[float, float, float]:
    """Return the two values of K sqrt(N) between which m falls to half, and where it does."""
    rows = curve[(curve["start"] == start) | (curve["scaled"] < 2)].sort_values("scaled")
    x, m = rows["scaled"].to_numpy(), rows["polar_order"].to_numpy()
    k = np.argmax(m < m[0] / 2) or len(m) - 1
    return x[k - 1], x[k], np.interp(m[0] / 2, m[[k, k - 1]], x[[k, k - 1]])


def main() -> None:
    """Sample, bisect, fit and draw."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--N", type=int, nargs="+", default=[256, 1024, 4096, 16384])
    parser.add_argument("--kT", type=float, nargs="+", default=[*ORDERED, 0.17, 0.2])
    parser.add_argument("--steps", type=int, default=15_000)
    parser.add_argument("--bisections", type=int, default=2)
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument("--out", type=Path, default=Path("phase_diagram"))
    options = parser.parse_args()

    points = [
        (N, kT, scaled)
        for N, kT, scaled in itertools.product(options.N, options.kT, SCALED)
        if N <= LARGEST_MAPPED or (kT in ORDERED[1:] and scaled in (0, 3.5, 4.5))
    ]
    for _ in range(options.bisections + 1):
        study = study_of(points, options.steps)
        table = sv.studies.sweep(study, options.out, jobs=options.jobs).to_pandas("averages")
        table["scaled"] = (table["K"] * table["N"] ** 0.5).round(3)
        curves = table[table["kT"].isin(ORDERED)].groupby(["N", "kT"])
        for (N, kT), curve in curves:
            brackets = [crossing(curve, start)[:2] for start in ("polar", "twist")]
            points.append((int(N), float(kT), float(np.mean(brackets))))
    columns = ["N", "kT", "scaled", "start", "polar_order", "polar_order_error", "flags"]
    table[columns].round(5).to_csv(options.out / "phase_diagram.csv", index=False)

    rows = []
    for (N, kT), curve in curves:
        found = np.array([crossing(curve, start) for start in ("polar", "twist")])
        # The two starts bracket the answer, and each is known to within its own interval.
        error = np.hypot(np.ptp(found[:, 2]) / 2, np.mean(found[:, 1] - found[:, 0]) / 12**0.5)
        rows.append(dict(N=N, kT=kT, scaled=found[:, 2].mean(), error=error))
    critical = pd.DataFrame(rows)
    critical.round(3).to_csv(options.out / "phase_boundary.csv", index=False)
    print(critical.round(3).to_string(index=False))
    draw(table, critical, options.out / "phase_diagram.png")


def draw(table: pd.DataFrame, critical: pd.DataFrame, path: Path) -> None:
    """Draw a map for each size, and fit K_c against N."""
    sizes = sorted(table["N"][table["N"] <= LARGEST_MAPPED].unique())
    figure, (*maps, last) = plt.subplots(1, len(sizes) + 1, figsize=(13, 3.6), layout="constrained")
    for ax, N in zip(maps, sizes, strict=True):
        rows, edge = table[table["N"] == N], critical[critical["N"] == N]
        m = rows.pivot_table("polar_order", "kT", "scaled").interpolate("index", axis=1)
        mesh = ax.pcolormesh(m.columns, m.index, m, shading="nearest", vmin=0, vmax=1)
        ax.errorbar(edge["scaled"], edge["kT"], xerr=edge["error"], fmt="o-", color="tab:red")
        ax.set(xlabel=r"$K \sqrt{N}$", ylabel="kT", title=f"N = {N}", xlim=(0, 6))
    figure.colorbar(mesh, ax=maps, label="polar order")
    for kT, rows in critical.groupby("kT"):
        x, weights = np.log(rows["N"]), rows["scaled"] / rows["error"]
        (slope, _), covariance = np.polyfit(x, np.log(rows["scaled"]), 1, w=weights, cov="unscaled")
        print(f"At kT = {kT}, K_c goes as N^({slope - 0.5:.3f} ± {covariance[0, 0] ** 0.5:.3f})")
        last.errorbar(rows["N"], rows["scaled"], rows["error"], fmt="o-", label=f"kT = {kT}")
    last.axhline(3.49, color="0.5", linewidth=0.8, label="kT = 0")
    last.set(xscale="log", xlabel="N", ylabel=r"$K_c \sqrt{N}$")
    last.legend(fontsize="small")
    figure.savefig(path, dpi=90)


if __name__ == "__main__":
    main()

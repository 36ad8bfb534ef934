"""Whether a flock survives as N grows at fixed K, and whether warming can restore one."""

import argparse
from pathlib import Path

import matplotlib.pyplot as plt
import pandas as pd

import hoomd_spinvel as sv

K, KT = 0.3, 0.1
SCALED_K = 3.75  # K sqrt(N), a little above K_c at kT = 0
WARMING = [0.04, 0.07, 0.1, 0.13, 0.16, 0.2, 0.25]


def main() -> None:
    """Sample both, and draw them side by side."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--N", type=int, nargs="+", default=[64, 128, 256, 512, 1024, 4096])
    parser.add_argument("--steps", type=int, default=24_000)
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument("--out", type=Path, default=Path("large_systems"))
    options = parser.parse_args()
    lengths = dict(
        dt=0.025, damping=0.3, relax_steps=options.steps // 4, sample_steps=options.steps
    )
    _, (left, right) = plt.subplots(1, 2, figsize=(10, 3.8), layout="constrained")

    study = sv.studies.grid(
        sv.protocols.Sampling(moves=True, **lengths), N=options.N, K=K, kT=KT, start="twist"
    )
    rows = []
    for run in sv.studies.sweep(study, options.out, jobs=options.jobs).runs():
        N = run.parameters["N"]
        drift = sv.analysis.mean(K**2 * N * run.series["polar_order"] ** 2 / (2 * KT))
        rows.append(
            dict(N=N, polar_order=run.polar_order.value, drift=drift.value, error=drift.error)
        )
    (table := pd.DataFrame(rows)).round(4).to_csv(options.out / "large_systems.csv", index=False)
    print(table.round(3).to_string(index=False))
    left.errorbar(table["N"], table["drift"], table["error"], fmt="o-", capsize=2)
    left.axhline(1, color="0.5", linewidth=0.8)
    left.set(xscale="log", yscale="log", xlabel="N", title=f"K = {K}, kT = {KT}")
    left.set_ylabel("energy of the drift, over kT")

    N, sampling = max(options.N), sv.protocols.Sampling(moves=True, **lengths)
    axes = dict(N=N, K=round(SCALED_K / N**0.5, 6), kT=WARMING, start=["polar", "twist"])
    results = sv.studies.sweep(sv.studies.grid(sampling, **axes), options.out, jobs=options.jobs)
    warming = results.to_pandas("averages")[["kT", "start", "polar_order", "polar_order_error"]]
    warming.round(4).to_csv(options.out / "warming.csv", index=False)
    print(warming.round(3).to_string(index=False))
    for start, part in warming.groupby("start"):
        m, error = part["polar_order"], part["polar_order_error"]
        right.errorbar(part["kT"], m, error, fmt="o-", capsize=2, label=f"{start} start")
    right.set(xlabel="kT", ylabel="polar order", title=f"N = {N}, K = {axes['K']}")
    right.legend()
    plt.savefig(options.out / "large_systems.png", dpi=100)


if __name__ == "__main__":
    main()

"""Whether a flock survives as N grows at fixed K, and whether warming can restore one."""

import argparse
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import hoomd_spinvel as sv

K, KT = 0.3, 0.1
WARMED_N, WARMED_K = 1024, 3.6 / 32  # just above K_c at kT = 0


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

    tempered = sv.protocols.temper(
        sv.protocols.Fluid(WARMED_N, WARMED_K),
        sv.protocols.Tempering(**lengths),
        kT=(0.03, 0.22),
        start="twist",
        folder=options.out / "warming",
        jobs=options.jobs,
    )
    kT = np.linspace(0.03, 0.22, 39)
    m = sv.analysis.reweight(tempered).average("polar_order", kT)
    warming = pd.DataFrame(dict(kT=kT, polar_order=m.value, error=m.error))
    warming.round(4).to_csv(options.out / "warming.csv", index=False)
    print(
        f"{len(tempered.ladder)} rungs, {tempered.round_trips} round trips. m is {m.value[0]:.2f} "
        f"at kT = {kT[0]}, and peaks at {m.value.max():.2f} at kT = {kT[m.value.argmax()]:.3f}."
    )
    right.fill_between(kT, m.value - m.error, m.value + m.error, alpha=0.3)
    right.plot(kT, m.value)
    right.plot(tempered.ladder[:, 0], [a.polar_order.value for a in tempered.averages], "k.")
    right.set(xlabel="kT", ylabel="polar order", title=f"N = {WARMED_N}, K = {WARMED_K}")
    plt.savefig(options.out / "large_systems.png", dpi=100)


if __name__ == "__main__":
    main()

"""The BKT transition at K = 0: where the exponent in <|m|> ~ L^(-exponent/2) crosses 1/4.

Bissinger and Fuchs (arXiv:2210.01838) give kT = 0.17(1) for U = 4 (1 - r)^2 at density 2.99.
"""

import argparse
import csv
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from numpy.typing import NDArray

import hoomd_spinvel as sv


def crossing(kT: NDArray, exponent: NDArray) -> float:
    """Return where the exponent first passes 1/4."""
    return np.interp(0.25, np.maximum.accumulate(exponent), kT, left=np.nan, right=np.nan)


def main() -> None:
    """Sample, fit and draw."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--N", type=int, nargs="+", default=[256, 1024, 4096])
    parser.add_argument(
        "--kT", type=float, nargs="+", default=[0.12, 0.15, 0.16, 0.17, 0.18, 0.19, 0.2]
    )
    parser.add_argument("--steps", type=int, default=200_000)
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument("--out", type=Path, default=Path("bkt"))
    options = parser.parse_args()

    sampling = sv.protocols.Sampling(
        dt=0.02, damping=0.05, relax_steps=options.steps // 5, sample_steps=options.steps
    )
    fluid = dict(K=0, density=2.99, repulsion_power=2, start="polar")
    study = sv.studies.grid(sampling, kT=options.kT, N=options.N, seed=[0, 1], **fluid)
    sv.studies.sweep(study, options.out, jobs=options.jobs, progress=True)
    with (options.out / "averages.csv").open() as file:
        rows = [(row["magnetization"], row["magnetization_error"]) for row in csv.DictReader(file)]
    m, m_error = np.array(rows, dtype=float).T.reshape(2, len(options.kT), len(options.N))

    fits = [
        np.polyfit(np.log(options.N), np.log(values), 1, w=values / errors, cov="unscaled")
        for values, errors in zip(m, m_error, strict=True)
    ]
    exponent, error = np.array([(-4 * fit[0], 4 * cov[0, 0] ** 0.5) for fit, cov in fits]).T
    kT = np.array(options.kT)
    table = np.column_stack([kT, exponent, error])
    np.savetxt(options.out / "bkt.csv", table, "%.4g", ",", header="kT,exponent,error", comments="")
    resampled = np.random.default_rng(0).normal(exponent, error, (1000, len(kT)))
    spread = np.std([crossing(kT, values) for values in resampled])
    print(f"The exponent crosses 1/4 at kT = {crossing(kT, exponent):.4f} ± {spread:.4f}")

    _, ax = plt.subplots(figsize=(6, 4), layout="constrained")
    ax.errorbar(
        kT, exponent, error, fmt="o-", capsize=2, label=f"N = {options.N[0]} to {options.N[-1]}"
    )
    ax.axhline(0.25, color="0.5", linewidth=0.8)
    ax.axvspan(0.16, 0.18, color="0.9", label="published transition")
    ax.set(xlabel="kT", ylabel="finite-size exponent")
    ax.legend()
    plt.savefig(options.out / "bkt.png", dpi=100)


if __name__ == "__main__":
    main()

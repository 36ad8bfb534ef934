"""The coupling at which half of all annealing runs end polar, and how it scales with N."""

import argparse
from collections import Counter
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from numpy.typing import NDArray
from scipy import optimize, special

import hoomd_spinvel as sv

SCALED_COUPLINGS = np.array([1.5, 2.25, 2.75, 3.25, 3.75, 4.5])  # K sqrt(N)
STATES = ("polar", "bent", "twist", "vortex")


def fit(log_N: NDArray, log_K: NDArray, polar: NDArray) -> tuple[NDArray, NDArray]:
    """Fit P(polar) = expit((a + b ln N - ln K) / width). Return (a, b) and their covariance."""
    design = np.column_stack([np.ones_like(log_N), log_N, log_K])

    def cost(weights: NDArray) -> float:
        return -special.log_expit(np.where(polar, 1, -1) * (design @ weights)).sum()

    weights = optimize.minimize(cost, np.zeros(3)).x
    p = special.expit(design @ weights)
    covariance = np.linalg.pinv(design.T * p * (1 - p) @ design)
    values = -weights[:2] / weights[2]
    jacobian = -np.column_stack([np.eye(2), values]) / weights[2]
    return values, jacobian @ covariance @ jacobian.T


def write_counts(rows: list[dict[str, Any]], path: Path) -> None:
    """Tabulate how many runs ended in each state."""
    counts = Counter((row["N"], row["K"], row["state"]) for row in rows)
    points = sorted({(N, K) for N, K, _ in counts})
    table = [(N, K, *(counts[N, K, state] for state in STATES)) for N, K in points]
    np.savetxt(path, table, "%g", ",", header=",".join(["N", "K", *STATES]), comments="")


def main() -> None:
    """Anneal, count and fit."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--N", type=int, nargs="+", default=[128, 256, 500, 1000])
    parser.add_argument("--seeds", type=int, default=8)
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument("--out", type=Path, default=Path("polar_frequency"))
    options = parser.parse_args()

    study, cooling = sv.studies.Study(()), sv.protocols.Cooling(final_kT=0.01)
    for N in options.N:
        couplings = (SCALED_COUPLINGS / np.sqrt(N)).round(4)
        for k, K in enumerate(couplings):  # no two points share a start
            seeds = range(1000 * k, 1000 * k + options.seeds)
            study += sv.studies.grid(cooling, N=N, K=K, seed=seeds)
    rows = sv.studies.sweep(study, options.out, jobs=options.jobs, progress=True)
    write_counts(rows, options.out / "polar_frequency.csv")
    N, K, polar = np.array([(row["N"], row["K"], row["state"] == "polar") for row in rows]).T

    (a, b), covariance = fit(np.log(N / 500), np.log(K), polar)
    half, errors = np.exp(a) * np.sqrt(500), np.sqrt(np.diag(covariance))
    print(
        f"exponent {b:.3f} ± {errors[1]:.3f}; "
        f"K sqrt(N) = {half:.2f} ± {half * errors[0]:.2f} at N = 500"
    )

    _, ax = plt.subplots(figsize=(6, 4), layout="constrained")
    for size in options.N:
        fraction = polar[size == N].reshape(len(SCALED_COUPLINGS), -1).mean(axis=1)
        error = np.sqrt(fraction * (1 - fraction) / options.seeds)
        ax.errorbar(SCALED_COUPLINGS, fraction, error, fmt="o-", capsize=2, label=f"N = {size}")
    ax.set(xlabel=r"$K \sqrt{N}$", ylabel="fraction of runs that end polar")
    ax.legend()
    plt.savefig(options.out / "polar_frequency.png", dpi=100)


if __name__ == "__main__":
    main()

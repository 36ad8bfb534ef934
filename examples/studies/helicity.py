"""The BKT temperature at K = 0, from the helicity modulus with its logarithmic correction.

At the transition it is (2 kT / pi) (1 + 1 / (2 ln L + C)) in a box of side L (Weber and Minnhagen,
1988). The fluid is that of bkt.py.
"""

import argparse
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from numpy.typing import NDArray

import hoomd_spinvel as sv

DENSITY = 2.99


def fit(kT: NDArray, L: NDArray, modulus: NDArray, error: NDArray) -> tuple[float, float, float]:
    """Return the kT and the C at which the law fits all sizes best, and its chi squared."""
    fine, C = np.linspace(kT[0], kT[-1], 301), np.linspace(0.5 - 2 * np.log(L[0]), 20, 400)
    smooth = np.array([np.polyval(np.polyfit(kT, y, 2), fine) for y in modulus])
    law = 2 * fine / np.pi * (1 + 1 / (2 * np.log(L)[:, None, None] + C[:, None]))
    chi_squared = np.sum(((smooth[:, None] - law) / error.mean(axis=1)[:, None, None]) ** 2, axis=0)
    i, k = np.unravel_index(chi_squared.argmin(), chi_squared.shape)
    return fine[k], C[i], chi_squared[i, k]


def main() -> None:
    """Sample, fit and draw."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--N", type=int, nargs="+", default=[256, 1024, 4096, 16384])
    parser.add_argument("--kT", type=float, nargs="+", default=[0.15, 0.16, 0.17, 0.18])
    parser.add_argument("--steps", type=int, default=30_000)
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument("--out", type=Path, default=Path("helicity"))
    options = parser.parse_args()

    study = sv.studies.Study(())
    for N in options.N:
        steps = options.steps * max(1, round((4096 / N) ** 0.5))
        sampling = sv.protocols.Sampling(
            dt=0.025,
            damping=0.3,
            moves=True,
            helicity=True,
            period=20,
            relax_steps=options.steps // 10,
            sample_steps=steps,
        )
        fluid = dict(K=0, density=DENSITY, repulsion_power=2, start="polar")
        study += sv.studies.grid(sampling, N=N, kT=options.kT, **fluid)
    table = sv.studies.sweep(study, options.out, jobs=options.jobs).to_pandas()
    names = ["helicity_modulus", "helicity_modulus_error"]
    table[["N", "kT", *names]].round(5).to_csv(options.out / "helicity.csv", index=False)

    modulus, error = (table.pivot(index="N", columns="kT", values=n).to_numpy() for n in names)
    kT, L = np.sort(options.kT), np.sqrt(np.sort(options.N) / DENSITY)
    best, C, chi_squared = fit(kT, L, modulus, error)
    resampled = np.random.default_rng(0).normal(modulus, error, (200, *modulus.shape))
    spread = np.std([fit(kT, L, values, error)[0] for values in resampled])
    print(f"kT = {best:.4f} ± {spread:.4f}, with C = {C:.1f} and chi squared = {chi_squared:.1f}")

    _, ax = plt.subplots(figsize=(6, 4), layout="constrained")
    for N, values, errors in zip(sorted(options.N), modulus, error, strict=True):
        ax.errorbar(kT, values, errors, fmt="o-", capsize=2, label=f"N = {N}")
    ax.plot(kT, 2 * kT / np.pi, "k--", label=r"$2 kT / \pi$")
    ax.axvspan(best - spread, best + spread, color="0.9")
    ax.set(xlabel="kT", ylabel="helicity modulus")
    ax.legend()
    plt.savefig(options.out / "helicity.png", dpi=100)


if __name__ == "__main__":
    main()

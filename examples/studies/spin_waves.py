"""The dispersion of the spin waves at constant energy, at K = 0 and in a flock at P = 0.

At K = 0 their speed is sqrt(helicity modulus / density), which the line shows. In a flock, the
waves along x and along y are averaged, whatever its direction.
"""

import argparse
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import hoomd_spinvel as sv


def main() -> None:
    """Run several seeds at each K, and fit the waves of all together."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--N", type=int, default=4096)
    parser.add_argument("--K", type=float, nargs="+", default=[0, 0.04])
    parser.add_argument("--kT", type=float, default=0.08)
    parser.add_argument("--seeds", type=int, default=4)
    parser.add_argument("--steps", type=int, default=100_000)
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument("--out", type=Path, default=Path("spin_waves"))
    options = parser.parse_args()

    steps = dict(relax_steps=options.steps // 4, sample_steps=options.steps, frame_period=100)
    sampling = sv.protocols.Sampling(dt=0.02, constant_energy=True, helicity=True, **steps)
    axes = dict(N=options.N, K=options.K, kT=options.kT, start="polar", seed=range(options.seeds))
    results = sv.studies.sweep(sv.studies.grid(sampling, **axes), options.out, jobs=options.jobs)

    figure, (left, right) = plt.subplots(1, 2, figsize=(10, 3.8), layout="constrained")
    tables = []
    for point in results.averages:
        K, speed = point["K"], np.sqrt(point["helicity_modulus"] / point["density"])
        jobs = [options.out / "workspace" / row["job"] for row in results if row["K"] == K]
        waves = sv.analysis.dynamic_structure_factor([j / "trajectory.gsd" for j in jobs], modes=5)
        tables.append(waves.dispersion().assign(K=K, speed_times_q=(expected := speed * waves.q)))
        sv.plot.dispersion(waves, left, label=f"K = {K}").plot(waves.q, expected, "k", lw=0.6)
        right.semilogy(waves.x, waves.values[:, 0], label=f"K = {K}")
    right.set(xlabel="omega", ylabel="S(q, omega) of the longest wave", xlim=(0, 2 * expected[1]))
    right.set_ylim(bottom=1e-5 * waves.values.max())
    right.legend()
    figure.savefig(options.out / "spin_waves.png", dpi=90)
    table = pd.concat(tables).drop(columns=["shift", "shift_error"]).round(5)
    table.to_csv(options.out / "spin_waves.csv", index=False)
    print(table.to_string(index=False))


if __name__ == "__main__":
    main()

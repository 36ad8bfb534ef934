"""A polar droplet in its own gas, which travels although P = 0.

It is prepared in the co-moving bath, and then followed at constant energy.
"""

import argparse
from functools import partial
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import hoomd_spinvel as sv
from hoomd_spinvel import analysis

CONTACT = 0.9  # particles that are nearer than this belong to one droplet


def gas_velocity(frame: analysis.Frame) -> float:
    """Return the velocity of the gas along the droplet's magnetization."""
    found = analysis.find_droplets(frame, CONTACT)
    heading = found.magnetization[0] / np.hypot(*found.magnetization[0])
    return frame.velocity[found.labels != 0].mean(axis=0) @ heading


def summary(run: sv.protocols.Averages) -> dict[str, float]:
    """Compare the droplet's motion with its magnetization."""
    track = run.curves["track"]
    m, v = track.magnetization @ (1, 1j), track.velocity @ (1, 1j)
    turning = np.gradient(np.unwrap(np.angle(m)), track.times)
    return dict(
        size=track.sizes.mean(),
        polar_order=np.abs(m).mean(),
        velocity=np.mean((v * m.conj()).real / np.abs(m)),
        gas_velocity=run.observed["gas_velocity"].value,
        rotation_with_turning=np.corrcoef(track.angular_velocity, turning)[0, 1],
    )


def main() -> None:
    """Run several seeds, and average over them."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--N", type=int, nargs="+", default=[512, 2048])
    parser.add_argument("--seeds", type=int, default=4)
    parser.add_argument("--steps", type=int, default=100_000)
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument("--out", type=Path, default=Path("travelling_droplet"))
    options = parser.parse_args()

    steps = dict(relax_steps=options.steps // 2, sample_steps=options.steps, period=250)
    sampling = sv.protocols.Sampling(dt=0.04, constant_energy=True, tolerance=0.1, **steps)
    observe = dict(track=partial(analysis.track_droplet, r_max=CONTACT), gas_velocity=gas_velocity)
    axes = dict(K=0.02, density=0.4, kT=0.017, start="droplet", seed=range(options.seeds))
    study = sv.studies.grid(sampling, observe=observe, N=options.N, **axes)
    results = sv.studies.sweep(study, options.out, jobs=options.jobs)

    figure, (left, middle, right) = plt.subplots(1, 3, figsize=(12, 3.7), layout="constrained")
    rows = []
    for N in options.N:
        each = pd.DataFrame(map(summary, runs := results.runs(N=N)))
        row = dict(N=N, **each.mean(), **each.sem().add_suffix("_error"))
        jobs = [options.out / "workspace" / point["job"] for point in results if point["N"] == N]
        files = [job / "trajectory.gsd" for job in jobs]
        for of, ax in (("displacement", middle), ("displacement_length", right)):
            found = analysis.spatial_correlation(files, of, lag=4, droplet=True)
            sv.plot.curve(found, ax, label=f"N = {N}").set(ylim=(-0.3, 1), xlim=(0, 20))
            row[f"{of}_zero"] = found.zero_crossing
        rows.append(row)
    sv.plot.droplet(runs[0].curves["track"], left)
    figure.savefig(options.out / "travelling_droplet.png", dpi=90)
    pd.DataFrame(rows).round(4).to_csv(options.out / "travelling_droplet.csv", index=False)
    print(pd.DataFrame(rows).round(4).T)


if __name__ == "__main__":
    main()

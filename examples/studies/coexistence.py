"""Where the spins' attraction separates the fluid into a liquid and a gas, at K = 0.

One sweep names the phase at each density and kT. Another measures the two densities in a slab.
"""

import argparse
from pathlib import Path

import matplotlib.pyplot as plt
import pandas as pd

import hoomd_spinvel as sv

MARKERS = dict(disordered="0.7", flock="#1565c0", textured="#00b8a9", separated="#ffb000")


def main() -> None:
    """Run both sweeps, and draw one on top of the other."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--N", type=int, default=2048)
    parser.add_argument("--kT", type=float, nargs="+", default=[k / 1000 for k in range(14, 36, 3)])
    parser.add_argument("--density", type=float, nargs="+", default=[0.2, 0.7, 1.2, 1.7, 2.2, 2.7])
    parser.add_argument("--steps", type=int, default=40_000)
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument("--out", type=Path, default=Path("coexistence"))
    options = parser.parse_args()

    steps, bath = options.steps, dict(dt=0.05, damping=0.1, tolerance=0.1)
    axes = dict(N=options.N, K=0, kT=options.kT, start="slab")
    sampling = sv.protocols.Sampling(relax_steps=steps, sample_steps=steps // 4, **bath)
    study = sv.studies.grid(sampling, density=options.density, **axes)
    points = sv.studies.sweep(study, options.out / "map", jobs=options.jobs).to_pandas("averages")
    points = points[["density", "kT", "phase", "density_contrast", "polar_order"]].round(3)
    points.to_csv(options.out / "coexistence_map.csv", index=False)

    sampling = sv.protocols.Sampling(
        relax_steps=4 * steps, sample_steps=4 * steps, frame_period=steps // 40, **bath
    )
    observe = dict(profile=sv.analysis.slab_profile)
    study = sv.studies.grid(sampling, density=1.1, aspect=4, observe=observe, **axes)
    rows = []
    for run in sv.studies.sweep(study, options.out / "slabs", jobs=options.jobs).runs():
        gas, liquid = run.curves["profile"].gas, run.curves["profile"].liquid
        if liquid.value > 2 * gas.value:  # otherwise the profile has no plateaus
            rows.append((run.parameters["kT"], gas.value, gas.error, liquid.value, liquid.error))
    slabs = pd.DataFrame(rows, columns=["kT", "gas", "gas_error", "liquid", "liquid_error"])
    slabs.round(3).to_csv(options.out / "coexistence.csv", index=False)
    print(slabs.round(3).to_string(index=False))

    figure, ax = plt.subplots(figsize=(6.5, 4), layout="constrained")
    for phase, part in points.groupby("phase"):
        ax.plot(part["density"], part["kT"], "s", color=MARKERS[str(phase)], label=phase)
    for name in ("gas", "liquid"):
        label = "slab" if name == "gas" else None
        ax.errorbar(slabs[name], slabs["kT"], xerr=slabs[f"{name}_error"], fmt="k.-", label=label)
    ax.set(xlabel="density", ylabel="kT")
    figure.legend(loc="outside right upper")
    figure.savefig(options.out / "coexistence.png", dpi=90)


if __name__ == "__main__":
    main()

"""The critical point and the exponents of the fully connected model, by finite-size scaling.

At fixed P, kT_c = (1 - K^2) / 2. In powers of N, nu = 2, beta / nu = 1/4 and gamma / nu = 1/2.
"""

import argparse
from dataclasses import dataclass
from pathlib import Path

import hoomd
import matplotlib.pyplot as plt

import hoomd_spinvel as sv


@dataclass(frozen=True)
class FullyConnected(sv.protocols.System):
    """Each spin feels the mean of all."""

    N: int
    K: float
    seed: int = 0

    def snapshot(self, communicator: hoomd.communicator.Communicator) -> hoomd.Snapshot:
        """Start from aligned spins, at P = 0."""
        return sv.state.polar(self.N, self.K, kT=0.375, seed=self.seed, communicator=communicator)

    def forces(self) -> list[hoomd.md.force.Force]:
        """Return the one force."""
        return [sv.force.MeanField()]


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--N", type=int, nargs="+", default=[128, 512, 2048])
parser.add_argument("--steps", type=int, default=400_000)
parser.add_argument("--jobs", type=int, default=2)
parser.add_argument("--out", type=Path, default=Path("finite_size"))
options = parser.parse_args()

sampling = sv.protocols.Sampling(
    dt=0.1, damping=0.5, relax_steps=10_000, tolerance=0.5, sample_steps=options.steps
)
kT = dict(start=0.345, stop=0.405, num=7)
study = sv.studies.grid(sampling, system=FullyConnected, K=0.5, N=options.N, kT=kT, seed=[0, 1])
results = sv.studies.sweep(study, options.out, jobs=options.jobs, progress=True)

crossed = results.crossings("binder_cumulant")
order, response = results.collapse("polar_order"), results.collapse("susceptibility")
for source, name, estimate in (
    ("crossings", "kT_c", crossed.critical_point),
    ("crossings", "nu", crossed.nu),
    ("crossings", "binder", crossed.value),
    ("polar order", "kT_c", order.critical_point),
    ("polar order", "nu", order.nu),
    ("polar order", "beta_over_nu", order.exponent),
    ("susceptibility", "kT_c", response.critical_point),
    ("susceptibility", "nu", response.nu),
    ("susceptibility", "gamma_over_nu", response.exponent),
):
    print(f"{source}: {name} = {abs(estimate.value):.4f} ± {estimate.error:.4f}")

_, (left, right) = plt.subplots(1, 2, figsize=(9, 3.6), layout="constrained")
results.plot("binder_cumulant", x="kT", by="N", ax=left, markersize=4)
left.axvline(0.375, color="0.5", linewidth=0.8)
order.plot(right, markersize=4)
plt.savefig(options.out / "finite_size.png", dpi=100)

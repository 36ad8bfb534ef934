"""The critical point of the fully connected model, from where its Binder cumulants cross."""

from dataclasses import dataclass

import hoomd
import matplotlib.pyplot as plt

import hoomd_spinvel as sv


@dataclass(frozen=True)
class FullyConnected(sv.protocols.Fluid):
    """Each spin feels the mean of all."""

    def forces(self) -> list[hoomd.md.force.Force]:
        """Replace the pair force."""
        return [sv.force.MeanField()]


sampling = sv.protocols.Sampling(
    dt=0.25, damping=0.5, period=50, relax_steps=1000, tolerance=0.5, sample_steps=25_000
)
axes = dict(K=0.5, N=[32, 256], kT=[0.3, 0.35, 0.4, 0.45], start="polar", seed=1)
study = sv.studies.grid(sampling, system=FullyConnected, **axes)
results = sv.studies.sweep(study, "finite_size")
crossing = results.crossings("binder_cumulant", x="kT", by="N")
exact = sv.theory.critical_kT(K=0.5)
print(f"kT_c = {crossing.critical_point}, and {exact} for infinite N")

figure, ax = plt.subplots(figsize=(5.6, 4.2), layout="constrained")
results.plot("binder_cumulant", x="kT", by="N", ax=ax)
ax.axvline(exact, color="0.5", linestyle="--")
figure.savefig("finite_size.png")

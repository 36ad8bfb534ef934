"""Make the files that the examples in the reference read, in the current folder."""

from dataclasses import dataclass

import hoomd
import numpy as np

import hoomd_spinvel as sv
from hoomd_spinvel.protocols import Fluid, Quenching, Sampling, quench, sample

# The folder "coarsening": vortices annihilate after a quench.
schedule = Quenching(dt=0.02, prepare_steps=200, steps=3000, period=50, trajectory=True)
quench(Fluid(N=1600, K=0.0), schedule, kT=0.5, to=dict(kT=0.03), folder="coarsening")

# The folder "flock": an ordered fluid at constant energy.
sampling = Sampling(dt=0.02, sample_steps=20_000, frame_period=100, constant_energy=True)
sample(Fluid(N=400, K=0.05), sampling, kT=0.05, start="polar", folder="flock")

# The folder "droplet": a drop of liquid travels through its vapour.
dilute = Fluid(N=300, K=0.1, density=0.4)
schedule = Quenching(dt=0.02, damping=0.2, steps=10_000, period=200, trajectory=True)
quench(dilute, schedule, kT=0.02, to=dict(kT=0.02), start="droplet", folder="droplet")

# The folder "sizes": a sweep over the temperature, for three sizes.
sampling = Sampling(dt=0.02, moves=True, relax_steps=2000, sample_steps=20_000, frame_period=500)
study = sv.studies.grid(sampling, N=[32, 64, 128], K=0.0, kT=[0.12, 0.15, 0.18, 0.21, 0.24])
sv.studies.sweep(study, "sizes")


@dataclass(frozen=True)
class FullyConnected(sv.protocols.System):
    """Spins that are all coupled to each other."""

    N: int
    K: float = 0.0

    def snapshot(self, communicator: hoomd.communicator.Communicator) -> hoomd.Snapshot:
        """Return a flock."""
        return sv.state.polar(self.N, self.K, communicator=communicator)

    def forces(self) -> list[hoomd.md.force.Force]:
        """Return the exchange."""
        return [sv.force.MeanField()]


# The folder "mean_field": a sweep across a transition that is known exactly, at kT = 1/2.
sampling = Sampling(dt=0.2, damping=0.3, relax_steps=2000, sample_steps=100_000)
kT = [0.42, 0.46, 0.5, 0.54, 0.58]
study = sv.studies.grid(sampling, system=FullyConnected, N=[32, 128, 512], kT=kT)
sv.studies.sweep(study, "mean_field")

# A velocity field as PIV programs write it, and tracks as trackpy does.
x, y = 16 * np.indices((8, 6)).reshape(2, -1)
np.savetxt("piv.txt", np.c_[x, y, 40 - y, x - 72, 0 * x], header="x y u v flags")
rows = np.c_[x + y / 9, x % 32, y // 16, x // 16]
np.savetxt("tracks.csv", rows, delimiter=",", header="x_um,y_um,image,cell", comments="")

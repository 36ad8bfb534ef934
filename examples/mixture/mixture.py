"""Two kinds of spins in a round container, which may align less with the other kind."""

from dataclasses import dataclass

import hoomd
import numpy as np
from scipy.spatial import KDTree

import hoomd_spinvel as sv


@dataclass(frozen=True)
class Mixture(sv.protocols.System):
    N: int
    K: float
    J_AB: float = 0.5
    seed: int = 0
    periodic = False

    @property
    def radius(self):
        return 0.32 * self.N**0.5 + 1

    def snapshot(self, communicator):
        density = self.N / (2 * self.radius + 1) ** 2  # of a box that just holds the wall
        snapshot = sv.state.droplet(self.N, self.K, density=density, communicator=communicator)
        if communicator.rank == 0:
            snapshot.particles.types = ["A", "B"]
            snapshot.particles.typeid[::2] = 1
            theta = np.random.default_rng(self.seed).uniform(-np.pi, np.pi, self.N)
            snapshot.particles.orientation[:] = sv.spin.quaternion(theta)
        sv.state.thermalize(snapshot, self.K, kT=0)  # sets P = 0 for the new spins
        return snapshot

    def forces(self):
        pair = sv.pair.SpinExchange(sv.nlist.Cell2D())
        pair.params.default = dict(J=1.0, epsilon=4.0)
        pair.params["A", "B"] = dict(J=self.J_AB)
        wall = hoomd.md.external.wall.Gaussian([hoomd.wall.Sphere(self.radius)])
        wall.params.default = dict(epsilon=10, sigma=0.4, r_cut=2)
        return [pair, wall]


def demixing(frame):
    """Return the fraction of neighbours that are of the same kind."""
    i, k = KDTree(frame.position).query_pairs(0.7, output_type="ndarray").T
    return np.mean(frame.typeid[i] == frame.typeid[k])

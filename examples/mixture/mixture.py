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

    def snapshot(self, communicator):
        snapshot = sv.state.droplet(self.N, self.K, seed=self.seed, communicator=communicator)
        if communicator.rank == 0:
            snapshot.particles.types = ["A", "B"]
            snapshot.particles.typeid[::2] = 1
        return snapshot

    def forces(self):
        pair = sv.pair.SpinExchange(sv.nlist.Cell2D())
        pair.params.default = dict(J=1.0, epsilon=4.0)
        pair.params["A", "B"] = dict(J=self.J_AB)
        wall = hoomd.md.external.wall.Gaussian([hoomd.wall.Sphere(0.32 * self.N**0.5 + 1)])
        wall.params.default = dict(epsilon=10, sigma=0.4, r_cut=2)
        return [pair, wall]


def demixing(frame):
    """Return the fraction of neighbours that are of the same kind."""
    i, k = KDTree(frame.position).query_pairs(0.7, output_type="ndarray").T
    return np.mean(frame.typeid[i] == frame.typeid[k])

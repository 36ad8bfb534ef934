from dataclasses import dataclass

import hoomd
import numpy as np

import hoomd_spinvel as sv

RANGE = 1.5


def radius(N):
    return 0.32 * N**0.5 + 1


@dataclass(frozen=True)
class Walled(sv.protocols.System):
    N: int
    K: float
    seed: int = 0
    periodic = False

    def snapshot(self, communicator):
        return sv.state.droplet(self.N, self.K, seed=self.seed, communicator=communicator)

    def forces(self):
        pair = sv.pair.SpinExchange(sv.nlist.Cell2D(buffer=0.2))
        pair.params.default = dict(J=1.0, epsilon=4.0)
        wall = hoomd.md.external.wall.Gaussian([hoomd.wall.Sphere(radius(self.N))])
        wall.params.default = dict(epsilon=10, sigma=0.4, r_cut=RANGE)
        return [pair, wall]


def spread(frame):
    return np.mean([x * x + y * y for x, y in frame.position])

from dataclasses import dataclass

import numpy as np

import hoomd_spinvel as sv


@dataclass(frozen=True)
class Porous(sv.protocols.System):
    K: float
    disorder_seed: int = 0
    pinned = ("B",)

    def snapshot(self, communicator):
        snapshot = sv.state.polar(30, self.K, communicator=communicator)
        snapshot.particles.types = ["A", "B"]
        snapshot.particles.typeid[np.random.default_rng(self.disorder_seed).permutation(30)[:2]] = 1
        return snapshot

    def forces(self):
        return sv.protocols.Fluid(30, self.K).forces()


def is_late(frame):
    return frame.step >= 200

"""The system, the schedule and the comparisons that the tests of the protocols share."""

from dataclasses import dataclass

import numpy as np

import hoomd_spinvel as sv

BRIEF = sv.protocols.Sampling(zeta=0.5, relax_steps=200, tolerance=5, sample_steps=1000)


@dataclass(frozen=True)
class Paramagnet(sv.protocols.System):
    """Free spins in a field."""

    K: float = 0.0
    h: float = 0.5
    density: float = 1.0
    seed: int = 0
    count: int = 200

    def snapshot(self, communicator):
        return sv.state.random(self.count, self.K, density=self.density, communicator=communicator)

    def forces(self):
        return [sv.force.ExternalField((self.h, 0))]


def close(estimate, expected):
    return np.all(np.abs(estimate.value - np.array(expected)) < 4 * estimate.error)


def same_bits(a, b):
    assert (a / "series.npy").read_bytes() == (b / "series.npy").read_bytes()
    first, second = (sv.analysis.read(folder / "checkpoint.gsd")[0] for folder in (a, b))
    for name in ("position", "angle", "velocity", "angular_momentum"):
        np.testing.assert_array_equal(getattr(first, name), getattr(second, name))

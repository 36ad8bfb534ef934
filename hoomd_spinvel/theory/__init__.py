"""Exact results: the fully connected model, and the free particle. It needs no HOOMD.

Mass, inertia and the coupling J are 1. The vectors alpha, h, P and m lie along one axis, and are
given as signed numbers. Arguments may be arrays, and are broadcast against each other.
"""

from ._finite_size import Moments, finite_size
from ._free_particle import FreeMotion, free_particle
from ._mean_field import Branches, at_energy, at_momentum, critical_kT, in_reservoir

__all__ = [
    "Branches",
    "FreeMotion",
    "Moments",
    "at_energy",
    "at_momentum",
    "critical_kT",
    "finite_size",
    "free_particle",
    "in_reservoir",
]

"""Exact results for the fully connected model and for a free particle. They need no HOOMD.

Mass, inertia and the coupling J are 1. The reservoir's velocity alpha, the field h, the momentum P
and the magnetization m lie along one axis, and are given as signed numbers. The arguments of the
fully connected model may be arrays, and are broadcast against each other.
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

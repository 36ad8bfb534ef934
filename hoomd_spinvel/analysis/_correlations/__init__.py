"""Correlations in space and in time, and their Fourier transforms."""

from ._in_time import mean_squared_displacement, mean_squared_rotation, time_correlation
from ._of_one_frame import Correlation, spin_correlation, velocity_correlation
from ._pair_sums import PairSums, checked_bin_width
from ._radial import radial_distribution
from ._scattering import intermediate_scattering
from ._spatial import SpatialCorrelation, spatial_correlation
from ._spectrum import Spectrum, dynamic_structure_factor
from ._structure_factor import structure_factor

__all__ = [
    "Correlation",
    "PairSums",
    "SpatialCorrelation",
    "Spectrum",
    "checked_bin_width",
    "dynamic_structure_factor",
    "intermediate_scattering",
    "mean_squared_displacement",
    "mean_squared_rotation",
    "radial_distribution",
    "spatial_correlation",
    "spin_correlation",
    "structure_factor",
    "time_correlation",
    "velocity_correlation",
]

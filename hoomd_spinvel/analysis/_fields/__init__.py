"""Density, magnetization and velocity: on a grid, and round each particle."""

from ._fields import Field, density_field, magnetization_field, velocity_field
from ._local import local_magnetization, neighbors
from ._on_grid import smoothed_nodes
from ._smoothed import Smoothed, checked_sigma, gap_for

__all__ = [
    "Field",
    "Smoothed",
    "checked_sigma",
    "density_field",
    "gap_for",
    "local_magnetization",
    "magnetization_field",
    "neighbors",
    "smoothed_nodes",
    "velocity_field",
]

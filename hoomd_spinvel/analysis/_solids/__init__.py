"""Triangular solids: their order, its correlations, and their dislocations."""

from ._dislocations import Dislocations, find_dislocations
from ._order import (
    hexatic_correlation,
    hexatic_order,
    translational_correlation,
    translational_order,
)

__all__ = [
    "Dislocations",
    "find_dislocations",
    "hexatic_correlation",
    "hexatic_order",
    "translational_correlation",
    "translational_order",
]

"""Topological defects: where they are, their tracks, and their statistics."""

from ._find import Defects, Search, find_defects
from ._in_field import grid_turns, in_field
from ._links import Links
from ._statistics import defect_correlation, defect_displacement, defect_survival
from ._tracks import Following, Tracker, Tracks, track_defects

__all__ = [
    "Defects",
    "Following",
    "Links",
    "Search",
    "Tracker",
    "Tracks",
    "defect_correlation",
    "defect_displacement",
    "defect_survival",
    "find_defects",
    "grid_turns",
    "in_field",
    "track_defects",
]

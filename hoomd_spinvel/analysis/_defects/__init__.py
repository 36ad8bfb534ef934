"""Topological defects: where they are, their tracks, and their statistics."""

from ._around import Surroundings, around_defects
from ._find import Defects, Search, find_defects
from ._in_field import grid_turns, in_field
from ._links import Linking, Links
from ._statistics import defect_correlation, defect_displacement, defect_survival
from ._tracks import Following, Tracker, Tracks, track_defects
from ._windings import turns

__all__ = [
    "Defects",
    "Following",
    "Linking",
    "Links",
    "Search",
    "Surroundings",
    "Tracker",
    "Tracks",
    "around_defects",
    "defect_correlation",
    "defect_displacement",
    "defect_survival",
    "find_defects",
    "grid_turns",
    "in_field",
    "track_defects",
    "turns",
]

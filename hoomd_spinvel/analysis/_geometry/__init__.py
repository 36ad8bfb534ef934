"""Points in a box: where it lies, how it wraps, its walls, its waves, and how it changes."""

from ._box import Box
from ._cells import (
    around,
    as_stored,
    both_as_stored,
    carried,
    crossings,
    in_one_piece,
    into,
    is_same_lattice,
    plain,
    with_walls,
)
from ._container import Container, Inside, check_container
from ._delaunay import NEXT, as_complex, as_points
from ._graphs import connected_groups, group_maxima, group_sums, labelled
from ._grid import Grid
from ._matching import match
from ._mesh import FIRST_SHELL, Mesh
from ._nodes import Line, Nodes
from ._occupied import Occupied
from ._rings import Rings
from ._search import counts_within, nearest, pairs_within
from ._spacing import spacing_of
from ._waves import Shells, checked_waves, fourier_sums, longest_waves, wave_vectors

__all__ = [
    "FIRST_SHELL",
    "NEXT",
    "Box",
    "Container",
    "Grid",
    "Inside",
    "Line",
    "Mesh",
    "Nodes",
    "Occupied",
    "Rings",
    "Shells",
    "around",
    "as_complex",
    "as_points",
    "as_stored",
    "both_as_stored",
    "carried",
    "check_container",
    "checked_waves",
    "connected_groups",
    "counts_within",
    "crossings",
    "fourier_sums",
    "group_maxima",
    "group_sums",
    "in_one_piece",
    "into",
    "is_same_lattice",
    "labelled",
    "longest_waves",
    "match",
    "nearest",
    "pairs_within",
    "plain",
    "spacing_of",
    "wave_vectors",
    "with_walls",
]

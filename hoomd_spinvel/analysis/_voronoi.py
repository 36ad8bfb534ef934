"""Voronoi neighbours from freud, in time and memory that are linear in the number of points.

freud's own memory grows as N^1.5, and it fails before a million points. So a large box is
tessellated in overlapping tiles. The few cells that reach beyond their tile's margin, such as those
beside a void, are found again among only those points that can be their neighbours.
"""

import itertools
from collections.abc import Iterator
from typing import NamedTuple, Self

import freud
import numpy as np
from numpy.typing import NDArray

from ._box import Box, to_freud

_TILE, _MARGIN = 100, 7  # in spacings
_TOO_FEW_TO_TILE = 2000


class Bonds(NamedTuple):
    """From each point to each of its neighbours."""

    tail: NDArray
    head: NDArray
    vector: NDArray  # complex
    side: NDArray  # the length of the cell's side that it crosses

    def of(self, wanted: NDArray, names: NDArray) -> Self:
        """Return the bonds that start at the wanted points, with all points renamed."""
        tail, head, vector, side = (column[wanted[self.tail]] for column in self)
        return type(self)(names[tail], names[head], vector, side)


def voronoi_bonds(box: Box, points: NDArray, spacing: float, resolution: float) -> Bonds:
    """Tessellate points that are typically `spacing` apart, and at least `resolution`."""
    widths = np.array([box.Lx / np.hypot(1, box.xy), box.Ly])
    shape = np.maximum(1, widths // (_TILE * spacing)).astype(np.intp)
    if shape.max() == 1 or len(points) < _TOO_FEW_TO_TILE:
        return _tessellate(box, points, resolution)

    margin, parts = _MARGIN * spacing, []
    unsure = np.zeros(len(points), dtype=bool)
    for tile, members, inner, local in _tiles(box, points, shape, margin / widths):
        bonds = _tessellate(tile, local, resolution)
        # No point that is further away than a cell's perimeter can cut that cell.
        small = np.bincount(bonds.tail, bonds.side, len(members)) < margin
        parts.append(bonds.of(inner & small, members))
        unsure[members[inner & ~small]] = True

    if unsure.any():
        needed = unsure.copy()
        for part in parts:
            needed[part.tail[unsure[part.head]]] = True
        bonds = voronoi_bonds(box, points[needed], 8 * spacing, resolution)
        parts.append(bonds.of(unsure[needed], np.flatnonzero(needed)))
    return Bonds(*map(np.concatenate, zip(*parts, strict=True)))


def _tiles(
    box: Box, points: NDArray, shape: NDArray, margin: NDArray
) -> Iterator[tuple[Box, NDArray, NDArray, NDArray]]:
    """Yield each occupied tile's box, its points, which are not in its margin, and where they lie.

    The margin is in fractions of the box. Along an edge that is not divided, a tile is periodic.
    Along the others it has room to spare, so that no point comes near the image of another.
    """
    ex, ey = np.where(shape > 1, 1 / shape + 3 * margin, 1)
    tile = Box(ex * box.Lx, ey * box.Ly, box.xy)
    fractions = box.fractions(points)
    places = np.floor((fractions + 0.5) * shape).astype(np.intp) % shape
    labels = np.ravel_multi_index(tuple(places.T), shape)
    order = np.argsort(labels, kind="stable")
    occupied, firsts = np.unique(labels[order], return_index=True)
    contents = dict(zip(occupied, np.split(order, firsts[1:]), strict=True))
    steps = np.array(list(itertools.product((-1, 0, 1), repeat=2)))

    for label, own in contents.items():
        place = places[own[0]]
        around = np.unique(np.ravel_multi_index(tuple((place + steps).T), shape, mode="wrap"))
        members = np.concatenate([contents[other] for other in around if other in contents])
        offsets = fractions[members] - ((place + 0.5) / shape - 0.5)
        offsets -= np.rint(offsets)
        near = (np.abs(offsets) < 0.5 / shape + margin).all(axis=1)
        yield tile, members[near], labels[members[near]] == label, box.points(offsets[near])


def _tessellate(box: Box, points: NDArray, resolution: float) -> Bonds:
    # It is fastest at a spacing of about 1/2, and ends the process if two points are 1e-5 apart.
    unit = min(2 * np.sqrt(box.area / len(points)), resolution / 3e-5)
    scaled = Box(box.Lx / unit, box.Ly / unit, box.xy)
    found = freud.locality.Voronoi().compute(to_freud(scaled, points / unit)).nlist
    x, y, _ = unit * found.vectors.astype(float).T
    tail, head = found.query_point_indices.astype(np.intp), found.point_indices.astype(np.intp)
    return Bonds(tail, head, x + 1j * y, unit * found.weights.astype(float))

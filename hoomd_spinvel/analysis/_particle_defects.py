"""The winding round each polygon of Voronoi neighbours.

The polygons are the Delaunay triangles, except that points on one circle form one polygon, as on a
square lattice.
"""

import numpy as np
from numpy.typing import NDArray

from .. import spin
from ._delaunay import Triangles, triangulate
from ._frame import Frame
from ._graphs import connected_groups, group_sums
from ._occupied import Occupied
from ._windings import Found, join_voids, turns

# An empty circle of this radius, in median neighbour distances, is a void. Among random points,
# one polygon in 10^9 has so large a circle.
_VOID_RADIUS = 2.5
_FEWEST_IN_A_GAS = 50


def between_particles(frame: Frame, theta: NDArray, void_density: float | None) -> Found:
    """Return the defects and the voids among particles at these angles."""
    largest = None if void_density is None else 1.2 / np.sqrt(max(void_density, 1e-300))
    gap = max(8 * frame.spacing, 2 * min(largest or 0, frame.box.width))
    occupied = Occupied(frame.box, frame.position, gap)
    mesh, kept, theta = _distinct_triangles(occupied, theta, frame.spacing)

    charge = turns(theta[mesh.corners], np.roll(theta[mesh.corners], -1, axis=0)).sum(axis=0)
    void = mesh.radii > (largest or _largest_circles(mesh))
    for k, image in enumerate((mesh.images.real, mesh.images.imag)):
        if occupied.gaps[k]:
            stretch = occupied.stretches[kept, k][mesh.corners] + occupied.gaps[k] * image
            void |= np.ptp(stretch, axis=0) > 0

    # Two triangles have one circle if their centres are within the round-off of a stored position.
    (a, b), centers = mesh.adjacent(), _plane(mesh.centers)
    noise = 1e-6 * max(np.abs(occupied.box.edges).max(), 10 * frame.spacing)
    (alike,) = np.nonzero(np.abs(mesh.radii[a] - mesh.radii[b]) < noise)
    alike = alike[np.hypot(*occupied.box.wrap(centers[a[alike]] - centers[b[alike]]).T) < noise]
    polygon = connected_groups(len(charge), a[alike], b[alike])
    void = np.bincount(polygon, void)[polygon] > 0

    sides = mesh.sides
    area, winding = (sides[0].conj() * sides[1]).imag / 2, np.bincount(polygon, charge * ~void)
    (parts,) = np.nonzero(winding[polygon])
    cores, first, label = np.unique(polygon[parts], return_index=True, return_inverse=True)
    offsets = _plane(mesh.places[:, parts].mean(axis=0) - mesh.centers[parts]) * area[parts, None]
    positions = (
        centers[parts[first]]
        + group_sums(label, offsets) / np.bincount(label, area[parts])[:, None]
    )

    deepest, enclosed = join_voids(void, a, b, charge, mesh.radii)
    filled = area[~void].sum() / frame.box.area
    masked = np.mean(np.bincount(mesh.corners[:, ~void].ravel(), minlength=len(theta)) == 0)
    return Found(
        occupied.back(positions),
        winding[cores],
        occupied.back(centers[deepest]),
        enclosed,
        1 - filled if void.any() else 0.0,
        masked,
    )


def _distinct_triangles(
    occupied: Occupied, theta: NDArray, spacing: float
) -> tuple[Triangles, NDArray, NDArray]:
    """Merge the points that a stored position cannot tell apart. Return which are kept, too."""
    box, points, kept = occupied.box, occupied.points, np.arange(len(theta))
    resolution = max(1e-4 * spacing, 2e-6 * np.abs(box.edges).max())
    cells = np.floor(points / (resolution / 2)).astype(np.int64) @ (2**31, 1)
    groups = np.unique(cells, return_inverse=True)[1]
    while True:
        if groups.max() + 1 < len(kept):
            kept = kept[np.unique(groups, return_index=True)[1]]
            x, y = group_sums(groups, spin.vector(theta)).T
            theta = np.arctan2(y, x)
        mesh = triangulate(box, points[kept], spacing)
        heads = np.roll(mesh.corners, -1, axis=0)
        is_short = (np.abs(mesh.sides) < resolution) & (heads != mesh.corners)
        if not is_short.any():
            return mesh, kept, theta
        groups = connected_groups(len(kept), mesh.corners[is_short], heads[is_short])


def _largest_circles(mesh: Triangles) -> NDArray | float:
    """Return the radius above which a circle is a void. A gas beside a dense phase has its own."""
    lengths = np.abs(mesh.sides).ravel()
    typical = np.median(lengths[:: 1 + len(lengths) // 50_000])
    if not (mesh.radii > _VOID_RADIUS * typical).any():
        return _VOID_RADIUS * typical
    # Even at the surface of the dense phase, the second neighbour is near.
    tails = mesh.corners.ravel()
    order = np.lexsort((lengths, tails))
    second = lengths[order][np.flatnonzero(np.diff(tails[order], prepend=-1)) + 1]
    if np.count_nonzero(in_gas := second > 1.5 * typical) < _FEWEST_IN_A_GAS:
        return _VOID_RADIUS * typical
    of_gas = 1.45 * np.median(second[in_gas])  # the median side, among random points
    return _VOID_RADIUS * np.where(in_gas[mesh.corners].any(axis=0), of_gas, typical)


def _plane(places: NDArray) -> NDArray:
    return np.column_stack([places.real, places.imag])

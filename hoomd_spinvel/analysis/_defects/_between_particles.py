"""The winding round each polygon of Voronoi neighbours.

The polygons are the Delaunay triangles, except that points on one circle form one polygon, as on a
square lattice.
"""

import numpy as np
from numpy.typing import NDArray

from ... import spin
from .._frames import Frame
from .._geometry import Mesh, group_sums
from ._windings import Found, join_voids, turns


def between_particles(frame: Frame, theta: NDArray, void_density: float | None) -> Found:
    """Return the defects and the voids among particles at these angles."""
    void_radius = None if void_density is None else 1.2 / np.sqrt(max(void_density, 1e-300))
    mesh = Mesh(frame.box, frame.position, frame.spacing, void_radius)
    triangles = mesh.triangles
    at_a, at_b, at_c = _at_vertices(mesh, theta)[triangles.corners]
    charge = turns(at_a, at_b) + turns(at_b, at_c) + turns(at_c, at_a)

    a, b = triangles.adjacent()
    polygon = mesh.polygons(a, b)
    void = np.bincount(polygon, mesh.void)[polygon] > 0
    winding = np.bincount(polygon, charge * ~void)
    cores, positions = _centroids(mesh, polygon, np.flatnonzero(winding[polygon]))
    deepest, enclosed = join_voids(void, a, b, charge, triangles.radii)

    void_fraction = masked_fraction = 0.0
    if void.any():
        void_fraction = 1 - mesh.areas[~void].sum() / frame.box.area
        masked_fraction = 1 - mesh.touches(~void).mean()
    positions, voids = mesh.occupied.back(positions), mesh.occupied.back(mesh.centers[deepest])
    return Found(positions, winding[cores], voids, enclosed, void_fraction, masked_fraction)


def _at_vertices(mesh: Mesh, theta: NDArray) -> NDArray:
    """Return the mean angle of the particles that share each vertex."""
    if len(mesh.kept) == len(theta):
        return theta[mesh.kept]
    x, y = group_sums(mesh.vertex, spin.vector(theta)).T
    return np.arctan2(y, x)


def _centroids(mesh: Mesh, polygon: NDArray, parts: NDArray) -> tuple[NDArray, NDArray]:
    """Return the polygons that some triangles make up, and their centroids."""
    cores, first, label = np.unique(polygon[parts], return_index=True, return_inverse=True)
    # The triangles of one polygon may lie in different images, but each has the same circle.
    z = mesh.triangles.places[:, parts].mean(axis=0) - mesh.triangles.centers[parts]
    area = mesh.areas[parts]
    moments = group_sums(label, np.column_stack([z.real, z.imag]) * area[:, None])
    return cores, mesh.centers[parts[first]] + moments / np.bincount(label, area)[:, None]

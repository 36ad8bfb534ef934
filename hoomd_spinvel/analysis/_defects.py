"""Topological defects: the places round which the spins wind."""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import spin
from .._checks import Count
from ._box import Box
from ._faces import coincident_groups, find_faces
from ._fields import Smoothed
from ._frame import Frame, as_frame, directions
from ._graphs import connected_groups, group_maxima, group_sums

# An empty circle of this radius, in median neighbour distances, is a void. Among random points,
# one polygon in 10^9 has so large a circle.
_VOID_RADIUS = 2.5


@dataclass(frozen=True, eq=False)
class Defects:
    """The defects of one frame. Its `len` is their number.

    ``charges.sum() + void_charges.sum()`` is exactly zero.

    Attributes:
        positions: (n, 2) positions.
        charges: (n,) windings, anticlockwise: exact multiples of 1/`symmetry`.
        void_positions: (v, 2) the emptiest point of each void, such as the outside of a droplet.
        void_charges: (v,) the winding round each void. It is not counted as a defect.
        box: The periodic box.
        sigma: The smoothing length, or None at particle scale. Counts depend on it.
        symmetry: The one they were found with.
        spacing: That of the frame's particles.
        step: The frame's time step.
    """

    positions: NDArray
    charges: NDArray
    void_positions: NDArray
    void_charges: NDArray
    box: Box
    sigma: float | None
    symmetry: int
    spacing: float
    step: int

    def __len__(self) -> int:
        return len(self.charges)


def find_defects(frame: Any, sigma: float | None = None, *, symmetry: int = 1) -> Defects:
    """Find vortices and antivortices, off-lattice and across the periodic boundary.

    At particle scale, the winding is taken round each polygon of Voronoi neighbours. With `sigma`,
    it is taken round each cell of the smoothed field, in which pairs that are nearer than about
    two sigma have cancelled.

    Args:
        frame: The configuration.
        sigma: The smoothing length, or None for particle scale.
        symmetry: 1 for spins, 2 for rods (which have half charges), n for n-fold shapes.
    """
    frame, symmetry = as_frame(frame), Count("symmetry")(symmetry)
    if sigma is None:
        found = _between_particles(frame, symmetry * frame.angle)
    else:
        smoothed = smooth_directions(frame, sigma, symmetry)
        if (sigma := smoothed.sigma) < 0.4 * frame.spacing:
            warnings.warn(
                f"sigma = {sigma:g} is much less than the particle spacing, so the field between "
                "particles is noise. Use a larger sigma, or none for particle scale.",
                stacklevel=2,
            )
        found = in_field(smoothed)
    positions, charges, void_positions, void_charges = found
    positions = frame.box.wrap(positions)
    order = np.lexsort(positions.T[::-1])
    return Defects(
        positions[order],
        charges[order] / symmetry,
        frame.box.wrap(void_positions),
        void_charges / symmetry + 0.0,
        frame.box,
        sigma,
        symmetry,
        frame.spacing,
        frame.step,
    )


def turns(start: NDArray, end: NDArray) -> NDArray:
    """Return the whole turns that an edge adds when the angle takes the shorter way along it.

    Round a loop the plain differences cancel, so these add up to the winding. They are whole and
    change sign with the edge, even at exactly pi, so the windings of all loops cancel exactly.
    """
    return np.rint((start - end) / (2 * np.pi))


def smooth_directions(frame: Frame, sigma: float, symmetry: int) -> Smoothed:
    """Smooth the unit vectors at `symmetry` times the angle."""
    return Smoothed(frame, sigma, None, directions(frame, symmetry))


def grid_turns(smoothed: Smoothed) -> tuple[NDArray, NDArray]:
    """Return the turns from each cell to the next, along the first edge and along the second."""
    theta = np.arctan2(smoothed.sums[1], smoothed.sums[0])
    return turns(theta, np.roll(theta, -1, 0)), turns(theta, np.roll(theta, -1, 1))


_Found = tuple[NDArray, NDArray, NDArray, NDArray]


def _between_particles(frame: Frame, theta: NDArray) -> _Found:
    points = frame.position
    groups = coincident_groups(frame.box, points)
    if groups.max() + 1 < frame.N:
        points = points[np.unique(groups, return_index=True)[1]]
        x, y = group_sums(groups, spin.vector(theta)).T
        theta = np.arctan2(y, x)

    faces = find_faces(frame.box, points, frame.spacing)
    start = theta[faces.tail]
    charge = np.bincount(faces.face, turns(start, faces.reversed(start)))
    edge = np.empty(len(charge), dtype=np.intp)  # one of each face
    edge[faces.face] = np.arange(len(faces.face))
    centers = faces.circle_centers(edge)
    void = np.abs(centers) > _VOID_RADIUS * np.median(np.abs(faces.vector))

    def place(chosen: NDArray, offsets: NDArray) -> NDArray:
        return points[faces.tail[edge[chosen]]] + np.column_stack([offsets.real, offsets.imag])

    cores = np.flatnonzero((charge != 0) & ~void)
    deepest, enclosed = _join_voids(
        void, faces.face, faces.reversed(faces.face), charge, np.abs(centers)
    )
    positions = place(cores, faces.centroids(edge[cores]))
    return positions, charge[cores], place(deepest, centers[deepest]), enclosed


def in_field(smoothed: Smoothed) -> _Found:
    """Return the positions and windings of a field's zeros, and those of its voids."""
    across, up = grid_turns(smoothed)
    charge = across + np.roll(up, -1, 0) - np.roll(across, -1, 1) - up
    void, shape = smoothed.void, charge.shape

    i, k = np.nonzero((charge != 0) & ~void)
    x, y = smoothed.sums
    corners = [((i + a) % shape[0], (k + b) % shape[1]) for a in (0, 1) for b in (0, 1)]
    offsets = _zero_in_square(*(x[corner] + 1j * y[corner] for corner in corners))
    positions = smoothed.grid.points(np.column_stack([i, k]) + offsets)

    cells = np.flatnonzero(void)
    a, b = np.divmod(cells, shape[1])
    beside = [(a + 1) % shape[0] * shape[1] + b, a * shape[1] + (b + 1) % shape[1]]
    deepest, enclosed = _join_voids(
        void.ravel(),
        np.tile(cells, 2),
        np.concatenate(beside),
        charge.ravel(),
        -smoothed.density.ravel(),
    )
    centers = smoothed.grid.points(np.column_stack(np.divmod(deepest, shape[1])))
    return positions, charge[i, k], centers, enclosed


def _zero_in_square(f00: NDArray, f01: NDArray, f10: NDArray, f11: NDArray) -> NDArray:
    """Return where, in the unit square, the plane through complex corner values is zero."""
    middle = (f00 + f01 + f10 + f11) / 4
    du, dv = (f10 + f11 - f00 - f01) / 2, (f01 + f11 - f00 - f10) / 2
    determinant = (du.conj() * dv).imag
    step = np.column_stack([(dv.conj() * middle).imag, -(du.conj() * middle).imag])
    return np.clip(0.5 + step / np.where(determinant == 0, np.inf, determinant)[:, None], 0, 1)


def _join_voids(
    void: NDArray, a: NDArray, b: NDArray, charge: NDArray, depth: NDArray
) -> tuple[NDArray, NDArray]:
    """Join the empty cells a[i] and b[i]. Return the deepest cell and the charge of each void."""
    cells = np.flatnonzero(void)
    if len(cells) == 0:
        return cells, np.zeros(0)
    both, rank = void[a] & void[b], np.cumsum(void) - 1
    labels = connected_groups(len(cells), rank[a[both]], rank[b[both]])
    return cells[group_maxima(labels, depth[cells])], np.bincount(labels, charge[cells])

"""The dislocations of a triangular crystal, from Burgers circuits round its Delaunay triangles.

Each side of a triangle stands for the nearest of the six lattice vectors of the crystal round it.
The three of a sound triangle add up to zero. Each side adds to one triangle what it takes from the
next, so the misfits within any region add up to the Burgers circuit round it.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..._base.errors import tell
from .._defects import turns
from .._frames import FrameLike, all_particles, as_frame
from .._geometry import FIRST_SHELL, NEXT, Box, Mesh, as_points, connected_groups, group_sums

_SIXTH = np.pi / 3
_MOST_IN_CORES = 0.5  # of the particles, without a warning


@dataclass(frozen=True, eq=False)
class Dislocations:
    """The dislocations and disclinations of one frame, as `find_dislocations` returns them.

    Its `len` is the number of dislocations, and `plot.dislocations` draws them.

    Attributes:
        positions: (n, 2) the centres of the dislocations' cores.
        burgers: (n, 2) the Burgers vectors, by which the displacement grows on going once round a
            core anticlockwise. The extra rows end on the left of that vector.
        disclination_positions: (m, 2) the cores round which the lattice turns. They have no Burgers
            vector.
        disclination_charges: (m,) the turns of the lattice round each of those cores: 1/6 where a
            particle has five neighbours, and -1/6 where it has seven.
        lattice_constant: The median distance between neighbours.
        box: The box of the frame.
        step: The frame's time step.
    """

    positions: NDArray
    burgers: NDArray
    disclination_positions: NDArray
    disclination_charges: NDArray
    lattice_constant: float
    box: Box
    step: int

    def __len__(self) -> int:
        return len(self.burgers)


def find_dislocations(frame: FrameLike) -> Dislocations:
    """Find the dislocations of a triangular crystal or polycrystal, from its positions alone.

    A core is a polygon of bonds round which a Burgers circuit does not close, so a vacancy does not
    count. Cores that touch count as one, with the sum of their vectors, which is zero for an
    interstitial or a flipped bond. A free edge does not count, and neither does a core that touches
    it.

    Args:
        frame: The configuration: a `Frame`, a GSD frame or a HOOMD snapshot.

    Example:
        >>> row, column = np.indices((20, 20)).reshape(2, -1)
        >>> z = column + row % 2 / 2 - 9.7 + 1j * (row - 9.5) * 0.75**0.5
        >>> z += np.angle(z) / (2 * np.pi)  # a Burgers vector of (1, 0)
        >>> found = sv.analysis.find_dislocations(sv.analysis.from_arrays(np.c_[z.real, z.imag]))
        >>> found.burgers.round(1) + 0.0
        array([[1., 0.]])
        >>> dots = sv.plot.dislocations(found).plot(z.real, z.imag, "k.")
    """
    frame = all_particles(as_frame(frame))
    mesh = Mesh(frame.box, frame.position, frame.spacing)
    corners, sides = mesh.triangles.corners, mesh.triangles.sides
    a = float(np.median(np.abs(mesh.bonds())))
    is_bond = np.abs(sides) < FIRST_SHELL * a
    psi = _orientation(corners, sides, is_bond & ~mesh.void)[corners]
    misfit, winding = _misfits(sides, psi), turns(np.angle(psi), np.angle(psi[NEXT])).sum(axis=0)

    # Sides that are too long for bonds divide nothing, so that a vacancy is one hexagon.
    face, is_outside = mesh.faces(FIRST_SHELL * a)
    is_open = (np.abs(group_sums(face, misfit)) > 0.5) | (np.bincount(face, winding) != 0)
    is_core = is_open[face] & ~is_outside
    if mesh.touches(is_core).mean() > _MOST_IN_CORES:
        tell(
            "In some frames, over half of the particles lie in the cores of dislocations. That is "
            "no triangular solid, and its dislocations mean little."
        )
    own = corners[:, is_core]
    patch = connected_groups(len(mesh.kept), own[:2].ravel(), own[1:].ravel())
    is_core &= ~np.isin(patch[corners[0]], patch[corners[:, is_outside]])
    _, first, core = np.unique(patch[corners[0, is_core]], return_index=True, return_inverse=True)

    places = as_points(mesh.triangles.places[:, is_core].mean(axis=0))
    offsets = mesh.occupied.box.wrap(places - places[first][core])
    positions = places[first] + group_sums(core, offsets) / np.bincount(core)[:, None]
    positions = mesh.occupied.back(positions)
    charges = np.bincount(core, winding[is_core]) / 6
    axes = np.angle(group_sums(core, psi[:, is_core].sum(axis=0))) / 6
    burgers = _nearest_lattice_vector(group_sums(core, misfit[is_core]), axes)
    is_dislocation = (charges == 0) & (burgers != 0)
    return Dislocations(
        positions[is_dislocation],
        a * as_points(burgers[is_dislocation]),
        positions[charges != 0],
        charges[charges != 0],
        a,
        frame.box,
        frame.step,
    )


def _orientation(corners: NDArray, sides: NDArray, is_bond: NDArray) -> NDArray:
    """Return psi_6 at each vertex, summed over two shells of neighbours so as to bridge a core."""
    tails, heads, n = corners[is_bond], corners[NEXT][is_bond], corners.max() + 1
    tails, heads = np.append(tails, heads), np.append(heads, tails)
    psi = group_sums(tails, np.tile(np.exp(6j * np.angle(sides[is_bond])), 2), n)
    for _ in range(2):
        psi = psi + group_sums(tails, psi[heads], n)
    return psi


def _misfits(sides: NDArray, psi: NDArray) -> NDArray:
    """Return the Burgers vector of each triangle, as a complex number in lattice constants."""
    ideal = _nearest_direction(np.angle(sides), np.angle(psi + psi[NEXT]) / 6)
    return -np.exp(1j * _nearest_direction(ideal, np.angle(psi.sum(axis=0)) / 6)).sum(axis=0)


def _nearest_direction(angles: NDArray, axes: NDArray) -> NDArray:
    return axes + _SIXTH * np.rint((angles - axes) / _SIXTH)


def _nearest_lattice_vector(z: NDArray, axes: NDArray) -> NDArray:
    along = z * np.exp(-1j * axes)
    rows = np.rint(along.imag / np.sin(_SIXTH))
    return (np.rint(along.real - rows / 2) + rows * np.exp(1j * _SIXTH)) * np.exp(1j * axes)

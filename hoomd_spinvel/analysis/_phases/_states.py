"""The large-scale texture of a configuration."""

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from ... import spin
from .._defects import grid_turns, in_field
from .._fields import Smoothed, checked_sigma, gap_for
from .._frames import Frame, FrameLike, as_frame, phases, symmetry_of
from .._geometry import Box, Grid, Occupied, labelled, nearest, plain

_MOST_CELLS = 1.3e7  # which leaves room below the limit of a grid


def winding_numbers(
    frame: FrameLike, sigma: float | None = None, *, symmetry: int = 1
) -> tuple[float, float]:
    """Return how often the spins wind on going once round the box, along each of its edges.

    Paths that pass on different sides of a vortex disagree. The result is the most common winding
    among the straight paths that cross no void, and 0 if there is no such path.

    Args:
        frame: The configuration: a `Frame`, a GSD frame or a HOOMD snapshot.
        sigma: The length over which the spins are smoothed. By default it is `smoothing_length`.
        symmetry: The rotational symmetry of a particle: 1 for spins, 2 for rods, n for n-fold
            shapes. The angles are multiplied by it.

    Example:
        >>> sv.analysis.winding_numbers(sv.state.twist(N=1000, K=0.3))
        (1.0, 0.0)
    """
    frame = as_frame(frame)
    sigma = smoothing_length(frame) if sigma is None else checked_sigma(frame, sigma)
    texture = _Texture(frame, symmetry)
    across, up = texture.windings(texture.smoothed(sigma)) / symmetry_of(frame, symmetry)
    return float(across), float(up)


def classify(frame: FrameLike, *, symmetry: int = 1) -> str:
    """Return the texture of the spins: "disordered", "vortex", "twist", "bent" or "polar".

    The configuration may be hot or cold. The result is the first of these that fits:

    ================  =========================================================================
    ``"disordered"``  Near spins are as uncorrelated as random ones. Or, smoothed over two
                      spacings, the order is below 1/2 and either is as low as for random spins
                      or has at least a quarter of their defects. A gas of droplets that point
                      in random directions is disordered too.
    ``"vortex"``      Defects survive smoothing over 1/16 of the system or of a droplet (up to
                      1/8 if it is hot), unlike thermal pairs.
    ``"twist"``       The spins wind round the box.
    ``"bent"``        The magnetization is less than 0.95 of the smoothed field's mean length.
                      The threshold falls with the local order, to allow for thermal waves.
    ``"polar"``       The spins share one direction.
    ================  =========================================================================

    The states are told apart by thresholds, so a frame near one may get either label.

    Args:
        frame: The configuration: a `Frame`, a GSD frame or a HOOMD snapshot.
        symmetry: The rotational symmetry of a particle: 1 for spins, 2 for rods, n for n-fold
            shapes. The angles are multiplied by it.

    Example:
        >>> sv.analysis.classify(sv.state.twist(N=1000, K=0.3))
        'twist'
        >>> sv.analysis.classify(sv.analysis.read("flock")[-1])
        'polar'
    """
    frame = as_frame(frame)
    texture = _Texture(frame, symmetry)
    fine = texture.smoothed(smoothing_length(frame))
    local_order = _order(fine)
    if _is_random(fine, local_order):
        return "disordered"

    droplets = _count_droplets(fine)
    size = min(frame.spacing * np.sqrt(frame.N / droplets), 2 * plain(frame.box).width)
    wide = size / (16 * max(local_order**2, 0.5))  # hotter pairs are wider
    coarse = texture.smoothed(wide) if wide > fine.sigma else fine
    cores = in_field(coarse).positions
    if len(cores) and droplets > 3:  # smoothing makes zeros between droplets, too
        gaps = nearest(frame.box, cores, frame.position, 1, frame.spacing)[1]
        cores = cores[np.hypot(*gaps[:, 0].T) < frame.spacing]
    if len(cores):
        return "vortex"
    if texture.windings(coarse).any():
        return "twist"
    overall = np.abs(np.exp(1j * phases(frame, symmetry)).mean()) / _order(coarse)
    if droplets > 3 and overall < min(0.7, 3 / np.sqrt(droplets)):
        return "disordered"
    return "bent" if overall < 0.95 * np.sqrt(local_order) else "polar"


def smoothing_length(frame: FrameLike) -> float:
    """Return a smoothing length that averages thermal noise away, and yet resolves four vortices.

    It is two particle spacings, or less in a small or narrow box. It is more only where a thin gas
    fills a very large box. Pictures, summaries and sweeps use it as their `sigma`.

    Args:
        frame: The configuration: a `Frame`, a GSD frame or a HOOMD snapshot.

    Example:
        >>> frame = sv.analysis.read("coarsening")[-1]
        >>> round(sv.analysis.smoothing_length(frame) / frame.spacing, 1)
        2.0
    """
    frame = as_frame(frame)
    spacing, width = frame.spacing, plain(frame.box).width
    sigma = min(2 * spacing, spacing * frame.N**0.5 / 12, max(width / 8, spacing))
    # Where a thin gas fills a large box, this keeps the grid in proportion to the particles.
    area = Occupied(frame.box, frame.position, gap_for(frame, sigma)).box.area
    return float(max(sigma, 3 * np.sqrt(area / min(20 * frame.N + 1e6, _MOST_CELLS))))


class _Texture:
    """The directions, less a plane wave that is so short that smoothing would erase it."""

    def __init__(self, frame: Frame, symmetry: int) -> None:
        self._frame, theta = frame, phases(frame, symmetry)
        occupied = Occupied(frame.box, frame.position, gap_for(frame, 0))
        cell = max(frame.spacing, np.sqrt(occupied.box.area / min(4 * frame.N + 1e5, _MOST_CELLS)))
        grid = Grid.with_spacing(occupied.box, cell)
        field = np.zeros(grid.shape, complex)
        np.add.at(field, grid.cells(occupied.points), np.exp(1j * theta))
        self._wave = _short_wave(np.abs(fft.fft2(field)) ** 2, occupied.box, frame)
        along_wave = 2 * np.pi * occupied.box.fractions(occupied.points) @ self._wave
        self._vectors = spin.vector(theta - along_wave)

    def smoothed(self, sigma: float) -> Smoothed:
        return Smoothed.where_occupied(self._frame, sigma, self._vectors)

    def windings(self, smoothed: Smoothed) -> NDArray:
        result = np.zeros(2)
        for axis, turns in enumerate(grid_turns(smoothed)):
            paths = turns.sum(axis)[~smoothed.void.any(axis)]
            values, counts = np.unique(paths, return_counts=True)
            if len(values):
                result[axis] = values[counts.argmax()] + self._wave[axis]
        return smoothed.occupied.windings_back(result) + 0.0  # no -0.0


def _short_wave(power: NDArray, box: Box, frame: Frame) -> NDArray:
    """Return the turns of the strongest wave, if it is short and stands out from the noise."""
    shape = np.array(power.shape)
    wave = (np.unravel_index(power.argmax(), power.shape) + shape // 2) % shape - shape // 2
    stands_out = power.max() > (np.log(power.size) + 7) * frame.N
    is_short = np.hypot(*(wave / box.widths)) * frame.spacing * frame.N**0.5 > 1.5
    return wave if stands_out and is_short else np.zeros(2)


def _order(smoothed: Smoothed) -> float:
    """Return the length of the local mean direction, averaged over particles."""
    return float(np.hypot(*smoothed.sums).sum() / smoothed.density.sum())


def _is_random(fine: Smoothed, local_order: float) -> bool:
    N, patch = fine.frame.N, 4 * np.pi * fine.sigma**2
    # The correlation of near pairs does not depend on how many neighbours the geometry allows.
    scale = patch * fine.grid.box.area
    alike = scale * np.mean(fine.sums[0] ** 2 + fine.sums[1] ** 2) - N
    pairs = scale * np.mean(fine.density**2) - N
    if pairs > 10 and alike / pairs < min(0.3, 4 / np.sqrt(2 * pairs)):
        return True
    if local_order >= 0.5:
        return False
    patches = fine.grid.box.area * np.mean(~fine.void) / patch  # random spins have a defect in each
    random_order = np.sqrt(np.pi / 4 * patches / N)
    return bool(local_order < 1.2 * random_order or len(in_field(fine).charges) >= 0.25 * patches)


def _count_droplets(fine: Smoothed) -> float:
    """Return N over the size of a typical particle's piece of the region that is no void."""
    if not fine.void.any():
        return 1.0
    own = labelled(~fine.void)[fine.cells]
    sizes = np.bincount(own[own >= 0], minlength=1).astype(float)
    return float(sizes.sum() ** 2 / np.sum(sizes**2)) if sizes.any() else 1.0

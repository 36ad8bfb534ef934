"""How unevenly the particles are spread."""

from typing import Any, Unpack

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage, special

from ..._base.checks import Number
from ..._base.errors import Error
from .._averaging import Curve, Mean, accumulate, accumulated, of_trajectory
from .._frames import Frame, FrameLike, ReadOptions, TrajectoryLike, as_frame
from .._geometry import Container, Grid, Inside, check_container, counts_within, plain
from ._states import classify

_SEPARATED = 0.2  # the density contrast above which there are two phases
_SHIFTS = 7  # of the cells along each edge, so that the origin does not matter


@of_trajectory
@accumulated
def density_distribution(
    frames: TrajectoryLike,
    radius: float | None = None,
    *,
    density_max: float | None = None,
    container: str | Inside = "box",
    **options: Unpack[ReadOptions],
) -> Curve:
    """Return the probability distribution of the local density, in which two phases are two peaks.

    The density is measured in circles that are spread evenly over the area. Circles that would
    reach out of the container are left out.

    Args:
        frames: A frame, a run, or a list of runs. A run is a path or a sequence of frames.
        radius: The radius of the circles. By default it is 2.5 particle spacings at the mean
            density, so that a circle holds 20 particles on average.
        density_max: The end of the last bin, which also holds all higher densities. By default it
            is twice the highest density of the first frame, or the highest of any frame if that is
            more.
        container: The region that the particles can reach, as `radial_distribution` explains it. By
            default it is the whole box, so empty space between walls counts too.
        **options: Keywords that say how the frames are read, such as `types`, `select` and `dt`.
            `as_frame` describes them.

    Example:
        >>> frames = sv.analysis.read("droplet")[10:]
        >>> ax = sv.plot.curve(sv.analysis.density_distribution(frames, radius=1.5))
        >>> ax.set_yscale("log")  # the vapour at the left, and the liquid at the right
    """
    return accumulate(frames, _Distribution(radius, density_max, container), **options)


class _Distribution(Mean[Curve]):
    needs_directions = False

    def __init__(self, radius: float | None, density_max: float | None, container: Any) -> None:
        super().__init__()
        self._given, self._density_max = radius, density_max
        self._container = check_container(container)

    def prepare(self, first: Frame) -> None:
        width = plain(first.box).width
        if self._given is None:
            self._radius = min(2.5 * np.sqrt(first.box.area / first.N), width / 4)
        else:
            self._radius = Number("radius", above=0, high=0.45 * width)(self._given)
        self._area = np.pi * self._radius**2
        if self._density_max is None:
            self._most = 2 * self._counts(first).max() + 1
        else:
            highest = Number("density_max", 0, 1e7 / self._area)(self._density_max)
            self._most = int(highest * self._area) + 1

    def measure(self, frame: Frame) -> tuple[NDArray, int]:
        counts = self._counts(frame)
        if self._density_max is not None:
            counts = np.minimum(counts, self._most)
        return np.bincount(counts) * self._area, len(counts)

    def add(self, frame: Frame, measured: tuple[NDArray, int]) -> None:
        histogram, circles = measured
        if (more := len(histogram) - 1 - self._most) > 0:
            self.blocks.widen(more)
            self._most += more
        self.blocks.add(np.pad(histogram, (0, self._most + 1 - len(histogram))), circles)

    def result(self) -> Curve:
        density = np.arange(self._most + 1) / self._area
        return Curve(density, *self.blocks.estimate(), ("density", "density_distribution"))

    def _counts(self, frame: Frame) -> NDArray:
        """Return the number of particles in each circle."""
        grid = Grid.with_spacing(plain(frame.box), self._radius / 2)
        centers = grid.points(np.indices(grid.shape).reshape(2, -1).T)
        container = Container(frame.box, frame.position, self._container)
        centers = centers[container.holds_circles(centers, self._radius)]
        if len(centers) == 0:
            raise Error(f"No circle fits into frame {frame.index}. Give a smaller radius.")
        return counts_within(frame.box, centers, frame.position, self._radius)


def density_contrast(frame: FrameLike) -> float:
    """Return the relative spread of the density over large cells, beyond that of an ideal gas.

    It is near 0 in a uniform fluid, whatever its spins do. A droplet in a gas gives about 1 or
    more. The cells hold 50 particles on average, and there are at least four along each edge.

    Args:
        frame: The configuration: a `Frame`, a GSD frame or a HOOMD snapshot.

    Example:
        >>> sv.analysis.density_contrast(sv.state.polar(N=1000, K=0.1))
        0.0
        >>> round(sv.analysis.density_contrast(sv.state.droplet(N=1000, K=0.1, density=0.5)))
        2
    """
    frame = as_frame(frame)
    box, side = plain(frame.box), np.sqrt(50 * frame.box.area / frame.N)
    nx, ny = np.maximum(4, np.linalg.norm(box.edges, axis=1) // side).astype(int).tolist()
    fine = Grid(box, (_SHIFTS * nx, _SHIFTS * ny))
    counts = np.zeros(fine.shape)
    np.add.at(counts, fine.cells(frame.position), 1)
    for axis, periodic in enumerate(box.periodic):
        counts = ndimage.convolve1d(counts, np.ones(_SHIFTS), axis, mode="wrap")
        if not periodic:  # no cell reaches through a wall
            counts = counts.take(range(_SHIFTS // 2, fine.shape[axis] - _SHIFTS // 2), axis)
    return float(np.sqrt(max(counts.var() - counts.mean(), 0)) / counts.mean())


def phase(frame: FrameLike, *, symmetry: int = 1) -> str:
    """Return the phase of a configuration: "separated", "disordered", "flock" or "textured".

    The phase is "separated" if `density_contrast` is above 0.2, and beyond the noise of a small
    system. Otherwise it is "disordered" or "flock" if `classify` says disordered or polar, and
    "textured" if it says anything else. A small bubble may be missed, and critical fluctuations may
    pass for separation. The fluid must be free to fill its box.

    Args:
        frame: The configuration: a `Frame`, a GSD frame or a HOOMD snapshot.
        symmetry: The rotational symmetry of a particle: 1 for spins, 2 for rods, n for n-fold
            shapes. The angles are multiplied by it.

    Example:
        >>> [sv.analysis.phase(sv.analysis.read(run)[-1]) for run in ("flock", "droplet")]
        ['flock', 'separated']
    """
    frame = as_frame(frame)
    cells = max(16, frame.N / 50)
    noise = np.sqrt((special.chdtri(cells, 1e-5) - cells) / frame.N)  # an ideal gas stays below it
    if density_contrast(frame) > max(_SEPARATED, noise):
        return "separated"
    state = classify(frame, symmetry=symmetry)
    return dict(disordered="disordered", polar="flock").get(state, "textured")

"""The mean flow, density or order round defects, each in its own frame."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any, Unpack

import numpy as np
from numpy.typing import NDArray

from ..._base.checks import Choice, Count, Number
from ..._base.errors import Error, tell
from .._averaging import Curve, CurveLike, Mean, accumulate, accumulated, of_trajectory
from .._frames import (
    Frame,
    ReadOptions,
    TrajectoryLike,
    all_particles,
    center_of_mass_velocity,
    directions,
    node_densities,
    symmetry_of,
    velocities,
)
from .._geometry import (
    Container,
    Inside,
    as_complex,
    as_points,
    check_container,
    pairs_within,
    plain,
)
from ._find import Search

_PAIRS_AT_ONCE = 10**6


@dataclass(frozen=True, eq=False, repr=False)
class Surroundings(CurveLike):
    """The mean of a quantity round defects that point along x, which `plot.surroundings` draws.

    Attributes:
        centers: (n,) the centres of the square bins, along x and along y alike.
        values: (n, n) the mean in each bin, or (n, n, 2) for a vector. The first index runs along
            x. A bin that was always empty holds NaN.
        errors: The standard errors of the values, from the scatter between runs or between parts of
            one run.
        profile: The mean over rings, as a `Curve` against the distance. For a vector it has the
            radial and the azimuthal component.
        of: The name of the quantity.
        charge: The charge of the defects.
        count: How many times such a defect was seen, in all frames together.
        symmetry: The factor by which the angles of the order were multiplied.
    """

    centers: NDArray
    values: NDArray
    errors: NDArray
    profile: Curve
    of: str
    charge: float
    count: int
    symmetry: int

    @property
    def positions(self) -> NDArray:
        """(n, n, 2) array: The centres of the bins."""
        return np.stack(np.meshgrid(self.centers, self.centers, indexing="ij"), axis=-1)

    def as_curve(self) -> Curve:
        """Return `profile`, the mean against the distance from the defect."""
        return self.profile

    def __repr__(self) -> str:
        return f"The mean {self.of} round the charge {self.charge:+.3g}, seen {self.count} times"


@of_trajectory
@accumulated
def around_defects(
    frames: TrajectoryLike,
    of: str | Callable[[Frame], Any] = "velocity",
    *,
    charge: float | None = None,
    sigma: float | None = None,
    r_max: float | None = None,
    bins: int = 20,
    symmetry: int = 1,
    remove_drift: bool = False,
    mirror: bool = True,
    void_density: float | None = None,
    container: str | Inside = "particles",
    **options: Unpack[ReadOptions],
) -> Surroundings:
    """Return the mean flow, density or order round the defects of one charge.

    Each defect is put at the origin, and turned until its `Defects.orientations` is along x. So the
    tail of a +1/2 points along x. A +1 looks the same from all sides, and is not turned.

    Args:
        frames: A frame, a run, or a list of runs. A run is a path or a sequence of frames.
        of: The quantity to average: "velocity", "density" or "order", which is the mean spin or
            order parameter. It may also be a function of a frame that returns a number or a vector
            for each particle.
        charge: The charge of the defects. By default it is the smallest positive one, such as 1/2
            for rods.
        sigma: The length over which the spins are smoothed before defects are sought, or None to
            find them at the scale of the particles. The averaged quantity is never smoothed.
        r_max: Half the side of the square that is mapped. By default it is ten particle spacings,
            or as much as the box allows.
        bins: The number of bins along each side of the square.
        symmetry: The rotational symmetry of a particle: 1 for spins, 2 for rods, n for n-fold
            shapes. The angles are multiplied by it.
        remove_drift: Whether velocities are relative to each frame's centre of mass.
        mirror: Whether a clockwise +1 is reflected, so that it does not cancel an anticlockwise
            one. Give False for a chiral system.
        void_density: The density below which a region is a void, where no defect is counted.
            `find_defects` gives the default.
        container: The region that the particles can reach, as `radial_distribution` explains it. A
            bin of the density counts only while it lies inside.
        **options: Keywords that say how the frames are read, such as `types`, `select` and `dt`.
            `as_frame` describes them.

    Example:
        >>> frames = sv.analysis.read("coarsening")[10::2]
        >>> order = sv.analysis.around_defects(frames, "order", charge=-1, sigma=1, bins=9, r_max=2)
        >>> ax = sv.plot.surroundings(order)
    """
    of = of if callable(of) else Choice("of", ("velocity", "density", "order"))(of)
    what = _Quantity(of, remove_drift, check_container(container))
    search = Search(sigma, symmetry, void_density)
    return accumulate(frames, _Around(what, search, charge, r_max, bins, mirror), **options)


@dataclass(frozen=True)
class _Quantity:
    of: Any
    remove_drift: bool
    container: Any

    @property
    def name(self) -> str:
        return self.of if isinstance(self.of, str) else getattr(self.of, "__name__", "value")

    def values(self, frame: Frame, symmetry: int) -> NDArray | None:
        """Return a number for each particle, which is complex for a vector. None counts them."""
        if self.of == "density":
            return None if frame._nodes is None else node_densities(frame)
        if self.of == "order":
            return as_complex(directions(frame, symmetry))
        if self.of == "velocity":
            drift = center_of_mass_velocity(frame) if self.remove_drift else 0
            return as_complex(velocities(frame) - drift)
        values = np.asarray(self.of(frame))
        is_real = values.dtype.kind in "biuf" and np.isfinite(values).all()
        if not is_real or values.shape not in ((frame.N,), (frame.N, 2)):
            raise Error(
                f"{self.name} must return finite real numbers of the shape ({frame.N},) or "
                f"({frame.N}, 2), not {values.dtype} of the shape {values.shape}."
            )
        return values.astype(float) if values.ndim == 1 else as_complex(values)


@dataclass(frozen=True)
class _Cores:
    """Some defects: their places, the unit vectors of their own x, and which are reflected."""

    places: NDArray
    axes: NDArray
    is_reflected: NDArray

    def in_groups(self, size: int) -> Iterator["_Cores"]:
        for first in range(0, len(self.axes), size):
            yield _Cores(*(values[first : first + size] for values in vars(self).values()))

    def seen_from(self, which: NDArray, z: NDArray, symmetry: int = 1) -> NDArray:
        """Turn vectors into the frames of their defects, `symmetry` times as far for the order."""
        z = z * self.axes[which].conj() ** symmetry
        return np.where(self.is_reflected[which], z.conj(), z)


class _Around(Mean[Surroundings]):
    """Averages over cells, which are the square bins followed by the rings."""

    def __init__(
        self, what: _Quantity, search: Search, charge: Any, r_max: Any, bins: int, mirror: bool
    ) -> None:
        super().__init__()
        self._what, self._search, self._mirror = what, search, mirror
        self._charge, self._r_max, self._bins = charge, r_max, Count("bins", 2, 1000)(bins)
        self._count, self._is_vector = 0, False

    def prepare(self, first: Frame) -> None:
        self._symmetry = n = symmetry_of(first, self._search.symmetry)
        turns = 1 if self._charge is None else n * Number("charge")(self._charge)
        if abs(turns - round(turns)) > 0.02 or round(turns) == 0:
            raise Error(
                f"With the symmetry {n}, no defect has the charge {self._charge}. Half charges "
                "need symmetry=2."
            )
        self._charge = round(turns) / n
        most = 0.7 * plain(first.box).reach  # the corners reach further
        r_max = min(10 * first.spacing, most) if self._r_max is None else self._r_max
        self._r_max = Number("r_max", above=0, high=most)(r_max)
        self._edges = np.linspace(-self._r_max, self._r_max, self._bins + 1)
        self._rings = np.linspace(0, self._r_max, self._bins // 2 + 1)
        self._cells = self._bins**2 + self._bins // 2

    def measure(self, frame: Frame) -> tuple[NDArray, int, bool]:
        cores = self._cores(frame)
        if self._what.of in ("density", "velocity"):
            frame = all_particles(frame)
        values = self._what.values(frame, self._symmetry)
        totals = np.zeros((3, self._cells))
        within = 7 * (self._r_max / frame.spacing) ** 2 + self._cells
        for group in cores.in_groups(1 + int(max(_PAIRS_AT_ONCE, 4 * frame.N) / within)):
            totals += self._totals(frame, group, values)
        return totals, len(cores.axes), values is not None and np.iscomplexobj(values)

    def add(self, frame: Frame, measured: tuple[NDArray, int, bool]) -> None:
        totals, count, self._is_vector = measured
        self.blocks.add(totals[:2].T, totals[2:].T)
        self._count += count

    def result(self) -> Surroundings:
        if self._count == 0:
            tell(f"No frame has a defect of the charge {self._charge:g}, so the mean is NaN.")
        n, name = self._bins, self._what.name
        found = np.array(self.blocks.estimate())
        found = found if self._is_vector else found[..., 0]
        labels = ("radial", "azimuthal") if self._is_vector else ()
        r, centers = ((x[1:] + x[:-1]) / 2 for x in (self._rings, self._edges))
        profile = Curve(r, found[0, n**2 :], found[1, n**2 :], ("r", name), labels)
        values, errors = found[:, : n**2].reshape(2, n, n, *found.shape[2:])
        return Surroundings(
            centers, values, errors, profile, name, self._charge, self._count, self._symmetry
        )

    def _cores(self, frame: Frame) -> _Cores:
        found = replace(self.once(self._search, frame), _frame=frame)
        is_chosen = found.charges == self._charge
        places, angles = found.positions[is_chosen], found.orientations[is_chosen]
        if self._charge == 1:
            return _Cores(places, np.ones(len(angles), complex), (angles < 0) & self._mirror)
        return _Cores(places, np.exp(1j * angles), np.zeros(len(angles), dtype=bool))

    def _totals(self, frame: Frame, cores: _Cores, values: NDArray | None) -> NDArray:
        """Return the sums of two components in each cell, and what they are to be divided by."""
        i, k = pairs_within(frame.box, cores.places, frame.position, 1.42 * self._r_max)
        apart = plain(frame.box).wrap(frame.position[k] - cores.places[i])
        z = cores.seen_from(i, as_complex(apart))
        squares, rings = self._cells_of(z)
        if values is None:
            is_inside = self._inside(frame, cores)
            weights = np.append(is_inside[i, squares], is_inside[i, rings])
        elif np.iscomplexobj(values):
            n = self._symmetry if self._what.of == "order" else 1
            turned = cores.seen_from(i, values[k], n)
            weights = np.append(turned, turned * np.exp(-1j * n * np.angle(z)))
        else:
            weights = np.tile(values[k], 2)

        cells = np.append(squares, rings)
        parts = (weights.real, weights.imag, None)
        totals = np.array([np.bincount(cells, x, self._cells + 1) for x in parts], float)[:, :-1]
        if values is None:
            square = np.full(self._bins**2, np.diff(self._edges)[0] ** 2)
            areas = np.append(square, np.pi * np.diff(self._rings**2))
            totals[2] = areas * is_inside.sum(axis=0)[:-1]
        return totals

    def _cells_of(self, z: NDArray) -> tuple[NDArray, NDArray]:
        """Return the square and the ring of each place. Beyond them lies one more cell."""
        n, beyond = self._bins, self._cells
        x, y = np.searchsorted(self._edges, [z.real, z.imag]) - 1
        is_within = (np.minimum(x, y) >= 0) & (np.maximum(x, y) < n)
        rings = n**2 + np.searchsorted(self._rings[1:], np.abs(z))
        return np.where(is_within, x * n + y, beyond), rings

    def _inside(self, frame: Frame, cores: _Cores) -> NDArray:
        """Tell for each defect which of its cells lie wholly in the container."""
        container, n = Container(frame.box, frame.position, self._what.container), self._bins

        def holds(z: NDArray) -> NDArray:
            own = np.where(cores.is_reflected[:, None], z.conj().ravel(), z.ravel())
            places = as_complex(cores.places)[:, None] + cores.axes[:, None] * own
            return container.holds(as_points(places)).reshape(-1, *z.shape)

        corners = holds(self._edges[:, None] + 1j * self._edges)
        sides = corners[:, 1:] & corners[:, :-1]
        squares = (sides[..., 1:] & sides[..., :-1]).reshape(-1, n**2)
        rings = holds(self._rings[1:, None] * np.exp(1j * np.pi * np.arange(24) / 12)).all(axis=2)
        return np.pad(np.hstack([squares, rings]), ((0, 0), (0, 1)))

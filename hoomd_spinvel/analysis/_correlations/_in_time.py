"""Displacements and correlations in time."""

from dataclasses import replace
from typing import Unpack

import numpy as np
from numpy.typing import NDArray

from ..._base.checks import Choice
from ..._base.errors import tell
from .._averaging import (
    Clock,
    Lagged,
    OverOrigins,
    TimeCurve,
    accumulate,
    accumulated,
    collective,
    of_trajectory,
)
from .._frames import (
    Frame,
    Paths,
    ReadOptions,
    TrajectoryLike,
    Turns,
    angular_velocities,
    center_of_mass_velocity,
    directions,
    displacement,
    velocities,
)
from .._geometry import Box
from ._cage import CageRelative

_OF_ALL = ("magnetization", "center_of_mass_velocity")
# Quantities of one kind can be correlated with each other.
_KINDS = (("spin", "velocity"), ("angular_velocity",), _OF_ALL)


@of_trajectory
@accumulated
def mean_squared_displacement(
    trajectory: TrajectoryLike,
    *,
    remove_drift: bool = False,
    cage_relative: bool = False,
    from_start: bool = False,
    **options: Unpack[ReadOptions],
) -> TimeCurve:
    """Return the mean squared displacement of the particles, averaged over time origins.

    Positions are unwrapped by their images. Without images they are unwrapped by continuity, and
    frames between which a particle moves over a quarter of the box are refused. The errors of one
    run treat the particles as independent. Those of a flock are not, so give several runs.

    Args:
        trajectory: A run, or a list of runs. A run is a path or a sequence of frames.
        remove_drift: Whether to subtract the motion of the centre of mass.
        cage_relative: Whether to subtract from each displacement the mean displacement of the
            particle's Voronoi neighbours at the time origin. This removes the long waves, which
            grow without bound in a 2D solid. At most 16 time origins are then followed at once.
        from_start: Whether the first frame is the only time origin, as it should be after a quench.
        **options: Keywords that say how the frames are read, such as `types`, `select` and `dt`.
            `as_frame` describes them.

    Example:
        >>> ax = sv.plot.curve(sv.analysis.mean_squared_displacement("flock"), label="with drift")
        >>> relative = sv.analysis.mean_squared_displacement("flock", remove_drift=True)
        >>> ax = sv.plot.curve(relative, ax, label="without drift")
    """
    if cage_relative:
        return accumulate(trajectory, CageRelative(from_start), **options)
    return accumulate(trajectory, _Displacement(remove_drift, from_start), **options)


@of_trajectory
@accumulated
def mean_squared_rotation(
    trajectory: TrajectoryLike,
    *,
    symmetry: int = 1,
    from_start: bool = False,
    **options: Unpack[ReadOptions],
) -> TimeCurve:
    """Return the mean squared angle through which the spins turn, averaged over time origins.

    The angles are unwrapped by continuity. Frames between which the particles turn too far for that
    are refused.

    Args:
        trajectory: A run, or a list of runs. A run is a path or a sequence of frames.
        symmetry: The rotational symmetry of a particle: 1 for spins, 2 for rods, n for n-fold
            shapes. The angles are multiplied by it.
        from_start: Whether the first frame is the only time origin, as it should be after a quench.
        **options: Keywords that say how the frames are read, such as `types`, `select` and `dt`.
            `as_frame` describes them.

    Example:
        >>> turns = np.random.default_rng(0).normal(scale=0.1, size=(200, 100))  # frames, particles
        >>> position = np.broadcast_to(np.indices((10, 10)).reshape(2, -1).T, (200, 100, 2))
        >>> frames = sv.analysis.from_arrays(position, turns.cumsum(axis=0), degrees=False, dt=1.0)
        >>> ax = sv.plot.curve(sv.analysis.mean_squared_rotation(frames))  # rotational diffusion
    """
    return accumulate(trajectory, _Rotation(symmetry, from_start), **options)


@of_trajectory
@accumulated
def time_correlation(
    trajectory: TrajectoryLike,
    a: str = "spin",
    b: str | None = None,
    *,
    connected: bool = False,
    symmetry: int = 1,
    from_start: bool = False,
    **options: Unpack[ReadOptions],
) -> TimeCurve:
    """Return the time correlation <a(t) b(0)> of spins or velocities, averaged over time origins.

    For vectors, the product is the scalar product.

    Args:
        trajectory: A run, or a list of runs. A run is a path or a sequence of frames.
        a: The quantity at the later time. "spin", "velocity" and "angular_velocity" belong to each
            particle, and "magnetization" and "center_of_mass_velocity" to the whole system.
        b: The quantity at the earlier time, which by default is `a`. The spin may be paired with
            the velocity, and the magnetization with the velocity of the centre of mass.
        connected: Whether to subtract the means over particles and time first.
        symmetry: The rotational symmetry of a particle: 1 for spins, 2 for rods, n for n-fold
            shapes. The angles are multiplied by it.
        from_start: Whether the first frame is the only time origin, as it should be after a quench.
        **options: Keywords that say how the frames are read, such as `types`, `select` and `dt`.
            `as_frame` describes them.

    Example:
        >>> ax = sv.plot.curve(sv.analysis.time_correlation("coarsening", "spin", from_start=True))
    """
    kind_of = {name: kind for kind in _KINDS for name in kind}
    a = Choice("a", tuple(kind_of))(a)
    b = a if b is None else Choice(f"With a = {a}, b", kind_of[a])(b)
    return accumulate(trajectory, _Products(a, b, connected, symmetry, from_start), **options)


class _Squares(OverOrigins[TimeCurve]):
    """The mean square of a path, which is the sum of the changes from frame to frame."""

    name: str
    remove_drift = False

    def new_paths(self) -> Paths:
        """Return the paths with which a run begins."""
        raise NotImplementedError

    def signal(self, frame: Frame, measured: None) -> NDArray:
        if self.is_first:
            self._paths = self.new_paths()
        paths = self._paths.advance(frame)
        return paths - self._paths.drift if self.remove_drift else paths

    def names(self, frame: Frame) -> NDArray:
        return self._paths.names

    def sums(self, clock: Clock) -> Lagged:
        return self.of_each(clock, clock.squared_differences)

    def result(self) -> TimeCurve:
        return Lagged.of_runs(self.runs).curve(self.name)


class _Displacement(_Squares):
    name = "mean_squared_displacement"
    needs_directions = False

    def __init__(self, remove_drift: bool, from_start: bool) -> None:
        super().__init__(from_start)
        self.remove_drift = remove_drift
        self._last_jump = (np.inf, 0)  # the longest of the previous interval, and its steps

    def new_paths(self) -> Paths:
        return Paths(self._change)

    def _change(self, last: Frame, frame: Frame) -> NDArray:
        moved = self.once(displacement, last, frame)
        jump, steps = np.abs(moved).max(), frame.step - last.step
        usual, usual_steps = self._last_jump
        if jump > frame.box.reach and 0 < steps * usual * 5 < usual_steps * jump:
            tell(
                f"Some particles jump across the box at step {frame.step}, far further than "
                "before. If their images were reset there, analyse each part alone."
            )
        if frame.box._stays and steps == 1 and _is_across_walls(frame.box, moved):
            tell(
                "Some particles cross over half of the box from one frame to the next. Check their "
                "ids, or give the box if it is periodic."
            )
        self._last_jump = (jump, steps)
        return moved


class _Rotation(_Squares):
    name = "mean_squared_rotation"

    def __init__(self, symmetry: int, from_start: bool) -> None:
        super().__init__(from_start)
        self._symmetry = symmetry

    def new_paths(self) -> Paths:
        return Turns(self._symmetry)


class _Products(OverOrigins[TimeCurve]):
    """The signal has the components of a, and then those of b if that is another quantity."""

    def __init__(self, a: str, b: str, connected: bool, symmetry: int, from_start: bool) -> None:
        super().__init__(from_start)
        self._names = [a] if a == b else [a, b]
        self._connected, self._symmetry = connected, symmetry
        self.is_collective = a in _OF_ALL
        self._means: list[NDArray] = []
        self.needs_directions = not {a, b}.isdisjoint({"spin", "magnetization"})

    def signal(self, frame: Frame, measured: None) -> NDArray:
        values = np.hstack([self.once(_quantity, frame, n, self._symmetry) for n in self._names])
        if self._connected:
            self._means.append(values.mean(axis=0))
        return values

    def sums(self, clock: Clock) -> Lagged:
        means, self._means = np.array(self._means), []
        mean = means[clock.frames].mean(axis=0)[:, None] if self._connected else 0.0

        def a_and_b(x: NDArray, present: NDArray) -> tuple[NDArray, NDArray]:
            halves = np.split((x - mean) * present, len(self._names), axis=1)
            rows = [half.reshape(-1, x.shape[-1]) for half in halves]
            return rows[0], rows[-1]

        if not self.is_collective:
            return self.of_each(clock, lambda *block: clock.correlate(*a_and_b(*block)))
        a, b = a_and_b(self.whole(clock), clock.present)
        found = collective(clock, a[:, None], b[:, None])
        return replace(found, sums=found.sums[..., 0], counts=found.counts[..., 0])

    def result(self) -> TimeCurve:
        return Lagged.of_runs(self.runs).curve("_".join([*self._names, "correlation"]))


def _is_across_walls(box: Box, moved: NDArray) -> bool:
    is_far = np.abs(box.fractions(moved)).max(axis=0) > 0.5
    return bool((is_far & np.logical_not(box.periodic)).any())


def _quantity(frame: Frame, name: str, symmetry: int) -> NDArray:
    """Return a row for each particle, or one row for all."""
    if name == "spin":
        return directions(frame, symmetry)
    if name == "magnetization":
        return directions(frame, symmetry).mean(axis=0, keepdims=True)
    if name == "velocity":
        return velocities(frame)
    if name == "angular_velocity":
        return angular_velocities(frame)[:, None]
    return center_of_mass_velocity(frame)[None]

"""Displacements and correlations in time."""

from dataclasses import replace
from typing import Any, Unpack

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
# Those of one kind can be correlated with each other.
_KINDS = (("spin", "velocity"), ("angular_velocity",), _OF_ALL)


@of_trajectory
@accumulated
def mean_squared_displacement(
    trajectory: Any,
    *,
    remove_drift: bool = False,
    cage_relative: bool = False,
    from_start: bool = False,
    **options: Unpack[ReadOptions],
) -> TimeCurve:
    """Return the mean squared displacement of the particles, averaged over time origins.

    Positions are unwrapped by their images. Without images they are unwrapped by continuity, and
    frames between which a particle moves over a quarter of the box are refused. The errors of one
    run treat the particles as independent, which those of a flock are not: give several runs.

    Args:
        trajectory: The frames, or several runs.
        remove_drift: Whether to take away the motion of the centre of mass.
        cage_relative: Whether to take from each displacement the mean of those of the particle's
            Voronoi neighbours at the time origin. This removes the long waves, which grow without
            bound in a 2D solid. From 8 to 16 origins are then followed at any time.
        from_start: Whether the first frame is the only time origin, as it should be after a quench.
        **options: As in `as_frame`.

    Example:
        >>> msd = sv.analysis.mean_squared_displacement(sv.analysis.read(trajectory_path))
        >>> msd.times[:3], float(msd.values[0])
        (array([  0., 100., 200.]), 0.0)
    """
    if cage_relative:
        return accumulate(trajectory, CageRelative(from_start), options)
    return accumulate(trajectory, _Displacement(remove_drift, from_start), options)


@of_trajectory
@accumulated
def mean_squared_rotation(
    trajectory: Any, *, symmetry: int = 1, from_start: bool = False, **options: Unpack[ReadOptions]
) -> TimeCurve:
    """Return the mean squared change of the angles, which are unwrapped by continuity.

    Frames between which the particles turn too far for that are refused.

    Args:
        trajectory: The frames, or several runs.
        symmetry: As in `find_defects`.
        from_start: Whether the first frame is the only time origin, as it should be after a quench.
        **options: As in `as_frame`.
    """
    return accumulate(trajectory, _Rotation(symmetry, from_start), options)


@of_trajectory
@accumulated
def time_correlation(
    trajectory: Any,
    a: str = "spin",
    b: str | None = None,
    *,
    connected: bool = False,
    symmetry: int = 1,
    from_start: bool = False,
    **options: Unpack[ReadOptions],
) -> TimeCurve:
    """Return the mean of the scalar product of a(t) and b(0), over time origins.

    Args:
        trajectory: The frames, or several runs.
        a: "spin", "velocity" or "angular_velocity", of each particle; or "magnetization" or
            "center_of_mass_velocity", of all together.
        b: Another of the same kind. By default it is `a`.
        connected: Whether to take away the means over particles and time first.
        symmetry: Multiplies the angles: 2 for rods.
        from_start: Whether the first frame is the only time origin, as it should be after a quench.
        **options: As in `as_frame`.

    Example:
        >>> with sv.analysis.read(trajectory_path) as trajectory:
        ...     round(float(sv.analysis.time_correlation(trajectory, "spin").values[0]), 12)
        1.0
    """
    kind_of = {name: kind for kind in _KINDS for name in kind}
    a = Choice("a", tuple(kind_of))(a)
    b = a if b is None else Choice(f"With a = {a}, b", kind_of[a])(b)
    return accumulate(trajectory, _Products(a, b, connected, symmetry, from_start), options)


class _Squares(OverOrigins[TimeCurve]):
    """The mean square of a path, which is the sum of the changes from frame to frame."""

    name: str
    remove_drift = False

    def new_paths(self) -> Paths:
        """Return those of a run."""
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
    name, needs_directions = "mean_squared_displacement", False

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
        self._names, self._connected, self._symmetry = [*dict.fromkeys((a, b))], connected, symmetry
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

"""Displacements and correlations in time."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._checks import Choice
from ._curves import of_trajectory, runs_of
from ._frame import STORE_MOMENTA, Frame, directions, velocities
from ._signals import Lagged, Signals, TimeCurve, collective
from ._unwrap import displacement, rotation, with_same_particles

_OF_EACH = ("spin", "velocity", "angular_velocity")
_OF_ALL = ("magnetization", "center_of_mass_velocity")


@of_trajectory
def mean_squared_displacement(
    trajectory: Any, *, remove_drift: bool = False, from_start: bool = False, **options: Any
) -> TimeCurve:
    """Return the mean squared displacement of the particles, averaged over time origins.

    Positions are unwrapped by their images. Without images they are unwrapped by continuity, and
    frames between which a particle moves over a quarter of the box are refused. The errors of one
    run treat the particles as independent, which those of a flock are not: give several runs.

    Args:
        trajectory: The frames, or several runs.
        remove_drift: Whether to take away the motion of the centre of mass.
        from_start: Whether the first frame is the only time origin, as it should be after a quench.
        **options: As in `as_frame`.

    Example:
        >>> msd = sv.analysis.mean_squared_displacement(sv.analysis.read(trajectory_path))
        >>> msd.times[:3], float(msd.values[0])
        (array([  0., 100., 200.]), 0.0)
    """

    def moved(last: Frame, frame: Frame) -> NDArray:
        d = displacement(last, frame)
        return d - np.average(d, axis=0, weights=frame.mass) if remove_drift else d

    runs = (_squares(run, moved, from_start) for run in runs_of(trajectory, options))
    return Lagged.of_runs(runs).curve("mean_squared_displacement")


@of_trajectory
def mean_squared_rotation(
    trajectory: Any, *, symmetry: int = 1, from_start: bool = False, **options: Any
) -> TimeCurve:
    """Return the mean squared change of the angles, which are unwrapped by continuity.

    Frames between which the particles turn too far for that are refused.

    Args:
        trajectory: The frames, or several runs.
        symmetry: As in `find_defects`.
        from_start: Whether the first frame is the only time origin, as it should be after a quench.
        **options: As in `as_frame`.
    """

    def turned(last: Frame, frame: Frame) -> NDArray:
        return rotation(last, frame, symmetry)[:, None]

    runs = (_squares(run, turned, from_start) for run in runs_of(trajectory, options))
    return Lagged.of_runs(runs).curve("mean_squared_rotation")


@of_trajectory
def time_correlation(
    trajectory: Any,
    a: str = "spin",
    b: str | None = None,
    *,
    connected: bool = False,
    symmetry: int = 1,
    from_start: bool = False,
    **options: Any,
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
    a = Choice("a", (*_OF_EACH, *_OF_ALL))(a)
    alike = _OF_ALL if a in _OF_ALL else _OF_EACH[2:] if a == _OF_EACH[2] else _OF_EACH[:2]
    b = a if b is None else Choice(f"With a = {a}, b", alike)(b)
    runs = (
        _products(run, a, b, connected, symmetry, from_start)
        for run in runs_of(trajectory, options)
    )
    return Lagged.of_runs(runs).curve(f"{a}_correlation" if a == b else f"{a}_{b}_correlation")


def _squares(
    frames: Iterable[Frame], change: Callable[[Frame, Frame], NDArray], from_start: bool
) -> Lagged:
    last: Frame | None = None
    total: Any = 0.0

    def path(frame: Frame) -> NDArray:
        nonlocal last, total
        total, last = change(last or frame, frame) + total, frame
        return total

    signals = Signals(frames, path, from_start)
    clock, present = signals.clock, signals.clock.present
    return signals.summed(lambda x: clock.squared_differences(x.reshape(-1, x.shape[-1]), present))


def _products(
    frames: Iterable[Frame], a: str, b: str, connected: bool, symmetry: int, from_start: bool
) -> Lagged:
    means = []

    def both(frame: Frame) -> NDArray:
        values = np.hstack([_quantity(frame, name, symmetry) for name in dict.fromkeys((a, b))])
        means.append(values.mean(axis=0))
        return values

    signals = Signals(with_same_particles(frames) if a in _OF_EACH else frames, both, from_start)
    clock, present = signals.clock, signals.clock.present
    mean = np.take(means, clock.frames, axis=0).mean(axis=0)[:, None] * connected

    def pair(x: NDArray) -> tuple[NDArray, NDArray]:
        x = (x - mean) * present
        halves = [half.reshape(-1, len(present)) for half in np.split(x, 1 + (a != b), axis=1)]
        return halves[0], halves[-1]

    if a in _OF_EACH:
        return signals.summed(lambda x: clock.correlate(*pair(x)))
    found = collective(clock, *(x[:, None] for x in pair(signals.whole())))
    return replace(found, sums=found.sums[..., 0], counts=found.counts[..., 0])


def _quantity(frame: Frame, name: str, symmetry: int) -> NDArray:
    if name == "angular_velocity":
        if frame.angular_momentum is None or not (frame.inertia > 0).all():
            raise ValueError(
                f"Frame {frame.index} has no angular velocities of its own. {STORE_MOMENTA}"
            )
        return (frame.angular_momentum / frame.inertia)[:, None]
    if name in ("spin", "magnetization"):
        spins = directions(frame, symmetry)
        return spins if name == "spin" else spins.mean(axis=0, keepdims=True)
    v = velocities(frame)
    return v if name == "velocity" else np.average(v, axis=0, weights=frame.mass, keepdims=True)

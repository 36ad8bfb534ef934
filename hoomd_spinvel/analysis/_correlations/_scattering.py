"""Fourier modes in time: the intermediate scattering function."""

from dataclasses import replace
from typing import Any, Unpack

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..._base.checks import Choice
from ..._base.errors import Error
from .._averaging import (
    Clock,
    Lagged,
    OverOrigins,
    Result,
    TimeCurve,
    accumulate,
    accumulated,
    collective,
    of_trajectory,
)
from .._frames import Frame, Paths, ReadOptions, TrajectoryLike, displacement
from .._geometry import Box, checked_waves, is_same_lattice, longest_waves, plain, wave_vectors
from ._structure_factor import FIELDS, field_weights


@of_trajectory
@accumulated
def intermediate_scattering(
    trajectory: TrajectoryLike,
    of: str = "density",
    *,
    modes: int | ArrayLike = 4,
    symmetry: int = 1,
    remove_drift: bool = False,
    from_start: bool = False,
    **options: Unpack[ReadOptions],
) -> TimeCurve:
    """Return the intermediate scattering function F(q, t), with a column for each wave.

    F is the mean of A(q, t) A*(q, 0) / N, where A(q) is the sum of exp(-i q r) over the particles,
    each weighted by the chosen field.

    Args:
        trajectory: A run, or a list of runs. A run is a path or a sequence of frames.
        of: The field: "density", "spin", or the spin's component along ("longitudinal") or across
            ("transverse") the magnetization. "self" gives the self part of the density's function.
        modes: The waves. A number n takes the n longest along each periodic edge, averages those of
            equal length, and gives a real F. Pairs of whole numbers count the wavelengths along the
            two edges, and give a complex F, since a flock carries its waves along.
        symmetry: The rotational symmetry of a particle: 1 for spins, 2 for rods, n for n-fold
            shapes. The angles are multiplied by it.
        remove_drift: Whether to move with the centre of mass, which needs unwrapped positions.
        from_start: Whether the first frame is the only time origin, as it should be after a quench.
        **options: Keywords that say how the frames are read, such as `types`, `select` and `dt`.
            `as_frame` describes them.

    Example:
        >>> F = sv.analysis.intermediate_scattering(
        ...     "flock", "transverse", modes=2, remove_drift=True
        ... )
        >>> limits = sv.plot.curve(F).set_xlim(0, 150)  # spin waves
    """
    return accumulate(
        trajectory, _Function(of, modes, symmetry, remove_drift, from_start), **options
    )


class Scattering(OverOrigins[Result]):
    """The amplitudes of some waves, or for "self" the phase of each particle in them."""

    def __init__(
        self, of: str, modes: Any, symmetry: int, remove_drift: bool, from_start: bool
    ) -> None:
        super().__init__(from_start)
        self.of = Choice("of", (*FIELDS, "self"))(of)
        self._modes, self._symmetry, self._remove_drift = modes, symmetry, remove_drift
        self._is_averaged = np.ndim(modes) == 0
        self.is_collective = of != "self"
        self.needs_directions = of not in ("density", "self")

    def prepare(self, first: Frame) -> None:
        """Choose the waves."""
        self._box = plain(first.box) if self._is_averaged else first.box
        choose = longest_waves if self._is_averaged else checked_waves
        self._waves = choose(self._box, self._modes)

    def measure(self, frame: Frame) -> NDArray:
        """Return (items, waves), as seen from the box."""
        if not is_same_lattice(frame.box, self._box):
            raise Error(
                f"The box changes at frame {frame.index}, and its waves with it. Select frames "
                "that have the same box."
            )
        phases = self.once(_phases, frame, self._box, tuple(map(tuple, self._waves)))
        if self.of == "self":
            return phases
        return field_weights(frame, self.of, self._symmetry) @ phases / np.sqrt(frame.N)

    def signal(self, frame: Frame, measured: NDArray) -> NDArray:
        """Return the measured waves, as seen from the centre of mass if the drift is removed."""
        if not self._remove_drift:
            return measured
        if self.is_first:
            self._paths = Paths(lambda *frames: self.once(displacement, *frames))
        self._paths.advance(frame)
        return measured * np.exp(1j * wave_vectors(self._box, self._waves) @ self._paths.drift)

    def sums(self, clock: Clock) -> Lagged:
        """Return the sums of a run."""
        if self.of == "self":
            return self.of_each(clock, lambda x, _: clock.correlate(x, x).T)
        amplitudes = self.whole(clock)
        return collective(clock, amplitudes, amplitudes)

    def functions(self) -> tuple[Lagged, NDArray, tuple[str, ...]]:
        """Return the sums of all runs, and the wave number and the label of each column."""
        found = Lagged.of_runs(self.runs)
        q = np.linalg.norm(wave_vectors(self._box, self._waves), axis=1)
        if self._is_averaged:
            _, first, shell = np.unique(
                q.astype(np.float32), return_index=True, return_inverse=True
            )
            mean = np.eye(len(first))[shell] / np.bincount(shell)
            found, q = replace(found, sums=found.sums.real @ mean), q[first]
        labels = [f"q = {x:.4g}" for x in q]
        if not self._is_averaged and len(set(labels)) < len(labels):
            waves = (f" along ({a:g}, {b:g})" for a, b in self._waves)
            labels = [label + wave for label, wave in zip(labels, waves, strict=True)]
        return found, q, tuple(labels)


class _Function(Scattering[TimeCurve]):
    def result(self) -> TimeCurve:
        found, _, labels = self.functions()
        return found.curve(f"{self.of}_scattering", labels)


def _phases(frame: Frame, box: Box, waves: tuple[tuple[float, float], ...]) -> NDArray:
    return np.exp(-2j * np.pi * (box.fractions(frame.position) @ np.transpose(waves)))

"""The static structure factor of the density or of the spins."""

from collections.abc import Sequence
from typing import Any, Unpack

import numpy as np
from numpy.typing import NDArray

from ..._base.checks import Choice
from ..._base.errors import Error
from .._averaging import Curve, Mean, accumulate, accumulated, of_trajectory
from .._frames import Frame, ReadOptions, TrajectoryLike, directions, of_type
from .._geometry import Shells, fourier_sums, plain
from ._radial import checked_pair

FIELDS = ("density", "spin", "longitudinal", "transverse")


@of_trajectory
@accumulated
def structure_factor(
    frames: TrajectoryLike,
    of: str = "density",
    *,
    q_max: float | None = None,
    symmetry: int = 1,
    between: Sequence[str] | None = None,
    **options: Unpack[ReadOptions],
) -> Curve:
    """Return the static structure factor S(q) of the density or of the spins.

    It is averaged over shells of the wave vectors that the box allows. Each point stands at the
    mean q of its shell, and each of the longest waves has its own point. In a channel, the waves
    run along it.

    Args:
        frames: A frame, a run, or a list of runs. A run is a path or a sequence of frames.
        of: The field: "density", "spin", or the spin's component along ("longitudinal") or across
            ("transverse") each frame's magnetization.
        q_max: The largest wave number. By default it is 10 over the particle spacing, but at most
            100 times the smallest wave number.
        symmetry: The rotational symmetry of a particle: 1 for spins, 2 for rods, n for n-fold
            shapes. The angles are multiplied by it.
        between: The names of two types. The result is then the real part of A(q) B*(q), over
            sqrt(N_A N_B), which tends to 0 at large q if the types differ.
        **options: Keywords that say how the frames are read, such as `types`, `select` and `dt`.
            `as_frame` describes them.

    Example:
        >>> ax = sv.plot.curve(sv.analysis.structure_factor(sv.analysis.read("flock")[::4]))
    """
    return accumulate(frames, _Static(of, q_max, symmetry, between), **options)


def field_weights(frame: Frame, of: str, symmetry: int) -> NDArray:
    """Return (terms, N): what each particle adds to a field."""
    if of == "density":
        return np.ones((1, frame.N))
    spins = directions(frame, symmetry)
    if of == "spin":
        return spins.T
    x, y = spins.sum(axis=0)
    along = np.array([(x, y) if of == "longitudinal" else (-y, x)])
    return along @ spins.T / (np.hypot(x, y) or np.nan)


class _Static(Mean[Curve]):
    def __init__(self, of: str, q_max: float | None, symmetry: int, between: Any) -> None:
        super().__init__()
        self._of, self._q_max, self._symmetry = Choice("of", FIELDS)(of), q_max, symmetry
        self._between, self.needs_directions = checked_pair(between), of != "density"

    def prepare(self, first: Frame) -> None:
        self._shells = Shells(first.box, self._q_max, 10 / first.spacing)

    def measure(self, frame: Frame) -> tuple[list[NDArray], NDArray]:
        box, shells = plain(frame.box), self._shells
        (most, q), fractions = shells.waves_of(box), box.fractions(box.wrap(frame.position))
        groups = [np.ones(frame.N, dtype=bool)]
        if self._between:
            groups = [of_type(frame, name) for name in dict.fromkeys(self._between)]
        norm = np.sqrt(float(groups[0].sum()) * groups[-1].sum())

        power = np.zeros(q.shape)
        for weights in field_weights(frame, self._of, self._symmetry):
            sums = [fourier_sums(fractions[own], weights[own], most) for own in groups]
            power += (sums[0] * sums[-1].conj()).real / (norm or 1)
        present = np.full(q.shape, float(norm > 0))  # a frame may lack a type
        return [shells.sums(q, present * q), shells.sums(q, power)], shells.sums(q, present)

    def result(self) -> Curve:
        (q, values), (_, errors) = self.blocks.estimate()
        if np.isnan(q).all():
            raise Error(f"No frame has particles of both types, {self._between}.")
        used = np.isfinite(q)
        return Curve(q[used], values[used], errors[used], ("q", f"{self._of}_structure_factor"))

"""Hexatic and translational order, and their correlations."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Unpack

import numpy as np
from numpy.typing import NDArray

from ..._base.errors import Error
from .._averaging import Curve, Estimate, Mean, MeanNumber, accumulate, accumulated, of_trajectory
from .._correlations import PairSums, checked_bin_width
from .._frames import Frame, ReadOptions, hexatic
from .._geometry import as_points, plain
from ._bragg import bragg_peaks

Parameter = Callable[[Frame], NDArray]  # returns (kinds, N) complex numbers


@accumulated
def hexatic_order(frames: Any, **options: Unpack[ReadOptions]) -> Estimate:
    """Return the length of the mean psi_6, which is 1 in a perfect triangular crystal.

    Each particle's psi_6 is the mean of exp(6 i phi) over the bonds to its six nearest neighbours,
    as in freud's `Hexatic`. `as_frame(frame, angle="hexatic")` has it for each particle.

    Args:
        frames: A frame, a run, or several runs.
        **options: As in `as_frame`.

    Example:
        >>> row, column = np.indices((20, 20)).reshape(2, -1)
        >>> crystal = sv.analysis.from_arrays(np.c_[column + row % 2 / 2, row * 0.75**0.5])
        >>> round(sv.analysis.hexatic_order(crystal).value, 3)
        1.0
    """
    return accumulate(frames, _Order(_psi_6), options)


@accumulated
def translational_order(
    frames: Any, wave_vector: Any = None, **options: Unpack[ReadOptions]
) -> Estimate:
    """Return the length of the mean exp(i G r), which is 1 in a perfect crystal.

    Args:
        frames: A frame, a run, or several runs.
        wave_vector: G, or several, over which the result is averaged. By default they are the three
            first Bragg peaks of a triangular crystal, found in each frame at the maxima of S(q). A
            liquid then gives the largest of many small numbers, a few times 1 / sqrt(N).
        **options: As in `as_frame`.
    """
    return accumulate(frames, _Order(_Waves.of(wave_vector)), options)


@of_trajectory
@accumulated
def hexatic_correlation(
    frames: Any, *, bin_width: float | None = None, **options: Unpack[ReadOptions]
) -> Curve:
    """Return g_6(r), the mean of psi_6 psi_6* over the pairs at each distance.

    In a solid it tends to the square of `hexatic_order`.

    Args:
        frames: A frame, a run, or several runs.
        bin_width: By default, the particle spacing of the first frame.
        **options: As in `as_frame`.
    """
    return accumulate(frames, _Correlation(_psi_6, bin_width, "hexatic_correlation"), options)


@of_trajectory
@accumulated
def translational_correlation(
    frames: Any,
    wave_vector: Any = None,
    *,
    bin_width: float | None = None,
    **options: Unpack[ReadOptions],
) -> Curve:
    """Return g_T(r), the mean of cos(G (r_i - r_k)) over the pairs at each distance.

    The arguments are those of `translational_order` and `hexatic_correlation`.
    """
    waves = _Waves.of(wave_vector)
    return accumulate(frames, _Correlation(waves, bin_width, "translational_correlation"), options)


def _psi_6(frame: Frame) -> NDArray:
    return hexatic(frame.box, frame.position, frame.spacing)[None]


@dataclass(frozen=True)
class _Waves:
    given: tuple[tuple[float, float], ...] | None

    @classmethod
    def of(cls, wave_vector: Any) -> "_Waves":
        if wave_vector is None:
            return cls(None)
        G = np.atleast_2d(np.asarray(wave_vector, dtype=float))
        if G.shape[1:] != (2,) or not (np.isfinite(G).all() and G.any(axis=1).all()):
            raise Error("wave_vector must be (Gx, Gy), or a list of those. None may be zero.")
        return cls(tuple(map(tuple, G.tolist())))

    def __call__(self, frame: Frame) -> NDArray:
        G = bragg_peaks(frame) if self.given is None else np.array(self.given)
        box = plain(frame.box)
        turns = G @ box.edges.T / (2 * np.pi)
        if (np.abs(turns - np.rint(turns)) * box.periodic > 0.05).any():
            raise Error(
                f"That wave_vector does not fit the periodic box of frame {frame.index}. Leave it "
                "out, or give one that makes whole turns along each periodic edge."
            )
        return np.exp(1j * G @ frame.position.T)


class _Order(MeanNumber):
    needs_directions = False

    def __init__(self, parameter: Parameter) -> None:
        super().__init__()
        self._parameter = parameter

    def number(self, frame: Frame) -> float:
        return float(np.abs(self.once(self._parameter, frame).mean(axis=1)).mean())


class _Correlation(Mean[Curve]):
    needs_directions = False

    def __init__(self, parameter: Parameter, bin_width: float | None, name: str) -> None:
        super().__init__()
        self._parameter, self._bin_width, self._name = parameter, bin_width, name

    def prepare(self, first: Frame) -> None:
        self._r = PairSums(first, checked_bin_width(first, self._bin_width)).r

    def measure(self, frame: Frame) -> NDArray:
        psi = self.once(self._parameter, frame)
        vectors = as_points(psi.T).reshape(frame.N, -1)
        return PairSums.in_bins(self._r, frame, vectors) * [[1], [len(psi)]]

    def result(self) -> Curve:
        return Curve(self._r, *self.blocks.estimate(), ("r", self._name))

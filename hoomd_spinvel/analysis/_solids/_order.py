"""Hexatic and translational order, and their correlations."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Unpack

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..._base.errors import Error
from .._averaging import Curve, Estimate, Mean, MeanNumber, accumulate, accumulated, of_trajectory
from .._correlations import PairSums, checked_bin_width
from .._frames import Frame, ReadOptions, TrajectoryLike, hexatic
from .._geometry import as_points, plain
from ._bragg import bragg_peaks

Parameter = Callable[[Frame], NDArray]  # returns (kinds, N) complex numbers


@accumulated
def hexatic_order(frames: TrajectoryLike, **options: Unpack[ReadOptions]) -> Estimate:
    """Return the hexatic order, the length of the mean psi_6, which is 1 in a triangular crystal.

    Each particle's psi_6 is the mean of exp(6 i phi) over the bonds to its six nearest neighbours,
    as in freud's `Hexatic`. ``as_frame(frame, angle="hexatic")`` gives it for each particle.

    Args:
        frames: A frame, a run, or a list of runs. A run is a path or a sequence of frames.
        **options: Keywords that say how the frames are read, such as `types`, `select` and `dt`.
            `as_frame` describes them.

    Example:
        >>> row, column = np.indices((20, 20)).reshape(2, -1)
        >>> crystal = sv.analysis.from_arrays(np.c_[column + row % 2 / 2, row * 0.75**0.5])
        >>> round(sv.analysis.hexatic_order(crystal).value, 3)
        1.0
    """
    return accumulate(frames, _Order(_psi_6), **options)


@accumulated
def translational_order(
    frames: TrajectoryLike, wave_vector: ArrayLike | None = None, **options: Unpack[ReadOptions]
) -> Estimate:
    """Return the translational order, the length of the mean exp(i G r), which is 1 in a crystal.

    Args:
        frames: A frame, a run, or a list of runs. A run is a path or a sequence of frames.
        wave_vector: The wave vector G, or several, over which the result is averaged. By default
            they are the first three Bragg peaks of a triangular crystal, found in each frame at the
            maxima of S(q). A liquid then gives the largest of many small numbers, a few times 1 /
            sqrt(N).
        **options: Keywords that say how the frames are read, such as `types`, `select` and `dt`.
            `as_frame` describes them.

    Example:
        >>> row, column = np.indices((30, 30)).reshape(2, -1)
        >>> r = np.c_[column + row % 2 / 2, row * 0.75**0.5]
        >>> r += np.random.default_rng(0).normal(scale=0.08, size=r.shape)
        >>> round(sv.analysis.translational_order(sv.analysis.from_arrays(r)), 1)  # Debye-Waller
        0.8
    """
    return accumulate(frames, _Order(_Waves.of(wave_vector)), **options)


@of_trajectory
@accumulated
def hexatic_correlation(
    frames: TrajectoryLike, *, bin_width: float | None = None, **options: Unpack[ReadOptions]
) -> Curve:
    """Return the hexatic correlation g_6(r), the mean of psi_6 psi_6* against distance.

    In a solid it tends to the square of `hexatic_order`.

    Args:
        frames: A frame, a run, or a list of runs. A run is a path or a sequence of frames.
        bin_width: The width of the bins of distance. By default it is the particle spacing of the
            first frame.
        **options: Keywords that say how the frames are read, such as `types`, `select` and `dt`.
            `as_frame` describes them.

    Example:
        >>> ax = sv.plot.curve(sv.analysis.hexatic_correlation(sv.analysis.read("flock")[::10]))
    """
    return accumulate(frames, _Correlation(_psi_6, bin_width, "hexatic_correlation"), **options)


@of_trajectory
@accumulated
def translational_correlation(
    frames: TrajectoryLike,
    wave_vector: ArrayLike | None = None,
    *,
    bin_width: float | None = None,
    **options: Unpack[ReadOptions],
) -> Curve:
    """Return the translational correlation g_T(r), the mean of cos(G (r_i - r_k)) against distance.

    Args:
        frames: A frame, a run, or a list of runs. A run is a path or a sequence of frames.
        wave_vector: The wave vector G, or several, over which the result is averaged. By default
            they are the first three Bragg peaks, found as in `translational_order`.
        bin_width: The width of the bins of distance. By default it is the particle spacing of the
            first frame.
        **options: Keywords that say how the frames are read, such as `types`, `select` and `dt`.
            `as_frame` describes them.

    Example:
        >>> row, column = np.indices((30, 30)).reshape(2, -1)
        >>> r = np.c_[column + row % 2 / 2, row * 0.75**0.5]
        >>> r += 0.15 * np.sin(r[:, ::-1] / 2)  # a shear wave, which dephases the lattice
        >>> ax = sv.plot.curve(sv.analysis.translational_correlation(sv.analysis.from_arrays(r)))
    """
    waves = _Waves.of(wave_vector)
    return accumulate(
        frames, _Correlation(waves, bin_width, "translational_correlation"), **options
    )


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
            raise Error("wave_vector must be (Gx, Gy), or a list of those, and not zero.")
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

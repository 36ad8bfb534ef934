"""The dynamic structure factor, and the damped waves that fit it."""

from dataclasses import dataclass
from typing import Any, Unpack

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import fft, optimize

from ..._base.errors import Error
from ..._base.optional import data_frame
from .._averaging import Curve, accumulate, accumulated, jackknife_error, of_trajectory
from .._frames import ReadOptions, TrajectoryLike
from ._scattering import Scattering


@dataclass(frozen=True, eq=False, repr=False)
class Spectrum(Curve):
    """The dynamic structure factor S(q, omega), with the frequency and damping of each wave.

    It is a `Curve` against omega, with a column for each wave. The waves come from a fit of
    exp(-(damping + i shift) t) [a cos(frequency t) + b sin(frequency t)] to F(q, t), so the peaks
    are at shift ± frequency. Times are in steps if dt is not known. `plot.dispersion` draws the
    fits.

    Attributes:
        q: (k,) the wave numbers.
        frequency: (k,) the angular frequency, which is near zero for an overdamped wave.
        damping: (k,) the rate at which the amplitude decays.
        shift: (k,) q times the velocity at which the waves are carried along.
        fit_errors: (3, k) the standard errors of the frequency, the damping and the shift.
    """

    q: NDArray = None  # type: ignore[assignment]
    frequency: NDArray = None  # type: ignore[assignment]
    damping: NDArray = None  # type: ignore[assignment]
    shift: NDArray = None  # type: ignore[assignment]
    fit_errors: NDArray = None  # type: ignore[assignment]

    def dispersion(self) -> Any:
        """Return the frequency, damping and shift against q, as a `pandas.DataFrame`.

        Example:
            >>> table = sv.analysis.dynamic_structure_factor("flock", modes=2).dispersion()
            >>> table["q"].round(2).tolist(), list(table.columns[:3])
            ([0.59, 1.18], ['q', 'frequency', 'frequency_error'])
        """
        columns = dict(q=self.q)
        for name, curve in self._fitted().items():
            columns |= {name: curve.values, f"{name}_error": curve.errors}
        return data_frame(columns)

    def _fitted(self) -> dict[str, Any]:
        errors = zip(("frequency", "damping", "shift"), self.fit_errors, strict=True)
        return {name: Curve(self.q, getattr(self, name), e, ("q", name)) for name, e in errors}


@of_trajectory
@accumulated
def dynamic_structure_factor(
    trajectory: TrajectoryLike,
    of: str = "transverse",
    *,
    modes: int | ArrayLike = 4,
    symmetry: int = 1,
    remove_drift: bool | None = None,
    **options: Unpack[ReadOptions],
) -> Spectrum:
    """Return the dynamic structure factor S(q, omega), and fit the dispersion and the damping.

    Its integral over omega is S(q). It is the transform of `intermediate_scattering`, under a
    Bohman window over a quarter of the run. Frames must be evenly spaced and less than half a
    period apart, since a faster wave would pass for a slow one.

    Args:
        trajectory: A run, or a list of runs. A run is a path or a sequence of frames.
        of: The field: "density", "self", "spin", or the spin's component along ("longitudinal") or
            across ("transverse") the magnetization.
        modes: The waves: a number n for the n longest along each periodic edge, or pairs of whole
            numbers that count the wavelengths along the two edges.
        symmetry: The rotational symmetry of a particle: 1 for spins, 2 for rods, n for n-fold
            shapes. The angles are multiplied by it.
        remove_drift: Whether to move with the centre of mass. If `modes` is a number, that is the
            default, since a drift would shift the waves along the two edges differently and look
            like damping.
        **options: Keywords that say how the frames are read, such as `types`, `select` and `dt`.
            `as_frame` describes them.

    Example:
        >>> ax = sv.plot.curve(sv.analysis.dynamic_structure_factor("flock", modes=3))
    """
    comoving = np.ndim(modes) == 0 if remove_drift is None else remove_drift
    return accumulate(trajectory, _Transformed(of, modes, symmetry, comoving, False), **options)


class _Transformed(Scattering[Spectrum]):
    def result(self) -> Spectrum:
        found, q, labels = self.functions()
        n = len(found.steps) // 4
        if n < 4 or np.ptp(np.diff(found.steps)) > 0 or not found.counts.sum(axis=0)[:n].all():
            raise Error("A spectrum needs 16 or more evenly spaced frames.")
        t = found.steps[:n] * (found.dt or 1)
        sums, counts = found.sums[:, :n], found.counts[:, :n]
        total, count = sums.sum(axis=0), counts.sum(axis=0)
        # The function of all parts comes first, and then the functions with each part left out.
        functions = [total / count, *((total - sums) / (count - counts))]
        omega = 2 * np.pi * fft.fftshift(fft.fftfreq(2 * n, t[1]))
        spectra = np.array([_transform(F, t[1]) for F in functions])

        fits = np.zeros((len(functions), 3, len(q)))
        for k in range(len(q)):
            guess, length = _first_guess(t, functions[0][:, k], omega, spectra[0, :, k])
            fits[0, :, k] = _fit(t[:length], functions[0][:length, k], guess)
            for part, F in enumerate(functions[1:], 1):
                fits[part, :, k] = _fit(t[:length], F[:length, k], fits[0, :, k])
        return Spectrum(
            omega,
            spectra[0],
            jackknife_error(spectra[1:]),
            ("omega", f"{self.of}_dynamic_structure_factor"),
            labels,
            q=q,
            frequency=fits[0, 0],
            damping=fits[0, 1],
            shift=fits[0, 2],
            fit_errors=jackknife_error(fits[1:]),
        )


def _transform(F: NDArray, interval: float) -> NDArray:
    """Return S(omega) of F (lags, waves), under a window whose own transform is not negative."""
    phase = np.pi * np.arange(len(F))[:, None] / len(F)
    window = ((np.pi - phase) * np.cos(phase) + np.sin(phase)) / np.pi
    spectrum = fft.hfft((F * window).conj(), 2 * len(F), axis=0)
    return fft.fftshift(spectrum, 0) * interval / (2 * np.pi)


def _first_guess(t: NDArray, F: NDArray, omega: NDArray, S: NDArray) -> tuple[NDArray, int]:
    """Return a frequency, a damping and a shift from the spectrum, and how many lags to fit."""
    weights = np.maximum(S, 0) ** 2
    shift = np.average(omega, weights=weights) if np.iscomplexobj(F) and weights.any() else 0.0
    if np.iscomplexobj(F):  # the two peaks may differ in height, but are as far from the middle
        tall = omega[S.argmax()]
        other = omega[np.argmax(S * (np.abs(omega - tall) > 1.2 * np.abs(tall - shift)))]
        shift = (tall + other) / 2
    frequency = max(abs(omega[S.argmax()] - shift), np.pi / t[-1] / 4)
    decayed = np.flatnonzero(np.abs(F) > 0.3 * np.abs(F[0]))[-1] if F[0] else 0
    length = int(np.clip(min(2 * decayed, 8 * np.pi / frequency / t[1]), 8, len(t)))
    return np.array([frequency, 0.5 / t[min(max(decayed, 1), len(t) - 1)], shift]), length


def _fit(t: NDArray, F: NDArray, guess: NDArray) -> NDArray:
    """Return the frequency, the damping and the shift, which is zero for a real function."""
    can_shift = np.iscomplexobj(F)

    def misses(x: NDArray) -> NDArray:
        frequency, damping, shift = x / t[-1]
        envelope = np.exp(-(damping + (1j * shift if can_shift else 0j)) * t)
        cosine, sine = np.cos(frequency * t), t / t[-1] * np.sinc(frequency * t / np.pi)
        basis = np.column_stack([envelope * cosine, envelope * sine])
        return ((basis @ np.linalg.lstsq(basis, F)[0] - F) / np.abs(F[0])).view(float)

    if not (np.isfinite(F).all() and F[0]):
        return np.full(3, np.nan)
    start = np.clip(guess * t[-1], (0, 0, -np.inf), None) + np.array([1e-9, 1e-9, 0])
    found = optimize.least_squares(misses, start, bounds=((0, 0, -np.inf), np.inf)).x / t[-1]
    if not can_shift:
        found[2] = 0.0
    return found

"""Fourier modes of the density and of the spins: structure factors, and waves in time."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import fft, optimize

from .._checks import Choice, Count, Number
from .._ensemble import jackknife_error
from .._optional import data_frame
from ._box import Box
from ._curves import Curve, average, of_trajectory, runs_of
from ._frame import Frame, directions
from ._signals import Lagged, Signals, TimeCurve, collective
from ._unwrap import with_same_particles, without_drift

_check_field = Choice("of", ("density", "spin", "longitudinal", "transverse"))


@of_trajectory
def structure_factor(
    frames: Any,
    of: str = "density",
    *,
    q_max: float | None = None,
    symmetry: int = 1,
    **options: Any,
) -> Curve:
    """Return S(q), averaged over shells of the wave vectors that the box allows.

    Args:
        frames: A frame, a run, or several runs.
        of: "density", "spin", or the spin's component along ("longitudinal") or across
            ("transverse") each frame's magnetization.
        q_max: By default it is 10 over the spacing, or as far as 100 waves fit into the box.
        symmetry: Multiplies the angles: 2 for rods.
        **options: As in `as_frame`.
    """
    of, q = _check_field(of), None

    def shells(frame: Frame) -> tuple[NDArray, NDArray]:
        nonlocal q
        _check_periodic(frame.box)
        lengths = np.linalg.norm(frame.box.edges, axis=1)
        if q is None:
            width = 2 * np.pi / lengths.max()
            top = (
                min(10 / frame.spacing, 100 * width)
                if q_max is None
                else Number("q_max", width, 1000 * width)(q_max)
            )
            q = width * np.arange(1, max(2, int(top / width + 1e-9) + 1))
        across, up = ((q[-1] + q[0] / 2) * lengths / (2 * np.pi)).astype(int)
        a, b = np.arange(across + 1), np.arange(-up, up + 1)
        weights, power = _weights(frame, of, symmetry), np.zeros((len(a), len(b)))
        for w in weights:
            amplitude = np.zeros(power.shape, complex)
            for k in range(0, frame.N, 4096):
                x, y = -2j * np.pi * frame.box.fractions(frame.position[k : k + 4096]).T
                amplitude += np.exp(np.outer(a, x)) * w[k : k + 4096] @ np.exp(np.outer(y, b))
            power += np.abs(amplitude) ** 2 / frame.N
        waves = np.stack(np.meshgrid(a, b, indexing="ij"), axis=-1)
        shell = np.rint(np.linalg.norm(_wave_vectors(frame.box, waves), axis=-1) / q[0]).astype(int)
        half = (waves[..., 0] > 0) | (waves[..., 1] > 0)  # the other half repeats it
        sums, counts = (np.bincount(shell[half], x, len(q) + 1) for x in (power[half], None))
        return sums[1 : len(q) + 1], counts[1 : len(q) + 1]

    values, errors = average(runs_of(frames, options), shells)
    return Curve(np.array(q), values, errors, ("q", f"{of}_structure_factor"))


@of_trajectory
def intermediate_scattering(
    trajectory: Any,
    of: str = "density",
    *,
    modes: Any = 4,
    symmetry: int = 1,
    remove_drift: bool = False,
    from_start: bool = False,
    **options: Any,
) -> TimeCurve:
    """Return F(q, t), the mean of A(q, t) A*(q, 0) / N, with a column for each wave.

    A(q) is the sum of exp(-i q r) over the particles, weighted as in `structure_factor`.

    Args:
        trajectory: The frames, or several runs.
        of: As in `structure_factor`, or "self" for each particle's own part of the density's.
        modes: A number n, for the n longest waves along each edge, of which those of equal length
            are averaged and are real. Or pairs of whole numbers, which count the waves along the
            two edges. F is then complex, since a flock carries its waves along.
        symmetry: Multiplies the angles: 2 for rods.
        remove_drift: Whether to move with the centre of mass, which needs unwrapped positions.
        from_start: Whether the first frame is the only time origin, as it should be after a quench.
        **options: As in `as_frame`.
    """
    runs = runs_of(trajectory, options)
    found, q = _scattering(runs, of, modes, symmetry, remove_drift, from_start)
    return found.curve(f"{of}_scattering", tuple(f"q = {x:.4g}" for x in q))


@dataclass(frozen=True, eq=False, repr=False)
class Spectrum(Curve):
    """S(q, omega): a `Curve` against omega with a column for each wave, and the waves in it.

    The waves come from a fit of exp(-(damping + i shift) t) [a cos(frequency t) + b sin(frequency
    t)] to F(q, t). So the peaks are at shift ± frequency. Times are in steps if dt is not known.

    Attributes:
        q: (k,) the wave numbers.
        frequency: (k,) the angular frequency, which is near zero for an overdamped wave.
        damping: (k,) the rate at which the amplitude decays.
        shift: (k,) q times the velocity at which the waves are carried along.
        fit_errors: (3, k) the errors of those three.
    """

    q: NDArray = None  # type: ignore[assignment]
    frequency: NDArray = None  # type: ignore[assignment]
    damping: NDArray = None  # type: ignore[assignment]
    shift: NDArray = None  # type: ignore[assignment]
    fit_errors: NDArray = None  # type: ignore[assignment]

    def dispersion(self) -> Any:
        """Return the fitted waves as a `pandas.DataFrame`."""
        columns = dict(q=self.q)
        for name, error in zip(("frequency", "damping", "shift"), self.fit_errors, strict=True):
            columns |= {name: getattr(self, name), f"{name}_error": error}
        return data_frame(columns)


@of_trajectory
def dynamic_structure_factor(
    trajectory: Any,
    of: str = "transverse",
    *,
    modes: Any = 4,
    symmetry: int = 1,
    remove_drift: bool | None = None,
    **options: Any,
) -> Spectrum:
    """Return S(q, omega), whose integral over omega is S(q), with the dispersion and the damping.

    It is the transform of `intermediate_scattering`, whose arguments it takes, under a Bohman
    window over a quarter of the run. Frames must be evenly spaced, and less than half a period
    apart: a faster wave would pass for a slow one. If `modes` is a number, the drift is removed by
    default, since it would shift the waves along the two edges differently and look like damping.
    """
    comoving = np.ndim(modes) == 0 if remove_drift is None else remove_drift
    found, q = _scattering(runs_of(trajectory, options), of, modes, symmetry, comoving, False)
    n = len(found.steps) // 4
    if n < 4 or np.ptp(np.diff(found.steps)) > 0 or not found.counts.sum(axis=0)[:n].all():
        raise ValueError("A spectrum needs 16 or more evenly spaced frames.")
    t = found.steps[:n] * (found.dt or 1)
    sums, counts = found.sums[:, :n], found.counts[:, :n]
    total, count = sums.sum(axis=0), counts.sum(axis=0)
    functions = [total / count, *((total - sums) / (count - counts))]

    phase = np.pi * np.arange(n)[:, None] / n
    window = ((np.pi - phase) * np.cos(phase) + np.sin(phase)) / np.pi  # whose transform is >= 0
    spectra = np.array(
        [fft.fftshift(fft.hfft((F * window).conj(), 2 * n, axis=0), 0) for F in functions]
    )
    spectra *= t[1] / (2 * np.pi)
    omega = fft.fftshift(fft.fftfreq(2 * n, t[1])) * 2 * np.pi

    fits = np.zeros((len(functions), 3, len(q)))
    for k in range(len(q)):
        guess, length = _first_guess(t, functions[0][:, k], omega, spectra[0, :, k])
        for part, F in enumerate(functions):
            fits[part, :, k] = _fit(t[:length], F[:length, k], fits[0, :, k] if part else guess)
    names, labels = ("omega", f"{of}_dynamic_structure_factor"), tuple(f"q = {x:.4g}" for x in q)
    errors, fit_errors = jackknife_error(spectra[1:]), jackknife_error(fits[1:])
    frequency, damping, shift = fits[0]
    waves = (q, frequency, damping, shift, fit_errors)
    return Spectrum(omega, spectra[0], errors, names, labels, *waves)


def _scattering(
    runs: Iterable[Iterable[Frame]],
    of: str,
    modes: Any,
    symmetry: int,
    remove_drift: bool,
    from_start: bool,
) -> tuple[Lagged, NDArray]:
    of, waves, boxes = of if of == "self" else _check_field(of), _waves(modes), list[Box]()

    def phases(frame: Frame) -> NDArray:
        boxes[:] = boxes or [frame.box]
        if frame.box != boxes[0]:
            raise ValueError(f"The box changes at frame {frame.index}, and its waves with it.")
        _check_periodic(frame.box)
        return np.exp(-2j * np.pi * frame.box.fractions(frame.position) @ waves.T)

    def amplitudes(frame: Frame) -> NDArray:
        return _weights(frame, of, symmetry) @ phases(frame) / np.sqrt(frame.N)

    def one_run(frames: Iterable[Frame]) -> Lagged:
        frames = without_drift(frames) if remove_drift else frames
        if of == "self":
            own = Signals(with_same_particles(frames), phases, from_start)
            return own.summed(lambda x: own.clock.correlate(x, x).T)
        signals = Signals(frames, amplitudes, from_start)
        return collective(signals.clock, x := signals.whole(), x)

    found = Lagged.of_runs(map(one_run, runs))
    q = np.linalg.norm(_wave_vectors(boxes[0], waves), axis=1)
    if np.ndim(modes):
        return found, q
    _, first, shell = np.unique(q.astype(np.float32), return_index=True, return_inverse=True)
    mean = np.eye(len(first))[shell] / np.bincount(shell)
    return Lagged(found.steps, found.dt, found.sums.real @ mean, found.counts), q[first]


def _waves(modes: Any) -> NDArray:
    if np.ndim(modes) == 0:
        return np.kron(np.arange(1, Count("modes", 1, 1000)(modes) + 1)[:, None], np.eye(2))
    waves = np.array(modes, dtype=float)
    if waves.shape[1:] != (2,) or (waves % 1 != 0).any() or not waves.any(axis=1).all():
        raise ValueError(
            "modes must be a number, or pairs of whole numbers such as [(1, 0), (0, 2)]."
        )
    return waves


def _wave_vectors(box: Box, waves: NDArray) -> NDArray:
    return 2 * np.pi * waves @ np.linalg.inv(box.edges).T


def _check_periodic(box: Box) -> None:
    if not all(box.periodic):
        raise ValueError("Fourier modes need a box that is periodic along both edges.")


def _weights(frame: Frame, of: str, symmetry: int) -> NDArray:
    """Return (terms, N): what each particle adds to the field."""
    if of == "density":
        return np.ones((1, frame.N))
    spins = directions(frame, symmetry)
    if of == "spin":
        return spins.T
    x, y = spins.sum(axis=0)
    along = np.array([(x, y) if of == "longitudinal" else (-y, x)])
    return along @ spins.T / (np.hypot(x, y) or np.nan)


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
    def misses(x: NDArray) -> NDArray:
        frequency, damping, shift = x / t[-1]
        envelope = np.exp(-(damping + 1j * shift * np.iscomplexobj(F)) * t)
        basis = (
            envelope[:, None]
            * np.c_[np.cos(frequency * t), t / t[-1] * np.sinc(frequency * t / np.pi)]
        )
        return ((basis @ np.linalg.lstsq(basis, F)[0] - F) / np.abs(F[0])).view(float)

    if not (np.isfinite(F).all() and F[0]):
        return np.full(3, np.nan)
    start = np.clip(guess * t[-1], (0, 0, -np.inf), None) + np.array([1e-9, 1e-9, 0])
    found = optimize.least_squares(misses, start, bounds=((0, 0, -np.inf), np.inf)).x / t[-1]
    return found * (1, 1, np.iscomplexobj(F))

"""Averages of correlated time series, with error bars."""

import math
from collections.abc import Callable
from dataclasses import astuple, dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import fft

from ..._base.checks import Count, Number
from ..._base.errors import Error
from ._moments import binder_cumulant_from, susceptibility_from

_WINDOW = 6  # correlation times over which the autocorrelation is summed


@dataclass(frozen=True)
class Estimate:
    """A measured value with its standard error.

    `float` and format specifications take the value, and `str` shows both, as in 0.808(6). For a
    series of arrays, each attribute is an array.

    Attributes:
        value: The measured value.
        error: The standard error, which allows for autocorrelation.
        independent_samples: The effective number of independent samples. Below about 20, the error
            is itself rough and tends to be too small, so run for longer.

    Example:
        >>> m = sv.analysis.Estimate(value=0.8083, error=0.0061, independent_samples=150)
        >>> print(m, f"{m:.2f}")
        0.808(6) 0.81
    """

    value: float
    error: float
    independent_samples: float

    def __str__(self) -> str:
        if np.ndim(self.value):
            return f"an array of the shape {np.shape(self.value)}, with errors"
        return _with_error(self.value, self.error)

    def __format__(self, specification: str) -> str:
        return format(self.value, specification) if specification else str(self)

    def __float__(self) -> float:
        return float(self.value)

    def __round__(self, digits: int | None = None) -> float:
        return round(self.value, digits)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray:
        return np.array(self.value, dtype=dtype)


def mean(series: ArrayLike) -> Estimate:
    """Return the mean of a time series, with an error that allows for its autocorrelation.

    The error comes from the integrated autocorrelation time, with Sokal's self-consistent window.

    Args:
        series: (n,) evenly spaced samples in equilibrium. The masked entries of a `numpy.ma` array
            are left out.

    Example:
        >>> noise = np.random.default_rng(0).normal(size=1000)
        >>> estimate = sv.analysis.mean(np.repeat(noise, 10))  # 10000 samples, 1000 independent
        >>> round(estimate.error, 2)
        0.03
    """
    x = _series(series)
    return _estimate(x.mean(), x)


def time_average(series: ArrayLike) -> Estimate:
    """Return the mean of each component of a time series of arrays, with its error.

    Each component is treated as in `mean`. One that is not finite in every sample gives NaN.

    Args:
        series: (n, ...) evenly spaced samples in equilibrium, which may be complex.

    Example:
        >>> spins = np.random.default_rng(0).normal(loc=(0.8, 0.3), scale=0.1, size=(1000, 2))
        >>> sv.analysis.time_average(spins).value.round(1)
        array([0.8, 0.3])
    """
    x = np.asanyarray(series)
    if np.iscomplexobj(x):
        real, imaginary = time_average(x.real), time_average(x.imag)
        error, samples = np.hypot(real.error, imaginary.error), real.independent_samples
        return Estimate(real.value + 1j * imaginary.value, error, samples)  # type: ignore[arg-type]
    found = np.full((3, *x.shape[1:]), np.nan)
    for index in np.ndindex(x.shape[1:]):
        component = np.ma.compressed(x[:, *index])
        if np.isfinite(component).all() and len(component) >= min(len(x), 2):
            found[:, *index] = astuple(mean(component))
    return Estimate(*(found.tolist() if x.ndim == 1 else found))


def susceptibility(magnetization: ArrayLike, N: int, kT: float) -> Estimate:
    """Return the susceptibility N (<m^2> - <m>^2) / kT, with its error.

    Args:
        magnetization: A time series of the length m (n,) of the mean spin, or of the mean spin (n,
            2).
        N: The number of particles.
        kT: The temperature.

    Example:
        >>> m = np.random.default_rng(0).normal(loc=0.8, scale=0.02, size=10_000)
        >>> round(sv.analysis.susceptibility(m, N=100, kT=0.2), 1)  # 100 * 0.02**2 / 0.2
        0.2
    """
    m = _lengths(magnetization)
    return mean(susceptibility_from((m - m.mean()) ** 2, Count("N")(N), Number("kT", above=0)(kT)))


def binder_cumulant(magnetization: ArrayLike) -> Estimate:
    """Return the Binder cumulant 1 - <m^4> / (3 <m^2>^2), with its error.

    It is 2/3 for ordered spins and 1/3 for random ones.

    Args:
        magnetization: A time series of the length m (n,) of the mean spin, or of the mean spin (n,
            2).

    Example:
        >>> m = [frame.magnetization for frame in sv.analysis.read("flock")[::4]]
        >>> round(sv.analysis.binder_cumulant(m), 2)
        0.67
    """
    square = _lengths(magnetization) ** 2
    if not square.any():
        return Estimate(np.nan, np.nan, np.nan)
    return of_means(binder_cumulant_from, square, square**2)


def of_means(function: Callable[..., Any], *series: NDArray) -> Estimate:
    """Return an analytic function of the means of some series, with its error to first order."""
    means, step = [x.mean() for x in series], 1e-30
    # A small imaginary step gives the derivative along each sample's deviation, without round-off.
    shifted = (m + 1j * step * (x - m) for m, x in zip(means, series, strict=True))
    return _estimate(function(*means), function(*shifted).imag / step)


def _with_error(value: Any, error: float) -> str:
    """Write a value with the error of its last digits: one digit, or two if it begins with 1."""
    if not np.isfinite(value) or error == 0:
        return f"{value:.6g}"
    if isinstance(value, complex) or not np.isfinite(error):
        return f"{value:.6g} ± {error:.2g}"
    last = math.floor(math.log10(error))  # the power of ten of the last digit
    if error < 1.95 * 10.0**last:
        last -= 1
    digits, first = round(error / 10.0**last), math.floor(math.log10(max(abs(value), error)))
    if last <= 0 and first >= -4:
        return f"{round(value, -last) + 0.0:.{-last}f}({digits})"
    return f"{value / 10.0**first:.{first - last}f}({digits})e{first}"


def _series(series: ArrayLike) -> NDArray:
    if np.ndim(series) != 1:
        shape = np.shape(series)
        raise Error(f"A time series has the shape (n,), not {shape}. Take one component.")
    x = np.ma.compressed(np.ma.asarray(series, dtype=float))
    if len(x) < 2 or not np.isfinite(x).all():
        raise Error("A time series must be a list of two or more finite numbers.")
    return x


def _lengths(magnetization: ArrayLike) -> NDArray:
    m = np.ma.asarray(magnetization, dtype=float)
    return _series(np.ma.hypot(*m.T) if m.shape[1:] == (2,) else m)


def _estimate(value: float, x: NDArray) -> Estimate:
    """Return a value with the error of the mean of x."""
    n, x = len(x), x - x.mean()
    covariance = fft.irfft(np.abs(fft.rfft(x, 2 * n)) ** 2)[: (n + 1) // 2] / n
    if covariance[0] == 0:
        return Estimate(float(value), 0.0, n)
    # tau[w] sums the autocorrelation from -w to w. Its running maximum keeps an oscillation, or
    # the pull of the subtracted mean, from closing the window early.
    tau = np.maximum.accumulate(2 * np.cumsum(covariance) / covariance[0] - 1)
    window = np.append(np.arange(len(tau) - 1) >= _WINDOW / 2 * tau[:-1], True).argmax()
    samples = n / tau[window]
    error = np.sqrt(covariance[0] / max(samples - 1, 1))
    return Estimate(float(value), float(error), float(samples))

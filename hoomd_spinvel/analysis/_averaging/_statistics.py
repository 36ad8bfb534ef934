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
    """A value and its standard error.

    `float` and format specifications take the value, and `str` shows both, as 0.808(6). For a
    series of arrays, each attribute is an array.

    Attributes:
        value: The estimate.
        error: Its standard error, with autocorrelation accounted for.
        independent_samples: What the series is worth. Below about 20, the error is itself rough
            and tends to be too small: run for longer.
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
    """Return the mean of a time series (n,), which should be in equilibrium and evenly spaced.

    The error comes from the integrated autocorrelation time, with Sokal's self-consistent window.
    The masked entries of a `numpy.ma` array are left out.

    Example:
        >>> estimate = sv.analysis.mean(np.random.default_rng(0).normal(size=10_000))
        >>> round(estimate.error, 2)
        0.01
    """
    x = _series(series)
    return _estimate(x.mean(), x)


def time_average(series: ArrayLike) -> Estimate:
    """Return `mean` for each component of a series (n, ...). One that is ever not finite is NaN."""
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
    """Return N (<m^2> - <m>^2) / kT, from a series of lengths m (n,) or of mean spins (n, 2)."""
    m = _lengths(magnetization)
    return mean(susceptibility_from((m - m.mean()) ** 2, Count("N")(N), Number("kT", above=0)(kT)))


def binder_cumulant(magnetization: ArrayLike) -> Estimate:
    """Return 1 - <m^4> / (3 <m^2>^2): 2/3 for ordered spins and 1/3 for random ones.

    It takes the same series as `susceptibility`.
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

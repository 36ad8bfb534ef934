"""All solutions of the mean-field equation kT x = c R(x) + b, where m = R(x).

With b >= 0 there is at most one with x > 0. For x < 0, write y = -x: the curve kT(y) =
(c R(y) - b) / y rises from zero and falls again, as does the energy along it, so there is at most
one solution on either side of its turning point. Each is bracketed, and found in ln y.

The temperature is either given, or follows from a given energy as T(m) = T0 + 2/3 (c m^2/2 + b m).
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from scipy import special
from scipy.optimize import elementwise

from ._ensemble import response

_TINY, _HUGE = 1e-140, 1e140


def temperature(m: NDArray, T0: NDArray, c: NDArray, b: NDArray, isolated: bool) -> NDArray:
    """Return T(m)."""
    return T0 + m * (c * m + 2 * b) / 3 if isolated else T0


def response_over_x(x: NDArray) -> tuple[NDArray, NDArray]:
    """Return R/x as two terms, so that its small difference from 1/2 is not rounded away."""
    x = np.abs(x)
    small, large = np.minimum(x, 1), np.maximum(x, 1)
    rest = np.where(x < 1, -special.iv(2, small) / special.i0(small) / 2, response(large) / large)
    return np.where(x < 1, 0.5, 0.0), rest


def stiffness(x: NDArray, kT: NDArray, c: NDArray, isolated: bool) -> NDArray:
    """Return a number that is positive where a solution is stable along its axis."""
    half, rest = response_over_x(x)
    far = 1 / np.maximum(np.abs(x), 1e3)  # there R' = 1 - R/x - R^2 is lost to cancellation
    slope = np.where(
        np.abs(x) < 1e3,
        (half == 0) - rest - response(x) ** 2,
        far**2 * (1 / 2 + far / 4 + 3 / 8 * far**2),
    )  # R' - half
    at_fixed_kT = (kT - c * half) - c * slope
    return at_fixed_kT + x**2 * kT * (slope + half) / 1.5 if isolated else at_fixed_kT


def solve(T0: NDArray, c: NDArray, b: NDArray, isolated: bool) -> NDArray:
    """Return x (..., 3), for b >= 0: with the field, against it, and between. NaN if absent."""
    T0, c, b = np.broadcast_arrays(T0, c, b)

    def excess(y: NDArray, T0: NDArray, c: NDArray, b: NDArray) -> NDArray:
        half, rest = response_over_x(y)
        return (T0 - c * half) + temperature(response(y), 0 * T0, c, b, isolated) - c * rest - b / y

    def bend(y: NDArray, c: NDArray, b: NDArray) -> NDArray:
        return stiffness(y, (c * response(y) - b) / y, c, isolated)

    # Where c R(y) = -b or b, the curve reaches kT = 0.
    saturation = _root(lambda y, c, b: np.abs(c) * response(y) - b, _TINY, _HUGE, c, b)
    top = np.where((c < 0) & np.isfinite(saturation), saturation, _HUGE)
    along = _root(excess, _TINY, top, T0, c, b)

    lowest = np.where(c > 0, saturation, np.nan)
    turn = _root(bend, lowest, _HUGE, c, b)
    against = -_root(excess, turn, _HUGE, T0, c, -b)
    between = -_root(excess, lowest, turn, T0, c, -b)

    # Without a field, m = 0 solves it too, and the ordered solutions are mirror images.
    free, ordered, zero = b < _TINY**0.5, np.isfinite(along), np.where(T0 > 0, 0.0, np.nan)
    ordered &= (c > 0) & (c / 2 > T0)
    against = np.where(free, np.where(ordered, -along, np.nan), against)
    between = np.where(free, np.where(ordered, zero, np.nan), between)
    along = np.where(free & ~ordered, zero, along)
    return np.stack([along, against, between], axis=-1)


def _root(
    f: Callable[..., NDArray], low: NDArray | float, high: NDArray | float, *args: NDArray
) -> NDArray:
    """Return the zero of f(y, *args) between low and high, or NaN if there is none."""
    valid = np.isfinite(low) & np.isfinite(high)
    bracket = np.log(np.where(valid, low, 1)), np.log(np.where(valid, high, 2))
    with np.errstate(all="ignore"):  # the solver tries steps that it then rejects
        found = elementwise.find_root(
            lambda t, *a: f(np.exp(t), *a),
            bracket,
            args=args,
            tolerances=dict(xatol=1e-15, fatol=0),
        )
    return np.where(valid & found.success, np.exp(found.x), np.nan)

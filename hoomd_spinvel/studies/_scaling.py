"""Finite-size scaling: a critical point and exponents from the averages at several sizes.

Errors come from repeating the analysis on data that are drawn at random within their own errors.
"""

import itertools
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import scipy  # which loads the slow scipy.stats only when it is used: workers start sooner
from matplotlib.axes import Axes
from numpy.typing import NDArray

from .. import plot
from .._base.checks import Number
from .._base.errors import Error, tell
from ..analysis import Estimate
from ._curves import column, draw_curves, numeric_axes, select
from ._tables import grouped, varying

if TYPE_CHECKING:
    from ._results import Results

_DRAWS = 200
_LENGTHS = ("sample_steps", "relax_steps")  # in which points may differ at will
_DEGREES = range(2, 9)  # of the polynomial that stands for a scaling function


@dataclass(frozen=True)
class Data:
    """Points (x, y ± error), each at a size and the length that this gives, in order of both."""

    x: NDArray
    y: NDArray
    error: NDArray
    size: NDArray
    length: NDArray
    names: tuple[str, str, str]  # of x, y and the size

    @classmethod
    def of(
        cls,
        results: "Results",
        y: str,
        x: str | None,
        by: str,
        where: Mapping[str, Any],
        dimension: float,
    ) -> "Data":
        """Take the points from the averages, in which only x and the size may vary."""
        rows = select(results.averages, where)
        y, by = column(rows, y), column(rows, by)
        others = [name for name in varying(rows) if name in results.axes and name not in _LENGTHS]
        # What changes only with the size, such as a K that goes as a power of N, is no other axis.
        others = [n for n in others if len(grouped(rows, [by, n])) > len(grouped(rows, [by]))]
        x = column(rows, x or next(iter(numeric_axes(rows, others)), "kT"))
        extra = [name for name in others if name != x]
        if x not in results.axes:  # against a result, one axis runs along each curve
            extra = extra[1:]
        if extra:
            raise Error(f"The points differ in {extra[0]} too. Choose one, with where=.")
        table = np.array([[row.get(n) for n in (by, x, y, f"{y}_error")] for row in rows], float)
        if not (np.isfinite(table).all() and (table[:, 3] > 0).all()):
            raise Error(
                f"Every point needs a finite {y} with an error. Use several seeds, or where=."
            )
        size, xs, ys, errors = table[np.lexsort((table[:, 1], table[:, 0]))].T
        if len(grouped(rows, [by, x])) < len(rows):
            raise Error(f"Some points have the same {by} and {x}. Choose one length, with where=.")
        counts = np.unique(size, return_counts=True)[1]
        if len(counts) < 2 or counts.min() < 2 or size.min() <= 0:
            raise Error(
                f"Scaling needs two or more values of {by} above 0, each at several values of {x}."
            )
        if flagged := sum(bool(row["flags"]) for row in rows):
            tell(
                f"{flagged} of these {len(rows)} points are flagged, so errors may be "
                "underestimated."
            )
        length = size ** (1 / Number("dimension", above=0)(dimension))
        return cls(xs, ys, errors, size, length, (x, y, by))

    def part(self, kept: NDArray) -> "Data":
        """Return some of the points."""
        arrays = (self.x, self.y, self.error, self.size, self.length)
        x, y, error, size, length = (array[kept] for array in arrays)
        return Data(x, y, error, size, length, self.names)

    def redrawn(self, analyse: Callable[["Data"], NDArray]) -> NDArray:
        """Return the results (draws, ...) of an analysis of data like these."""
        noise = np.random.default_rng(0).normal(size=(_DRAWS, len(self.y)))
        return np.array([analyse(replace(self, y=self.y + self.error * z)) for z in noise])


@dataclass(frozen=True, eq=False)
class Crossings:
    """The critical point at which the curves of successive sizes cross, from `Results.crossings`.

    The errors include what is uncertain about the curves between their points.

    Attributes:
        critical_point: The crossing of the two largest sizes. With three sizes or more, its error
            includes the distance from the crossing before, since crossings drift.
        value: The value of y at the critical point.
        nu: The exponent of the correlation length. It is fitted to the slopes of all sizes at the
            critical point, which grow as L^(1/nu).
        sizes: The sizes, in increasing order.
        points: The crossing of each size with the next.

    Example:
        >>> crossings = sv.studies.open("mean_field").crossings()
        >>> print(f"kT = {crossings.critical_point.value:.1f}")
        kT = 0.5
    """

    critical_point: Estimate
    value: Estimate
    nu: Estimate
    sizes: NDArray
    points: tuple[Estimate, ...]

    def __repr__(self) -> str:
        return (
            f"Crossings at {', '.join(map(str, self.points))}: critical_point = "
            f"{self.critical_point}, value = {self.value}, nu = {self.nu}"
        )


@dataclass(frozen=True, eq=False)
class Collapse:
    """A finite-size scaling fit of all sizes to one curve, from `Results.collapse`.

    With three sizes or more, each error includes how far the value moves when the smallest size is
    left out. That is a rough measure of the corrections to scaling.

    Attributes:
        critical_point: The critical value of x. Like the next two, it has an error of 0 if it was
            held fixed.
        nu: The exponent of the correlation length.
        exponent: The power of the length with which y scales at the critical point.
        chi_squared: The misfit per degree of freedom. If it is above 1, the errors are widened by
            its square root.
    """

    critical_point: Estimate
    nu: Estimate
    exponent: Estimate
    chi_squared: float
    _data: Data = field(repr=False)

    def __repr__(self) -> str:
        return (
            f"A collapse with critical_point = {self.critical_point}, nu = {self.nu}, exponent = "
            f"{self.exponent}, chi_squared = {self.chi_squared:.2f}"
        )

    def plot(self, ax: Axes | None = None, **style: Any) -> Axes:
        """Draw the scaled points of each size, which lie on one curve if the fit is good.

        Args:
            ax: The matplotlib axes to draw on. By default a new figure is made.
            **style: Keywords of `Axes.errorbar`.

        Example:
            >>> ax = sv.studies.open("mean_field").collapse("polar_order").plot()
        """
        data, (x, y, by) = self._data, self._data.names
        scaled = _scaled(data, (self.critical_point.value, 1 / self.nu.value, self.exponent.value))
        rows = [
            {"u": u, "f": f, "f_error": error, by: size}
            for u, f, error, size in zip(*scaled, data.size, strict=True)
        ]
        style = plot.styled(dict(linestyle="none"), style)
        ax = draw_curves(ax or plot.new_axes(), rows, "u", "f", [by], **style)
        L = plot.symbol(by) if np.array_equal(data.size, data.length) else "$L$"
        ax.set_xlabel(rf"({plot.symbol(x)} $-$ {self.critical_point.value:.4g}) {L}$^{{1/\nu}}$")
        ax.set_ylabel(f"{plot.symbol(y)} {L}$^{{{-self.exponent.value + 0.0:.3g}}}$")
        return ax


def crossings(data: Data) -> Crossings:
    """Draw a cubic spline through each size's points, and intersect neighbours."""
    found, sizes, (x, y, by) = _cross(data), np.unique(data.size), data.names
    for small, large, point in zip(sizes, sizes[1:], found[2:], strict=False):
        if np.isnan(point):
            raise Error(
                f"The curves of {y} at {by} = {small:g} and {large:g} do not cross. Widen {x}."
            )
    draws = data.redrawn(_cross)
    if np.isnan(draws[:, 2:]).any(axis=1).mean() > 0.1:
        tell(
            f"Within their errors, the curves of {y} need not cross. Widen {x}, or run for longer."
        )
    # Where the points are too far apart, another way to join them gives another result.
    coarseness = _cross(data, scipy.interpolate.PchipInterpolator) - found
    errors = np.hypot(np.nanstd(draws, axis=0, ddof=1), coarseness)
    value, inverse_nu, *points = map(_estimate, found, errors)
    drift = abs(points[-1].value - points[-2].value) if len(points) > 1 else 0.0
    critical_point = _estimate(points[-1].value, np.hypot(points[-1].error, drift))
    return Crossings(critical_point, value, _inverse(inverse_nu), sizes, tuple(points))


def _cross(data: Data, spline: Any = scipy.interpolate.CubicSpline) -> NDArray:
    """Return y at the last crossing, 1/nu there, and all crossings."""
    lengths = np.unique(data.length)
    curves = [
        spline(data.x[own], np.c_[data.y[own], data.error[own]])
        for own in (data.length == length for length in lengths)
    ]
    points = [_intersection(*pair) for pair in itertools.pairwise(curves)]
    slopes = np.abs([curve(points[-1], 1)[0] for curve in curves])
    if not (slopes > 0).all():
        return np.array([np.nan, np.nan, *points])
    inverse_nu = np.polyfit(np.log(lengths), np.log(slopes), 1)[0]
    return np.array([curves[-1](points[-1])[0], inverse_nu, *points])


def _intersection(a: Any, b: Any) -> float:
    """Of several, as on a noisy plateau, take the one that best parts a > b from a < b."""
    x = np.union1d(a.x, b.x)
    x = x[(x >= max(a.x[0], b.x[0])) & (x <= min(a.x[-1], b.x[-1]))]
    z = (a(x)[:, 0] - b(x)[:, 0]) / np.hypot(a(x)[:, 1], b(x)[:, 1])
    changes = np.flatnonzero((z[:-1] > 0) != (z[1:] > 0))
    if len(changes) == 0:
        return np.nan
    k = max(changes, key=lambda k: np.sign(z[k] - z[k + 1]) * (z[: k + 1].sum() - z[k + 1 :].sum()))
    return scipy.optimize.brentq(lambda place: a(place)[0] - b(place)[0], x[k], x[k + 1])


def collapse(data: Data, critical_point: Any, nu: Any, exponent: Any) -> Collapse:
    """Fit by least squares, with a polynomial for f whose degree Akaike's criterion chooses."""
    fixed = np.full(3, np.nan)  # the critical point, 1/nu and the exponent
    if critical_point is not None:
        fixed[0] = Number("critical_point")(critical_point)
    if nu is not None:
        fixed[1] = 1 / Number("nu", above=0)(nu)
    if exponent is not None:
        fixed[2] = Number("exponent")(exponent)
    free = np.isnan(fixed)
    degrees = [degree for degree in _DEGREES if len(data.y) - free.sum() - degree - 1 >= 2]
    if not degrees:
        raise Error(
            f"{len(data.y)} points are too few for this fit. Add some, or hold a value fixed."
        )

    guesses = [np.where(free, (x, 0.5, 0), fixed) for x in np.quantile(data.x, (0.25, 0.5, 0.75))]
    fits = [(*_fit(data, guess, free, d), d) for d in degrees for guess in guesses]
    best, misfit, degree = min(fits, key=lambda fit: fit[1] + 2 * fit[2])
    freedom = len(data.y) - free.sum() - degree - 1
    draws = data.redrawn(lambda other: _fit(other, best, free, degree)[0])
    errors = np.where(free, draws.std(axis=0, ddof=1), 0) * np.sqrt(max(misfit / freedom, 1))
    if len(np.unique(data.size)) > 2:
        larger = data.part(data.size > data.size.min())
        errors = np.hypot(errors, _fit(larger, best, free, degree)[0] - best)
    if scipy.stats.chi2.sf(misfit, freedom) < 1e-3:
        tell(
            f"The sizes do not collapse within their errors: chi squared is {misfit / freedom:.1f} "
            "per degree of freedom. Keep to larger sizes and a narrower range, with where=."
        )
    if not data.x.min() <= best[0] <= data.x.max():
        tell(f"The critical point lies outside the range of {data.names[0]}. Widen the range.")
    point, inverse_nu, power = map(_estimate, best, errors)
    return Collapse(point, _inverse(inverse_nu), power, float(misfit / freedom), data)


def _scaled(data: Data, parameters: Any) -> tuple[NDArray, NDArray, NDArray]:
    critical_point, inverse_nu, exponent = parameters
    factor = data.length**-exponent
    return (data.x - critical_point) * data.length**inverse_nu, data.y * factor, data.error * factor


def _fit(data: Data, guess: NDArray, free: NDArray, degree: int) -> tuple[NDArray, float]:
    """Return the best parameters near a guess, and their chi squared."""

    def completed(values: NDArray) -> NDArray:
        parameters = guess.copy()
        parameters[free] = values
        return parameters

    def residuals(values: NDArray) -> NDArray:
        u, f, error = _scaled(data, completed(values))
        basis = np.polynomial.chebyshev.chebvander(2 * (u - u.min()) / np.ptp(u) - 1, degree)
        coefficients = np.linalg.lstsq(basis / error[:, None], f / error)[0]
        return (basis @ coefficients - f) / error

    values = guess[free]
    if free.any():
        limits = np.array([(-np.inf, 0.01, -10), (np.inf, 10, 10)])[:, free]
        scale = np.array([np.ptp(data.x), 1, 1])[free]
        values = scipy.optimize.least_squares(residuals, values, bounds=limits, x_scale=scale).x
    return completed(values), float(np.sum(residuals(values) ** 2))


def _estimate(value: Any, error: Any) -> Estimate:
    return Estimate(float(value), float(error), np.nan)


def _inverse(estimate: Estimate) -> Estimate:
    return _estimate(1 / estimate.value, estimate.error / estimate.value**2)

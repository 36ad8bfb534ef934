"""Functions of one variable."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator
from numpy.typing import NDArray

from ..analysis import CurveLike, Spectrum
from ._labels import literal, symbol
from ._style import expect, new_axes, styled


def correlation(
    result: CurveLike, ax: Axes | None = None, *, label: str | None = None, **style: Any
) -> Axes:
    """Draw a correlation against distance, exactly as `curve` does.

    Args:
        result: The correlation, such as one from `analysis.spin_correlation`.
        ax: The axes to draw on. By default a new figure is made.
        label: The name of the line in the legend.
        **style: Keywords for `Axes.plot`, such as `color`.

    Example:
        >>> frame = sv.analysis.read("coarsening")[20]
        >>> ax = sv.plot.correlation(sv.analysis.spin_correlation(frame))
    """
    return curve(result, ax, label=label, **style)


def curve(
    result: CurveLike, ax: Axes | None = None, *, label: str | None = None, **style: Any
) -> Axes:
    """Draw any result that is a function of one variable, with its errors as a band.

    Complex values are drawn by their real part. Mean squared displacements and rotations, and
    number fluctuations, are drawn on logarithmic axes.

    Args:
        result: A `Curve`, or another result of the analysis that has the method `as_curve`.
        ax: The axes to draw on. By default a new figure is made.
        label: The name of the line in the legend.
        **style: Keywords for `Axes.plot`, such as `color`.

    Example:
        >>> g = sv.analysis.radial_distribution(sv.analysis.read("flock")[::10])
        >>> ax = sv.plot.curve(g, label="flock", color="black")
    """
    drawn = expect(result, CurveLike, "radial_distribution or a similar function").as_curve()
    ax = ax or new_axes()
    variable, name = drawn.names
    n = len(drawn.x)
    values, errors = drawn.values.real.reshape(n, -1).T, drawn.errors.real.reshape(n, -1).T
    for y, error, own in zip(values, errors, drawn.labels or [""] * len(values), strict=True):
        text = ", ".join(filter(None, (label, literal(own)))) or None
        line_with_band(ax, drawn.x, y, error, style | dict(label=text))
    label_curve(ax, variable, name)
    if label or 0 < len(drawn.labels) <= 10:
        ax.legend()
    return ax


def dispersion(result: Spectrum, ax: Axes | None = None, *, label: str = "", **style: Any) -> Axes:
    """Draw the frequency of the waves in a spectrum against q, and their damping.

    The damping has open symbols and a dotted line.

    Args:
        result: The spectrum, from `analysis.dynamic_structure_factor`.
        ax: The axes to draw on. By default a new figure is made.
        label: The name of the spectrum in the legend. By default the legend names the two symbols.
        **style: Keywords for `Axes.errorbar`, such as `color`.

    Example:
        >>> ax = sv.plot.dispersion(sv.analysis.dynamic_structure_factor("flock", "transverse"))
    """
    ax, q = ax or new_axes(), expect(result, Spectrum, "dynamic_structure_factor").q
    own = styled(dict(marker="o", label=label or "frequency"), style)
    bars = ax.errorbar(q, result.frequency, result.fit_errors[0], **own)
    own = styled(dict(marker="s", color=bars[0].get_color()), style)
    own |= dict(linestyle=":", fillstyle="none", label=None if label else "damping")
    ax.errorbar(q, result.damping, result.fit_errors[1], **own)
    ax.set(xlabel=symbol("q"), ylabel=r"$\omega$, $\Gamma$", xlim=(0, None), ylim=(0, None))
    ax.legend()
    return ax


def line_with_band(
    ax: Axes, x: NDArray, y: NDArray, error: NDArray, style: Mapping[str, Any]
) -> None:
    """Draw one line, whose points are marked if they are few, and its errors if it has any."""
    (line,) = ax.plot(x, y, **styled(dict(marker=".") if len(x) < 50 else {}, style))
    if np.isfinite(error).any():
        with np.errstate(invalid="ignore"):  # a length may be infinite
            ax.fill_between(
                x, y - error, y + error, color=line.get_color(), alpha=0.25, linewidth=0
            )


def label_curve(ax: Axes, variable: str, name: str) -> None:
    """Name the axes of what has been drawn, and make them logarithmic for a power law."""
    ax.set(xlabel=symbol(variable), ylabel=symbol(name))
    is_positive = any((np.asarray(line.get_ydata())[1:] > 0).any() for line in ax.lines)
    if name.endswith(("displacement", "rotation", "number_variance")) and is_positive:
        ax.set_xscale("log", nonpositive="mask")
        ax.xaxis.set_minor_locator(LogLocator(subs=[3]))  # the labels of more would overlap
        ax.set_yscale("log", nonpositive="mask")

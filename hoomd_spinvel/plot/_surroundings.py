"""The mean field round defects."""

from typing import Any

import numpy as np
from matplotlib import rcParams
from matplotlib.axes import Axes

from ..analysis import Surroundings
from ._labels import literal, symbol
from ._style import NO_HEADS, expect, new_axes


def surroundings(
    result: Surroundings, ax: Axes | None = None, *, colorbar: bool = True, **style: Any
) -> Axes:
    """Draw the mean flow, density or order round defects as a colour map.

    For a vector, the colour gives its length and arrows give its direction.

    Args:
        result: The mean field, from `analysis.around_defects`.
        ax: The axes to draw on. By default a new figure is made.
        colorbar: Whether to add a colour bar.
        **style: Keywords for `Axes.pcolormesh`, such as `cmap`, `vmin` and `vmax`.

    Example:
        >>> frame = sv.state.vortices(N=4000, K=0.3)
        >>> order = sv.analysis.around_defects(frame, "order", charge=-1, r_max=4, bins=10)
        >>> ax = sv.plot.surroundings(order, vmin=0)
    """
    values, centers = expect(result, Surroundings, "around_defects").values, result.centers
    ax, is_vector = ax or new_axes(), values.ndim == 3
    sizes = np.linalg.norm(values, axis=-1) if is_vector else values
    image = ax.pcolormesh(centers, centers, sizes.T, **style)
    if is_vector and np.nansum(sizes) > 0:
        _arrows(result, sizes, ax)
    ax.plot(0, 0, "o", color="w", markeredgecolor=rcParams["text.color"])
    title = f"round the charge {result.charge:+.3g}, seen {result.count} times"
    ax.set(xlabel=symbol("x"), ylabel=symbol("y"), aspect="equal", title=title)
    if colorbar:
        label = f"|{literal(result.of)}|" if is_vector else symbol(result.of)
        ax.figure.colorbar(image, ax=ax, shrink=0.8, label=label)
    return ax


def _arrows(result: Surroundings, sizes: Any, ax: Axes) -> None:
    """Draw the vectors as arrows. The order of rods is drawn as a director, without heads."""
    n = result.symmetry if result.of == "order" else 1
    every = slice(None, None, 1 + len(sizes) // 25)
    angle = np.arctan2(result.values[..., 1], result.values[..., 0]) / n
    z = (sizes * np.exp(1j * angle))[every, every]
    x, y = np.moveaxis(result.positions[every, every], -1, 0)
    scale = np.nanmax(sizes) / (every.step * np.diff(result.centers)[0])
    heads: Any = {} if n == 1 else NO_HEADS
    how: Any = dict(angles="xy", scale_units="xy", scale=scale, pivot="middle")
    ax.quiver(x, y, z.real, z.imag, color="w", edgecolor="k", linewidth=0.3, **how, **heads)

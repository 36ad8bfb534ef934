"""Pictures of results. Each function draws on `ax`, or on a new figure, and returns the axes.

Angles are coloured with matplotlib's perceptually uniform cyclic map, "twilight".

Example:
    >>> frame = sv.state.vortices(N=1000, K=0.3)
    >>> ax = sv.plot.field(sv.analysis.magnetization_field(frame, sigma=0.8))
    >>> ax = sv.plot.defects(sv.analysis.find_defects(frame), ax)
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize
from matplotlib.patches import Polygon
from matplotlib.transforms import Affine2D
from numpy.typing import NDArray

from . import analysis
from ._base.errors import Error
from .analysis import Box, CurveLike, Defects, DropletTrack, Field, Frame, Spectrum, Tracks

__all__ = [
    "correlation",
    "curve",
    "defects",
    "dispersion",
    "droplet",
    "field",
    "spins",
    "state",
    "tracks",
    "velocities",
]

_MOST_ARROWS = 4000
_POSITIVE, _NEGATIVE = "#ffb000", "#00b8a9"


def spins(frame: Any, ax: Axes | None = None) -> Axes:
    """Draw the spins as red arrows. Of more than 4000 particles, it draws a random 4000."""
    frame = analysis.as_frame(frame)
    return _arrows(frame, frame.spins, "#c62828", ax)


def velocities(frame: Any, ax: Axes | None = None) -> Axes:
    """Draw the velocities as blue arrows, scaled by their root mean square."""
    frame = analysis.as_frame(frame)
    if frame.velocity is None:
        raise Error(f"Frame {frame.index} has no velocities of its own to draw.")
    return _arrows(frame, frame.velocity, "#1565c0", ax)


def state(
    frame: Any, ax: Sequence[Axes] | None = None, *, sigma: float | None = None
) -> Sequence[Axes]:
    """Draw velocities and spins side by side, as the paper does, and mark the defects.

    Args:
        frame: The configuration.
        ax: Two axes.
        sigma: The scale of the defects. By default it is two spacings, or less in a small box.
    """
    frame = analysis.as_frame(frame)
    if isinstance(ax, Axes):
        raise TypeError("plot.state needs two axes, as from subplots(1, 2).")
    left, right = _new_figure(figsize=(10, 5.3)).subplots(1, 2) if ax is None else ax
    found = analysis.find_defects(
        frame, analysis.smoothing_length(frame) if sigma is None else sigma
    )
    if frame.velocity is None:
        _draw_box(frame.box, left).set_title("this frame's velocities are not stored")
    else:
        speed = np.sqrt(2 * np.mean(frame.velocity**2))
        velocities(frame, left).set_title(f"velocities, rms {speed:.3f}")
    defects(found, spins(frame, right))
    m = np.hypot(*frame.magnetization)
    right.set_title(f"spins, m = {m:.2f}; {len(found)} defects at sigma = {found.sigma:.2f}")
    return left, right


def field(result: Field, ax: Axes | None = None, *, colorbar: bool = True) -> Axes:
    """Draw a density, or the direction of a vector field. Voids are pale green.

    Args:
        result: The field.
        ax: Where to draw.
        colorbar: Whether to add one.
    """
    ax = _draw_box(_expect(result, Field, "magnetization_field").box, ax)
    directed = result.values.ndim == 3
    if directed:
        colors = ScalarMappable(Normalize(-np.pi, np.pi), "twilight")
        values = np.arctan2(result.values[..., 1], result.values[..., 0])
    else:
        colors, values = ScalarMappable(Normalize(0, result.values.max()), "viridis"), result.values
    # Colours are interpolated, not angles, which would draw a seam at pi.
    pixels = colors.to_rgba(values.T)
    pixels[np.isnan(values.T)] = (0.87, 0.94, 0.87, 1)
    (a, b), (c, d) = result.box.edges
    shear = Affine2D.from_values(a, b, c, d, *result.box.points(result.box.offset)) + ax.transData
    limits = ax.axis()
    ax.imshow(
        pixels,
        origin="lower",
        extent=(-0.5, 0.5, -0.5, 0.5),
        transform=shear,
        interpolation="bilinear",
    )
    ax.axis(limits)
    if colorbar:
        bar = ax.figure.colorbar(
            colors, ax=ax, shrink=0.8, label="angle" if directed else "density"
        )
        if directed:
            degrees = [f"{value / result.symmetry:g}°" for value in (-180, -90, 0, 90, 180)]
            bar.set_ticks(np.linspace(-np.pi, np.pi, 5).tolist(), labels=degrees)
    return ax


def defects(result: Defects, ax: Axes | None = None) -> Axes:
    """Mark positive defects with amber discs, and negative ones with teal squares."""
    ax = _draw_box(_expect(result, Defects, "find_defects").box, ax)
    size = float(np.clip(6000 / max(len(result), 1), 3, 130))
    for sign, marker, color, symbol in ((1, "o", _POSITIVE, "+"), (-1, "s", _NEGATIVE, "_")):
        x, y = result.positions[sign * result.charges > 0].T
        ax.scatter(
            x, y, size, color, marker=marker, edgecolors="k", linewidths=size / 130, zorder=3
        )
        if size > 40:
            ax.scatter(x, y, size / 2.5, "k", marker=symbol, linewidths=1.2, zorder=4)
    return ax


def tracks(result: Tracks, ax: Axes | None = None) -> Axes:
    """Draw the path of each defect in the colour of its sign, with a dot at its end."""
    ax = _draw_box(_expect(result, Tracks, "track_defects").box, ax)
    order = np.lexsort((result.frame, result.track))
    points, track = result.positions[order], result.track[order]
    colors = np.where(result.charges[order] > 0, _POSITIVE, _NEGATIVE)
    linked = np.flatnonzero(np.diff(track) == 0)
    start, end = points[linked], points[linked + 1]
    move = result.box.wrap(end - start)
    # Drawn from both ends, a link across the boundary shows on both sides.
    for ends in ((start, start + move), (end - move, end)):
        ax.add_collection(
            LineCollection(list(np.stack(ends, axis=1)), colors=colors[linked].tolist()),
            autolim=False,
        )
    last = np.diff(track, append=-1) != 0
    ax.scatter(
        points[last, 0],
        points[last, 1],
        14,
        colors[last].tolist(),
        edgecolors="k",
        linewidths=0.4,
        zorder=3,
    )
    return ax


def correlation(result: CurveLike, ax: Axes | None = None, *, label: str | None = None) -> Axes:
    """Draw a correlation against distance. It is `curve` by another name."""
    return curve(result, ax, label=label)


def curve(result: CurveLike, ax: Axes | None = None, *, label: str | None = None) -> Axes:
    """Draw any function of one variable, with its errors as a band.

    Of complex values it takes the real part. Displacements are drawn on logarithmic axes.
    """
    drawn = _expect(result, CurveLike, "radial_distribution or its like").as_curve()
    ax, (variable, name), n = ax or _new_figure().subplots(), drawn.names, len(drawn.x)
    values, errors = drawn.values.real.reshape(n, -1).T, drawn.errors.real.reshape(n, -1).T
    for y, error, own in zip(values, errors, drawn.labels or [None] * len(values), strict=True):
        text = ", ".join(filter(None, (label, own))) or None
        (line,) = ax.plot(drawn.x, y, ".-" if n < 50 else "-", label=text)
        if np.isfinite(error).any():
            band: Any = dict(color=line.get_color(), alpha=0.25, linewidth=0)
            ax.fill_between(drawn.x, y - error, y + error, **band)
    ax.set(xlabel=variable, ylabel=name.replace("_", " "))
    if name.endswith(("displacement", "rotation")) and (values[:, 1:] > 0).any():
        ax.set_xscale("log", nonpositive="mask")
        ax.set_yscale("log", nonpositive="mask")
    if label or 0 < len(drawn.labels) <= 10:
        ax.legend(fontsize="small")
    return ax


def dispersion(result: Spectrum, ax: Axes | None = None, *, label: str = "") -> Axes:
    """Draw the frequency of the waves against q, and their damping with open symbols."""
    ax, q = ax or _new_figure().subplots(), _expect(result, Spectrum, "dynamic_structure_factor").q
    bars = ax.errorbar(
        q, result.frequency, result.fit_errors[0], fmt="o-", label=label or "frequency"
    )
    style: Any = dict(fmt="s:", fillstyle="none", color=bars[0].get_color())
    ax.errorbar(
        q, result.damping, result.fit_errors[1], label=None if label else "damping", **style
    )
    ax.set(xlabel="q", ylabel="frequency and damping", xlim=(0, None), ylim=(0, None))
    ax.legend(fontsize="small")
    return ax


def droplet(result: DropletTrack, ax: Axes | None = None) -> Axes:
    """Draw the path of a droplet, with red arrows for its magnetization along the way."""
    centers = _expect(result, DropletTrack, "track_droplet").centers
    ax = ax or _new_figure().subplots()
    ax.plot(*centers.T, color="#1565c0")
    some = slice(None, None, 1 + len(centers) // 20)
    if np.isfinite(result.magnetization).all():
        ax.quiver(*centers[some].T, *result.magnetization[some].T, color="#c62828", width=0.005)
    ax.set(xlabel="x", ylabel="y", aspect="equal", adjustable="datalim")
    return ax


def _expect(result: Any, kind: type, source: str) -> Any:
    if not isinstance(result, kind):
        raise TypeError(
            f"This draws what analysis.{source} returns, not a {type(result).__name__}."
        )
    return result


def _new_figure(**options: Any) -> Any:
    from matplotlib import pyplot

    return pyplot.figure(layout="constrained", **options)


def _draw_box(box: Box, ax: Axes | None) -> Axes:
    ax = ax or _new_figure().subplots()
    corners = box.points(np.add([(-0.5, -0.5), (0.5, -0.5), (0.5, 0.5), (-0.5, 0.5)], box.offset))
    ax.add_patch(Polygon(corners, fill=False, edgecolor="0.4", linewidth=0.8))
    x, y = corners.mean(axis=0)[:, None] + np.outer(np.ptp(corners, axis=0), (-0.51, 0.51))
    ax.set(xlim=x, ylim=y, aspect="equal", xlabel="x", ylabel="y", frame_on=False)
    return ax


def _arrows(frame: Frame, vectors: NDArray, color: str, ax: Axes | None) -> Axes:
    ax = _draw_box(frame.box, ax)
    shown = np.random.default_rng(0).permutation(frame.N)[:_MOST_ARROWS]
    spacing = frame.spacing * np.sqrt(frame.N / len(shown))
    rms = np.sqrt(2 * np.mean(vectors**2)) or 1.0
    (x, y), (u, v) = frame.position[shown].T, 0.8 * spacing / rms * vectors[shown].T
    ax.quiver(
        x,
        y,
        u,
        v,
        color=color,
        angles="xy",
        scale_units="xy",
        scale=1,
        units="xy",
        width=0.08 * spacing,
    )
    ax.scatter(x, y, min(6, 2000 / len(shown)), "k", linewidths=0)
    return ax

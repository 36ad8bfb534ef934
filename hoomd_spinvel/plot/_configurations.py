"""Particles, fields and defects in their box."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import Collection, LineCollection
from matplotlib.colors import Normalize
from matplotlib.patches import Polygon
from matplotlib.transforms import Affine2D
from numpy.typing import NDArray

from .. import analysis, spin
from .._base.errors import Error
from ..analysis import Box, Defects, Dislocations, DropletTrack, Field, Frame, FrameLike, Tracks
from ._labels import symbol
from ._style import NO_HEADS, expect, new_axes, new_figure, styled

_MOST_ARROWS, _MOST_NODES = 4000, 1000
_POSITIVE, _NEGATIVE = "#ffb000", "#00b8a9"
_RED, _BLUE, _MAGENTA = "#c62828", "#1565c0", "#e0009c"


def spins(frame: FrameLike, ax: Axes | None = None, *, symmetry: int = 1, **style: Any) -> Axes:
    """Draw the spins of a frame as red arrows.

    At most 4000 particles are drawn, chosen at random. On a grid, at most 1000 nodes are drawn,
    evenly spread.

    Args:
        frame: The configuration: a `Frame`, a GSD frame or a HOOMD snapshot.
        ax: The axes to draw on. By default a new figure is made.
        symmetry: The rotational symmetry of a particle, if the frame does not have its own. Above 1
            the arrows have no heads: 2 gives rods, and 6 gives stars.
        **style: Keywords for `Axes.quiver`, such as `color`.

    Example:
        >>> ax = sv.plot.spins(sv.state.vortices(N=600, K=0.3))
    """
    frame = analysis.as_frame(frame)
    n = analysis.symmetry_of(frame, symmetry)
    if n == 1:
        return _arrows(frame, frame.spins[None], ax, dict(color=_RED), style)
    # An even number of spokes is half as many lines through the centre.
    if n % 2 == 0:
        lines, pivot, length = n // 2, "middle", 1.0
    else:
        lines, pivot, length = n, "tail", 0.5
    angles = (analysis.phases(frame, n) + 2 * np.pi * np.arange(lines)[:, None]) / n
    ours = dict(color=_RED, pivot=pivot, scale=1 / length, **NO_HEADS)
    return _arrows(frame, np.array([spin.vector(line) for line in angles]), ax, ours, style)


def velocities(frame: FrameLike, ax: Axes | None = None, **style: Any) -> Axes:
    """Draw the velocities of a frame as blue arrows, scaled by their root mean square.

    A large frame is thinned as in `spins`.

    Args:
        frame: The configuration: a `Frame`, a GSD frame or a HOOMD snapshot.
        ax: The axes to draw on. By default a new figure is made.
        **style: Keywords for `Axes.quiver`, such as `color`.

    Example:
        >>> piv = np.loadtxt("piv.txt")  # the columns x, y, u and v
        >>> ax = sv.plot.velocities(sv.analysis.from_arrays(piv[:, :2], velocity=piv[:, 2:4]))
    """
    frame = analysis.as_frame(frame)
    if frame.velocity is None:
        raise Error(
            f"Frame {frame.index} has no velocities of its own to draw. Store them in every "
            "frame, or draw the spins."
        )
    return _arrows(frame, frame.velocity[None], ax, dict(color=_BLUE), style)


def state(
    frame: FrameLike,
    ax: Sequence[Axes] | None = None,
    *,
    sigma: float | None = None,
    symmetry: int = 1,
    **style: Any,
) -> Sequence[Axes]:
    """Draw the velocities and the spins of a frame side by side, and mark the defects.

    Args:
        frame: The configuration: a `Frame`, a GSD frame or a HOOMD snapshot.
        ax: The two axes to draw on. By default a new figure is made.
        sigma: The length over which the spins are smoothed before defects are sought. By default it
            is `analysis.smoothing_length`.
        symmetry: The rotational symmetry of a particle, if the frame does not have its own: 2 for
            rods.
        **style: Keywords for `Axes.quiver`, which apply to both panels.

    Example:
        >>> flock = sv.state.polar(N=150, K=0.3, kT=0.005)  # at P = 0, it moves against its spins
        >>> left, right = sv.plot.state(flock)
    """
    frame = analysis.as_frame(frame)
    if isinstance(ax, Axes):
        raise TypeError("plot.state needs two axes, as from subplots(1, 2).")
    width, height = rcParams["figure.figsize"]
    if ax is None:
        ax = new_figure(figsize=(1.6 * width, 1.1 * height)).subplots(1, 2)
    left, right = ax
    found = analysis.find_defects(
        frame, analysis.smoothing_length(frame) if sigma is None else sigma, symmetry=symmetry
    )
    if frame.velocity is None:
        _draw_box(frame.box, left).set_title("this frame's velocities are not stored")
    else:
        speed = np.sqrt(2 * np.mean(frame.velocity**2))
        velocities(frame, left, **style).set_title(f"velocities, rms {speed:.3f}")
    defects(found, spins(frame, right, symmetry=symmetry, **style))
    m = np.hypot(*analysis.directions(frame, symmetry).mean(axis=0))
    right.set_title(rf"spins, $m$ = {m:.2f}; {len(found)} defects at $\sigma$ = {found.sigma:.2f}")
    return left, right


def field(result: Field, ax: Axes | None = None, *, colorbar: bool = True, **style: Any) -> Axes:
    """Draw a density, or the direction of a vector field, as a colour map.

    The voids of a vector field are pale green.

    Args:
        result: The field, such as one from `analysis.magnetization_field` or
            `analysis.density_field`.
        ax: The axes to draw on. By default a new figure is made.
        colorbar: Whether to add a colour bar.
        **style: Keywords for `Axes.imshow`, such as `cmap`, `vmin` and `vmax`.

    Example:
        >>> frame = sv.analysis.read("coarsening")[-1]
        >>> ax = sv.plot.field(sv.analysis.magnetization_field(frame, sigma=0.8))
    """
    ax = _draw_box(expect(result, Field, "magnetization_field").box, ax)
    directed = result.values.ndim == 3
    if directed:
        low, high, cmap = -np.pi, np.pi, "twilight"
        values = np.arctan2(result.values[..., 1], result.values[..., 0])
    else:
        values, low, high, cmap = result.values, 0, result.values.max(), rcParams["image.cmap"]
    norm = Normalize(style.pop("vmin", low), style.pop("vmax", high))
    colors = ScalarMappable(style.pop("norm", norm), style.pop("cmap", cmap))
    # Colours are interpolated, not angles, which would draw a seam at pi.
    pixels = colors.to_rgba(values.T)
    pixels[np.isnan(values.T)] = (0.87, 0.94, 0.87, 1)
    (a, b), (c, d) = result.box.edges
    shear = Affine2D.from_values(a, b, c, d, *result.box.points(result.box.offset)) + ax.transData
    limits = ax.axis()
    ours: Any = dict(origin="lower", extent=(-0.5, 0.5, -0.5, 0.5), interpolation="bilinear")
    ax.imshow(pixels, transform=shear, **ours | style)
    ax.axis(limits)
    if colorbar:
        bar = ax.figure.colorbar(
            colors, ax=ax, shrink=0.8, label=r"$\theta$" if directed else symbol("density")
        )
        if directed:
            degrees = [f"{value / result.symmetry:g}°" for value in (-180, -90, 0, 90, 180)]
            bar.set_ticks(np.linspace(-np.pi, np.pi, 5).tolist(), labels=degrees)
    return ax


def defects(result: Defects, ax: Axes | None = None, **style: Any) -> Axes:
    """Mark positive defects with amber discs, and negative ones with teal squares.

    Args:
        result: The defects, from `analysis.find_defects`.
        ax: The axes to draw on. By default a new figure is made.
        **style: Keywords for `Axes.scatter`, such as the size `s`.

    Example:
        >>> frame = sv.state.vortices(N=600, K=0.3)
        >>> ax = sv.plot.defects(sv.analysis.find_defects(frame), sv.plot.spins(frame))
    """
    ax = _draw_box(expect(result, Defects, "find_defects").box, ax)
    size = float(np.clip(6000 / max(len(result), 1), 3, 130))
    for sign, marker, color, sign_marker in ((1, "o", _POSITIVE, "+"), (-1, "s", _NEGATIVE, "_")):
        x, y = result.positions[sign * result.charges > 0].T
        ours = dict(
            s=size, color=color, marker=marker, edgecolor="k", linewidth=size / 130, zorder=3
        )
        own = styled(ours, style, Collection)
        if "c" in own:
            del own["color"]
        ax.scatter(x, y, **own)
        if np.min(own["s"]) > 40:
            ax.scatter(x, y, own["s"] / 2.5, "k", marker=sign_marker, linewidths=1.2, zorder=4)
    return ax


def dislocations(result: Dislocations, ax: Axes | None = None, **style: Any) -> Axes:
    """Draw each dislocation of a crystal as a T, and mark the disclinations.

    The bar of the T lies along the Burgers vector, and its stem along the extra rows. Positive
    disclinations are amber pentagons, and negative ones teal stars.

    Args:
        result: The dislocations, from `analysis.find_dislocations`.
        ax: The axes to draw on. By default a new figure is made.
        **style: Keywords for the `LineCollection` of the dislocations, such as `color`.

    Example:
        >>> row, column = np.indices((20, 20)).reshape(2, -1)
        >>> z = column + row % 2 / 2 - 9.7 + 1j * (row - 9.5) * 0.75**0.5
        >>> z += np.angle((z + 4) / (z - 4)) / (2 * np.pi)  # two opposite dislocations
        >>> found = sv.analysis.find_dislocations(sv.analysis.from_arrays(np.c_[z.real, z.imag]))
        >>> dots = sv.plot.dislocations(found).plot(z.real, z.imag, "k.")
    """
    ax = _draw_box(expect(result, Dislocations, "find_dislocations").box, ax)
    r, size = result.positions, max(0.7, 0.015 * result.box.width / result.lattice_constant)
    bar = size * result.burgers
    stem = 1.4 * bar[:, ::-1] * (-1, 1)
    lines = [*np.stack([r - bar, r + bar], axis=1), *np.stack([r, r + stem], axis=1)]
    own = styled(dict(color=_MAGENTA, zorder=3), style, LineCollection)
    ax.add_collection(LineCollection(lines, **own), autolim=False)
    for sign, marker, color in ((1, "p", _POSITIVE), (-1, "*", _NEGATIVE)):
        x, y = result.disclination_positions[sign * result.disclination_charges > 0].T
        ax.scatter(x, y, color=color, marker=marker, edgecolor="k", linewidth=0.4, zorder=3)
    return ax


def tracks(result: Tracks, ax: Axes | None = None, **style: Any) -> Axes:
    """Draw the path of each defect in the colour of its sign, with a dot at its end.

    Args:
        result: The tracks, from `analysis.track_defects`.
        ax: The axes to draw on. By default a new figure is made.
        **style: Keywords for the `LineCollection` of the paths, such as `linewidth`.

    Example:
        >>> ax = sv.plot.tracks(sv.analysis.track_defects("coarsening", sigma=1.0, min_length=10))
    """
    ax = _draw_box(expect(result, Tracks, "track_defects").box, ax)
    order = np.lexsort((result.frame, result.track))
    points, track = result.positions[order], result.track[order]
    colors = np.where(result.charges[order] > 0, _POSITIVE, _NEGATIVE)
    linked = np.flatnonzero(np.diff(track) == 0)
    start, end = points[linked], points[linked + 1]
    move = result.box.wrap(end - start)
    # Drawn from both ends, a link across the boundary shows on both sides.
    for ends in ((start, start + move), (end - move, end)):
        own = styled(dict(color=colors[linked].tolist()), style, LineCollection)
        ax.add_collection(LineCollection(list(np.stack(ends, axis=1)), **own), autolim=False)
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


def droplet(result: DropletTrack, ax: Axes | None = None, **style: Any) -> Axes:
    """Draw the path of a droplet, with red arrows for its magnetization along the way.

    Args:
        result: The droplet's track, from `analysis.track_droplet`.
        ax: The axes to draw on. By default a new figure is made.
        **style: Keywords for `Axes.plot`, which draws the path.

    Example:
        >>> ax = sv.plot.droplet(sv.analysis.track_droplet("droplet"))  # it moves against its spins
    """
    centers = expect(result, DropletTrack, "track_droplet").centers
    ax = ax or new_axes()
    ax.plot(*centers.T, **styled(dict(color=_BLUE), style))
    some = slice(None, None, 1 + len(centers) // 20)
    if np.isfinite(result.magnetization).all():
        ax.quiver(*centers[some].T, *result.magnetization[some].T, color=_RED, width=0.005)
    ax.set(xlabel=symbol("x"), ylabel=symbol("y"), aspect="equal", adjustable="datalim")
    return ax


def _draw_box(box: Box, ax: Axes | None) -> Axes:
    ax = ax or new_axes()
    corners = box.points(np.add([(-0.5, -0.5), (0.5, -0.5), (0.5, 0.5), (-0.5, 0.5)], box.offset))
    ax.add_patch(
        Polygon(corners, fill=False, edgecolor="0.5", linewidth=rcParams["axes.linewidth"])
    )
    x, y = corners.mean(axis=0)[:, None] + np.outer(np.ptp(corners, axis=0), (-0.51, 0.51))
    ax.set(xlim=x, ylim=y, aspect="equal", xlabel=symbol("x"), ylabel=symbol("y"), frame_on=False)
    return ax


def _arrows(
    frame: Frame,
    vectors: NDArray,
    ax: Axes | None,
    ours: Mapping[str, Any],
    theirs: Mapping[str, Any],
) -> Axes:
    """Draw some vectors (k, N, 2) at each particle."""
    ax = _draw_box(frame.box, ax)
    if frame._nodes is None:
        shown = np.random.default_rng(0).permutation(frame.N)[:_MOST_ARROWS]
    else:
        shown = analysis.every_few_nodes(frame, _MOST_NODES)
    spacing = frame.spacing * np.sqrt(frame.N / len(shown))
    rms = np.sqrt(2 * np.mean(vectors**2)) or 1.0
    x, y = frame.position[shown].T
    in_the_box = dict(angles="xy", scale_units="xy", scale=1, units="xy", width=0.08 * spacing)
    for u, v in 0.8 * spacing / rms * vectors[:, shown].transpose(0, 2, 1):
        ax.quiver(x, y, u, v, **styled({**in_the_box, **ours}, theirs, Collection))
    if frame._nodes is None:
        ax.scatter(x, y, min(6, 2000 / len(shown)), color=rcParams["text.color"], linewidths=0)
    return ax

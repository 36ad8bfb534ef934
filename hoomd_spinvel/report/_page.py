"""The page of a report."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .. import analysis, plot
from ..analysis import Curve, Frame
from ._digest import Digest
from ._frames import Request, drawn_shape, order_name
from ._html import Page
from ._paths import MOST_TRACKS
from ._reel import Reel


def report_page(
    title: str, angle: str, request: Request, digest: Digest, reel: Reel, notes: Sequence[str]
) -> Page:
    """Return the page, with the warnings that the analysis gave."""
    series, (last, result), page = digest.series, digest.last, Page(title)
    found, box, order = result.defects, last.box, order_name(result.defects.symmetry)
    walls = " and ".join(
        name for name, periodic in zip("xy", box.periodic, strict=True) if not periodic
    )
    present = np.unique(last.typeid[last.typeid < len(last.types)])
    facts = {
        "Frames": f"{len(series['step'])}, from step {series['step'][0]} to {last.step}",
        "Particles": f"{last.N}, of the types {', '.join(last.types[k] for k in present)}",
        "Box": f"{box.Lx:.5g} by {box.Ly:.5g}, tilt {box.xy:.3g}"
        + f", not periodic along {walls}" * bool(walls),
        "Angle": f"from {angle}, with symmetry {found.symmetry}",
        "Last state": series["state"][-1],
        f"Last {order}": f"{series['magnetization'][-1]:.4f}",
        "Last defects": f"{series['positive'][-1]} positive and {series['negative'][-1]} negative",
        "Last voids": f"{series['voids'][-1]}, which cover {found.void_fraction:.0%} of the box",
        "Pairs": f"{sum(series['births'])} born, {sum(series['annihilations'])} annihilated",
    }
    if last.velocity is None:
        facts["Velocities"] = "not stored for the last frame"
    reel.add_to(page)
    if notes:
        page._add_text("", "Warnings")._add_list(notes)
    page._add_text("", "Summary")._add_facts(facts)
    page._add_text("These and more are in frames.csv.", "In time")
    page._add_figure(
        _time_series(digest, order), "The order, the defects and the speed against time"
    )
    sigma = request.sigma or analysis.smoothing_length(last)
    page._add_text("", "Last frame")._add_figure(
        _last_fields(last, sigma), "Spins, density and flow"
    )
    page._add_text(
        f"These are up to {MOST_TRACKS} of the longest tracks, each with a dot at its end. All are "
        "in defects.csv. The correlations are means over the frames, and are in correlations.csv. "
        "Their length is where they fall to 1/e.",
        "Tracks and correlations",
    )
    return page._add_figure(_tracks_and_correlations(digest), "Paths of defects, and correlations")


def add_curves(page: Page, curves: Sequence[Curve], reasons: Mapping[str, str]) -> None:
    """Add the functions of time and of distance."""
    page._add_text(
        "These are in dynamics.csv. Bands are standard errors.", "Dynamics and structure"
    )
    for first in range(0, len(curves), 3):
        figure, axes = _panels(3, height=3.2)
        for ax, curve in zip(axes, curves[first:], strict=False):
            plot.curve(curve, ax)
        for ax in axes[len(curves) - first :]:
            ax.set_axis_off()
        page._add_figure(figure, ", ".join(c.names[1] for c in curves[first : first + 3]))
    if reasons:
        page._add_text("The file does not allow these:")
        page._add_list(f"The {name}. {reason}" for name, reason in reasons.items())


def _panels(columns: int, height: float = 3.9) -> tuple[Figure, list[Axes]]:
    figure = Figure(figsize=(11, height), layout="constrained")
    return figure, list(figure.subplots(1, columns, squeeze=False)[0])


def _time_series(digest: Digest, order: str) -> Figure:
    series = {name: np.array(values) for name, values in digest.series.items()}
    clock = "step" if (np.diff(series["step"]) > 0).all() else "frame"  # steps may repeat
    curves = {order: series["magnetization"], "defects": series["defects"]}
    speed = np.hypot(series["velocity_x"], series["velocity_y"])
    if np.isfinite(speed[1:]).any():
        curves["centre-of-mass speed"] = speed
    figure, axes = _panels(len(curves), height=3)
    for ax, (label, values) in zip(axes, curves.items(), strict=True):
        ax.plot(series[clock], values, ".-" if len(values) < 100 else "-")
        top = 1.0 if label == order else np.nanmax(values) or 1.0
        ax.set(xlabel=clock, title=label, ylim=(-0.03 * top, 1.05 * top))
        ax.ticklabel_format(axis="x", scilimits=(-3, 4))
    return figure


def _last_fields(frame: Frame, sigma: float) -> Figure:
    figure, axes = _panels(2 if frame.velocity is None else 3)
    shape = drawn_shape(frame, sigma, 300**2)
    plot.spins(frame, axes[0]).set_title("spins")
    plot.field(analysis.density_field(frame, sigma, shape=shape), axes[1]).set_title("density")
    if frame.velocity is not None:
        flow = analysis.velocity_field(frame, sigma, shape=shape)
        plot.field(flow, axes[2]).set_title("direction of flow")
    return figure


def _tracks_and_correlations(digest: Digest) -> Figure:
    tracks = digest.paths.tracks()
    figure, (left, right) = _panels(2, height=4.6)
    plot.tracks(tracks, left).set_title("tracks" if len(tracks.track) else "no defects to track")
    for name, found in digest.correlations().items():
        length = f"{found.length:.3g}"
        length = dict(inf="above half the box", nan="below a spacing").get(length, length)
        plot.correlation(found, right, label=f"{name}: length {length}").legend()
    right.axhline(0, color="0.7", linewidth=0.8)
    right.set_title("correlations")
    return figure

"""The page of a report."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ... import analysis, plot
from ...analysis import Curve, Frame
from .._measure import MOST_TRACKS, Digest, Request, drawn_shape
from ._html import Page
from ._reel import Reel, order_name


def report_page(
    title: str, angle: str, request: Request, digest: Digest, reel: Reel, notes: Sequence[str]
) -> Page:
    """Return the page, with the warnings that the analysis gave."""
    page, (last, found) = Page(title), digest.last
    symmetry = found.defects.symmetry if found.defects is not None else 1
    order = order_name(symmetry)
    reel.add_to(page)
    if notes:
        page._add_text("", "Warnings")._add_list(notes)
    page._add_text("", "Summary")._add_facts(_facts(digest, angle, order))
    page._add_text("These and more are in frames.csv.", "In time")
    _add_panels(page, _time_series(digest, order))
    page._add_text("", "Last frame")
    _add_panels(page, _last_fields(last, request.sigma_for(last), symmetry))
    if digest.correlations() or digest.paths.frames:
        text = (
            "The correlations are means over the frames, and are in correlations.csv. Their length "
            "is where they fall to 1/e."
        )
        if digest.paths.frames:
            text = (
                f"These are up to {MOST_TRACKS} of the longest tracks, each with a dot at its end. "
                f"All are in defects.csv. {text}"
            )
        page._add_text(text, "Tracks and correlations")
        _add_panels(page, _tracks_and_correlations(digest))
    return page


def add_curves(page: Page, curves: Sequence[Curve], missing: Sequence[str], stride: int) -> None:
    """Add the functions of time and of distance."""
    text = "These are in dynamics.csv. Bands are standard errors."
    if stride > 1:
        text += f" Those of r, q and the density are means over one frame in {stride}."
    page._add_text(text, "Dynamics and structure")
    _add_panels(page, [_curve_panel(curve) for curve in curves])
    if missing:
        page._add_list(missing)


def _facts(digest: Digest, angle: str, order: str) -> dict[str, str]:
    (last, found), rows = digest.last, digest.rows
    row, box = found.row, last.box
    walls = [name for name, periodic in zip("xy", box.periodic, strict=True) if not periodic]
    present = np.unique(last.typeid[last.typeid < len(last.types)])
    facts = {
        "Frames": f"{len(rows)}, from step {rows[0].step} to {last.step}",
        "Particles": f"{last.N}, of the types {', '.join(last.types[k] for k in present)}",
        "Box": f"{box.Lx:.5g} by {box.Ly:.5g}, tilt {box.xy:.3g}",
    }
    if last._nodes is not None:
        del facts["Particles"]
        rows_of_nodes, columns = last._nodes.shape
        facts["Grid"] = f"{rows_of_nodes} rows by {columns} columns, with {last.N} nodes present"
    if walls:
        facts["Box"] += f", not periodic along {' and '.join(walls)}"
    if found.defects is None:
        facts["Angle"] = "none in the last frame"
    else:
        born, gone = (int(np.nansum(digest.column(name))) for name in ("births", "annihilations"))
        facts |= {
            "Angle": f"from {angle}, with symmetry {found.defects.symmetry}",
            "Last state": str(row.state),
            f"Last {order}": f"{row.magnetization:.4f}",
            "Last defects": f"{row.positive} positive and {row.negative} negative",
            "Last voids": f"{row.voids}, which cover {row.void_fraction:.0%} of the box",
            "Pairs": f"{born} born, {gone} annihilated",
        }
    if row.dislocations is not None:
        facts["Last dislocations"] = str(row.dislocations)
    if last.velocity is None:
        facts["Velocities"] = "not stored for the last frame"
    return facts


def _panel(height: float = 3.6) -> Axes:
    return Figure(figsize=(4, height), layout="constrained").subplots()


def _curve_panel(curve: Curve) -> Axes:
    ax = plot.curve(curve, _panel(height=3.2))
    ax.set_label(curve.names[1])  # for those who cannot see it
    return ax


def _add_panels(page: Page, panels: Sequence[Axes]) -> None:
    """Add each as a picture of its own, so that a narrow window can put them below each other."""
    with page._within("div", "panels"):
        for ax in panels:
            assert isinstance(ax.figure, Figure)
            page._add_figure(ax.figure, ax.get_title() or str(ax.get_label()))


def _time_series(digest: Digest, order: str) -> list[Axes]:
    rising = (name for name in ("time", "step") if (np.diff(digest.column(name)) > 0).all())
    clock = next(rising, "frame") if len(digest.rows) > 1 else "step"  # steps may repeat
    curves = {order: digest.column("magnetization"), "defects": digest.column("defects")}
    if np.isnan(curves["defects"]).all():
        curves = {"particles": digest.column("N")}
    if np.isfinite(dislocations := digest.column("dislocations")).any():
        curves["dislocations"] = dislocations
    speed = np.hypot(digest.column("velocity_x"), digest.column("velocity_y"))
    if np.isfinite(speed[1:]).any():
        curves["centre-of-mass speed"] = speed
    axes = [_panel(height=3) for _ in curves]
    for ax, (label, values) in zip(axes, curves.items(), strict=True):
        ax.plot(digest.column(clock), values, ".-" if len(values) < 100 else "-")
        top = max(np.nanmax(values), 1.0) if label == order else np.nanmax(values) or 1.0
        ax.set(xlabel=clock, title=label, ylim=(-0.03 * top, 1.05 * top))
        ax.ticklabel_format(axis="x", scilimits=(-3, 4))
    return axes


def _last_fields(frame: Frame, sigma: float, symmetry: int) -> list[Axes]:
    shape, axes = drawn_shape(frame, sigma, 300**2), {}
    if frame.angle is not None:
        axes["spins"] = plot.spins(frame, _panel(), symmetry=symmetry)
    axes["density"] = plot.field(analysis.density_field(frame, sigma, shape=shape), _panel())
    if frame.velocity is not None:
        flow = analysis.velocity_field(frame, sigma, shape=shape)
        axes["direction of flow"] = plot.field(flow, _panel())
    for title, ax in axes.items():
        ax.set_title(title)
    return list(axes.values())


def _tracks_and_correlations(digest: Digest) -> list[Axes]:
    axes = [_panel()]
    if digest.paths.frames:
        tracks = digest.paths.tracks()
        title = "tracks" if len(tracks.track) else "no defects to track"
        plot.tracks(tracks, axes[0]).set_title(title)
        axes.append(_panel())
    for name, found in digest.correlations().items():
        length = f"{found.length:.3g}"
        length = dict(inf="above half the box", nan="below a spacing").get(length, length)
        plot.correlation(found, axes[-1], label=f"{name}: length {length}")
    axes[-1].axhline(0, color="0.7", linewidth=0.8)
    axes[-1].set_title("correlations")
    return axes

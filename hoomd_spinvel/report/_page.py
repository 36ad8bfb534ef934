"""The report: one HTML file that needs nothing else."""

import base64
import html
import io
from importlib import resources
from pathlib import Path
from string import Template

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .. import __version__, analysis, plot
from ..analysis import Frame
from ._digest import Digest
from ._frames import Request, Result
from ._paths import MOST_TRACKS

PICTURED_FRAMES = 3


def write_page(path: Path, request: Request, digest: Digest) -> None:
    """Draw the figures and fill in the template."""
    series, (last, result) = digest.series, digest.pictured[-1]
    assert result.field is not None
    sigma = result.field.sigma
    scale = 1 if request.periodic else 0.5  # a box with walls was doubled
    facts = {
        "Frames": f"{len(series['step'])}, from step {series['step'][0]} to {last.step}",
        "Particles": f"{last.N}, of the types {', '.join(request.types or last.types)}",
        "Box": f"{scale * last.box.Lx:.5g} by {scale * last.box.Ly:.5g}, tilt {last.box.xy:.3g}",
        "Angle": f"from {request.angle}, with symmetry {request.symmetry}",
        "Defects found": "at particle scale" if request.sigma is None else f"at sigma = {sigma:g}",
        "Last state": series["state"][-1],
        "Last magnetization": f"{series['magnetization'][-1]:.4f}",
        "Last defects": f"{series['positive'][-1]} positive, {series['negative'][-1]} negative, "
        f"and {series['voids'][-1]} voids",
        "Pairs": f"{sum(series['births'])} born, {sum(series['annihilations'])} annihilated",
    }
    if last.velocity is None:
        facts["Velocities"] = "not stored for the last frame"
    texts = dict(
        name=request.path.name,
        version=__version__,
        sigma=f"{sigma:.3g}",
        most_tracks=str(MOST_TRACKS),
    )
    page = Template(
        resources.files(__package__).joinpath("page.html").read_text("utf-8")
    ).substitute(
        {key: html.escape(text) for key, text in texts.items()},
        facts="\n".join(
            f"<dt>{key}</dt><dd>{html.escape(text)}</dd>" for key, text in facts.items()
        ),
        series=_embed(_time_series(digest)),
        textures=_embed(_textures(request, digest)),
        fields=_embed(_last_fields(request, last, sigma)),
        tracks=_embed(_tracks_and_correlations(request, last, digest)),
    )
    path.write_text(page, encoding="utf-8", errors="replace")


def draw_texture(request: Request, frame: Frame, result: Result, ax: Axes, colorbar: bool) -> None:
    """Draw a frame's magnetization field with its defects."""
    assert result.field is not None
    plot.field(result.field, ax, colorbar=colorbar)
    plot.defects(result.defects, ax).set_title(f"frame {frame.index}, step {frame.step}")
    _crop(request, frame, ax)


def _crop(request: Request, frame: Frame, *axes: Axes) -> None:
    """Show a system inside walls without the void that is put round it."""
    if not request.periodic:
        x, y = np.quantile(frame.position, [0, 1], axis=0).T + frame.spacing * np.array([-1, 1])
        for ax in axes:
            ax.set(xlim=x, ylim=y)


def _panels(columns: int, height: float = 3.9) -> tuple[Figure, list[Axes]]:
    figure = Figure(figsize=(11, height), layout="constrained")
    return figure, list(figure.subplots(1, columns, squeeze=False)[0])


def _time_series(digest: Digest) -> Figure:
    series = {name: np.array(values) for name, values in digest.series.items()}
    clock = "step" if (np.diff(series["step"]) > 0).all() else "frame"  # steps may repeat
    curves = {name.replace("_", " "): series[name] for name in ("magnetization", "defects")}
    speed = np.hypot(series["velocity_x"], series["velocity_y"])
    if np.isfinite(speed[1:]).any():
        curves["centre-of-mass speed"] = speed
    figure, axes = _panels(len(curves), height=3)
    for ax, (label, values) in zip(axes, curves.items(), strict=True):
        ax.plot(series[clock], values, ".-" if len(values) < 100 else "-")
        top = 1.0 if label == "magnetization" else np.nanmax(values) or 1.0
        ax.set(xlabel=clock, title=label, ylim=(-0.03 * top, 1.05 * top))
        ax.ticklabel_format(axis="x", scilimits=(-3, 4))
    return figure


def _textures(request: Request, digest: Digest) -> Figure:
    figure, axes = _panels(len(digest.pictured))
    for ax, (frame, result) in zip(axes, digest.pictured, strict=True):
        draw_texture(request, frame, result, ax, colorbar=ax is axes[-1])
    return figure


def _last_fields(request: Request, frame: Frame, sigma: float) -> Figure:
    figure, axes = _panels(2 if frame.velocity is None else 3)
    plot.spins(frame, axes[0]).set_title("spins")
    plot.field(analysis.density_field(frame, sigma), axes[1]).set_title("density")
    if frame.velocity is not None:
        plot.field(analysis.velocity_field(frame, sigma), axes[2]).set_title("direction of flow")
    _crop(request, frame, *axes)
    return figure


def _tracks_and_correlations(request: Request, last: Frame, digest: Digest) -> Figure:
    tracks = digest.paths.tracks()
    figure, (left, right) = _panels(2, height=4.6)
    plot.tracks(tracks, left).set_title("tracks" if len(tracks.track) else "no defects to track")
    _crop(request, last, left)
    for name, found in digest.correlations().items():
        length = f"{found.length:.3g}"
        length = dict(inf="above half the box", nan="below a spacing").get(length, length)
        plot.correlation(found, right, label=f"{name}: length {length}").legend()
    right.axhline(0, color="0.7", linewidth=0.8)
    right.set_title("correlations")
    return figure


def _embed(figure: Figure) -> str:
    image = io.BytesIO()
    figure.savefig(image, format="png", dpi=110, metadata={"Software": None})
    return "data:image/png;base64," + base64.b64encode(image.getvalue()).decode()

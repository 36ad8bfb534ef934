"""The pictures that a sweep draws of itself."""

from collections.abc import Collection, Iterator, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure

from .. import plot
from .._base.records import TENSOR_NAMES, Ending, Quantities, Sample, names_of
from ._curves import draw_curves, draw_series, label_of, numeric_axes
from ._outcome import Row
from ._tables import grouped

_NOT_DRAWN = {
    *("polar_order", "magnetization_x", "translational_temperature", "density_contrast"),
    *TENSOR_NAMES,
}
_MAIN = ("magnetization", "polar_order", "speed", "helicity_modulus", "phase")
_MOST_MAPS = 12
_PHASES = ("disordered", "flock", "textured", "separated")


def figures(
    averages: Sequence[Row], series: Sequence[Row], differing: Sequence[str]
) -> Iterator[tuple[str, Figure]]:
    """Yield the name and the picture of each curve, map and series."""
    numeric = numeric_axes(averages, differing)
    x = next(iter(numeric), "K")
    averaged = (name for row in averages for name in row if f"{name}_error" in row)
    for y in dict.fromkeys([*names_of(Quantities), *averaged]):
        if y in _NOT_DRAWN:
            continue
        known = [row for row in averages if y in row and row.get(x) is not None]
        if np.isfinite(np.array([row[y] for row in known], dtype=float)).any():
            figure = _figure()
            draw_curves(figure.subplots(), known, x, y, [name for name in differing if name != x])
            yield y, figure
            panels = grouped(known, [name for name in differing if name not in numeric[:2]])
            if len(numeric) > 1 and len(panels) <= _MOST_MAPS:
                yield f"{y}_map", _maps(panels, differing, numeric[0], numeric[1], y)

    if len(numeric) > 1 and (known := [row for row in averages if "phase" in row]):
        panels = grouped(known, [name for name in differing if name not in numeric[:2]])
        if len(panels) <= _MOST_MAPS:
            yield "phase_map", _maps(panels, differing, numeric[0], numeric[1], "phase")

    for (name,), rows in grouped(series, ["name"]).items():
        first = rows[0]
        is_one_line = len(first["index"].split()) + bool(first["variable"]) == 1
        if (is_one_line or first["curve_label"]) and isinstance(first["value"], float):
            figure = _figure()
            ax = draw_series(figure.subplots(), rows, differing)
            if first["variable"] in ("time", "steps"):
                _choose_scales(ax, rows, "x", "value")
            yield f"{name}_series", figure


def main_figures(names: Collection[str]) -> list[str]:
    """Return the figures to show first: the order, the phases and the user's observables."""
    quantity = {name: name.removesuffix("_map").removesuffix("_series") for name in names}
    ours = {*names_of(Quantities, Sample), *names_of(Ending)} - {"defects"}
    main = [name for wanted in _MAIN for name in names if quantity[name] == wanted]
    return main + [name for name in names if quantity[name] not in ours]


def _maps(
    panels: dict[tuple, list[Row]], differing: Sequence[str], y: str, x: str, z: str
) -> Figure:
    columns = min(len(panels), 3)
    lines = -(-len(panels) // columns)
    figure = _figure(2.5 + 4 * columns, 4 * lines)
    level = _PHASES.index if z == "phase" else float
    finite = [v for rows in panels.values() for row in rows if np.isfinite(v := level(row[z]))]
    colors: Any = dict(vmin=min(finite, default=0), vmax=max(finite, default=1))
    if z == "phase":
        colors = dict(
            cmap=ListedColormap(["0.85", "#1565c0", "#00b8a9", "#ffb000"]), vmin=-0.5, vmax=3.5
        )
    for k, (key, rows) in enumerate(panels.items(), 1):
        (xs, i), (ys, j) = (
            np.unique([row[n] for row in rows], return_inverse=True) for n in (x, y)
        )
        values = np.full((len(ys), len(xs)), np.nan)
        values[j, i] = [level(row[z]) for row in rows]
        ax = figure.add_subplot(lines, columns, k)
        mesh = ax.pcolormesh(xs, ys, values, shading="nearest", **colors)
        flagged = np.array([(row[x], row[y]) for row in rows if row["flags"]]).reshape(-1, 2)
        ax.plot(*flagged.T, "x", color="tab:red")
        others = [name for name in differing if name not in (x, y)]
        ax.set(xlabel=plot.symbol(x), ylabel=plot.symbol(y), title=label_of(others, key))
    bar = figure.colorbar(mesh, ax=figure.axes, label=plot.symbol(z))
    if z == "phase":
        bar.set_ticks(range(len(_PHASES)), labels=_PHASES)
    return figure


def _choose_scales(ax: Axes, rows: Sequence[Row], x: str, y: str) -> None:
    """Draw a logarithmic schedule on logarithmic axes."""
    times = np.unique([row[x] for row in rows])
    if len(times) > 3 and np.diff(times).max() > 3 * np.diff(times).min():
        ax.set_xscale("log", nonpositive="mask")
        values = [row[y] for row in rows if np.isfinite(row[y])]
        if values and min(values) >= 0 and max(values) > 10 * min(values):
            ax.set_yscale("log", nonpositive="mask")


def _figure(width: float = 6.5, height: float = 4) -> Figure:
    return Figure(figsize=(width, height), layout="constrained")

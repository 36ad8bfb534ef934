"""A sweep's results as pictures."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure

from ._pooling import AVERAGED, Row
from ._tables import grouped

# In the order in which they are preferred as the abscissa.
_AXES = ("kT", "energy_per_particle", "K", "h_x", "momentum_per_particle_x", "density", "eta")
_PLOTTED = AVERAGED[:8]
_MOST_MAPS = 12
_PHASES = ("disordered", "flock", "textured", "separated")


def figures(
    averages: Sequence[Row], series: Sequence[Row], differing: Sequence[str]
) -> Iterator[tuple[str, Figure]]:
    """Yield the name and the picture of each curve, map and series."""
    numeric = [n for n in differing if all(isinstance(row[n], int | float) for row in averages)]
    numeric.sort(
        key=lambda name: _AXES.index(name) if name in _AXES else len(_AXES) + (name == "N")
    )
    x = next(iter(numeric), "K")
    observed = dict.fromkeys(name for row in averages for name in row.get("observe", "").split())
    for y in (*_PLOTTED, *observed):
        if known := [row for row in averages if y in row]:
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

    for (name, variable), rows in grouped(series, ["name", "variable"]).items():
        if len(rows[0]["index"].split()) + bool(variable) == 1 and isinstance(
            rows[0]["value"], float
        ):
            along = "x" if variable else "index"
            points = [row | {along: float(row[along]), "value_error": row["error"]} for row in rows]
            figure = _figure()
            draw_curves(ax := figure.subplots(), points, along, "value", differing)
            _choose_scales(ax, points, along, "value")
            ax.set(xlabel=variable or along, ylabel=_words(name))
            yield f"{name}_series", figure


def draw_curves(ax: Axes, rows: Sequence[Row], x: str, y: str, by: Sequence[str]) -> None:
    """Draw y against x with error bars, as a curve for each combination of the columns `by`."""
    curves = grouped(rows, by)
    for key, curve in curves.items():
        points = sorted((row[x], row[y], row.get(f"{y}_error", np.nan)) for row in curve)
        xs, ys, errors = np.nan_to_num(points, nan=np.nan, posinf=np.nan, neginf=np.nan).T
        style: Any = (
            dict(fmt="o-", markersize=4, capsize=2) if len(xs) < 60 else dict(elinewidth=0.3)
        )
        ax.errorbar(xs, ys, np.nan_to_num(errors), label=_label(by, key), **style)
    ax.set(xlabel=_words(x), ylabel=_words(y))
    if 1 < len(curves) <= 16:
        ax.legend(fontsize="small")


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
        ax.set(xlabel=_words(x), ylabel=_words(y), title=_label(others, key))
    bar = figure.colorbar(mesh, ax=figure.axes, label=_words(z))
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


def _label(names: Sequence[str], values: Sequence[Any]) -> str:
    pairs = zip(names, values, strict=True)
    return ", ".join(f"{name} = {value}" for name, value in pairs).replace("$", r"\$")


def _words(name: str) -> str:
    return name.replace("_", " ")

"""A sweep's results as tables and plots."""

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .._io import replacing, write_csv
from ._study import VECTORS

Row = dict[str, Any]

# In the order in which they are preferred as the abscissa.
_AXES = ("kT", "energy_per_particle", "K", "h_x", "momentum_per_particle_x", "density", "eta", "N")
_AVERAGED = (
    *("magnetization", "measured_energy_per_particle", "spin_temperature", "speed"),
    *("susceptibility", "binder_cumulant", "magnetization_x", "translational_temperature"),
)
_PLOTTED = _AVERAGED[:6]
_STATES = ("polar", "bent", "twist", "vortex", "disordered")


def columns_of(point: Row) -> Row:
    """Return a state point with a column for each component of its vectors."""
    columns: Row = {}
    for name, value in point.items():
        columns |= (
            {f"{name}_x": value[0], f"{name}_y": value[1]} if name in VECTORS else {name: value}
        )
    return columns


def varying(rows: Sequence[Row]) -> list[str]:
    """Return the columns in which the rows differ."""
    names = dict.fromkeys(name for row in rows for name in row)
    return [name for name in names if len({row.get(name) for row in rows}) > 1]


def grouped(rows: Sequence[Row], names: Sequence[str]) -> dict[tuple, list[Row]]:
    """Sort rows by their values in some columns."""
    groups = defaultdict(list)
    for row in rows:
        groups[tuple(row.get(name) for name in names)].append(row)
    return groups


def write_tables(out: Path, points: Sequence[Row], results: Sequence[Row]) -> list[Row]:
    """Write results.csv, averages.csv and the plots. Return the rows of the first."""
    settings = list(map(columns_of, points))
    rows = [setting | result for setting, result in zip(settings, results, strict=True)]
    write_csv(out / "results.csv", rows)

    names = [name for name in dict.fromkeys(n for row in settings for n in row) if name != "seed"]
    done = [row for row in rows if row["status"] == "done"]
    averages = [
        dict(zip(names, key, strict=True)) | over_replicas(replicas)
        for key, replicas in grouped(done, names).items()
    ]
    write_csv(out / "averages.csv", averages)

    differing = [name for name in varying(settings) if name != "seed"]
    x = next((name for name in _AXES if name in differing), "K")
    for y in _PLOTTED:
        if known := [row for row in averages if y in row and row[x] is not None]:
            figure = Figure(figsize=(6.5, 4), layout="constrained")
            draw_curves(figure.subplots(), known, x, y, [name for name in differing if name != x])
            with replacing(out / f"{y}.png") as partial:
                figure.savefig(partial, dpi=110)
    return rows


def over_replicas(replicas: Sequence[Row]) -> Row:
    """Average over seeds. The error is their scatter, or their own errors if those are larger."""
    n = len(replicas)
    row: Row = dict(replicas=n, fraction_converged=sum(r["converged"] for r in replicas) / n)
    for name in (name for name in _AVERAGED if name in replicas[0]):
        values = np.array([replica[name] for replica in replicas])
        own = np.linalg.norm([replica.get(f"{name}_error", np.nan) for replica in replicas]) / n
        scatter = values.std(ddof=1) / np.sqrt(n) if n > 1 else np.nan
        row |= {name: float(values.mean()), f"{name}_error": float(np.fmax(own, scatter))}
    states = [replica["state"] for replica in replicas]
    return row | {f"fraction_{state}": states.count(state) / n for state in _STATES}


def draw_curves(ax: Axes, rows: Sequence[Row], x: str, y: str, by: Sequence[str]) -> None:
    """Draw y against x with error bars, as a curve for each combination of the columns `by`."""
    curves = grouped(rows, by)
    for key, curve in curves.items():
        points = sorted((row[x], row[y], row.get(f"{y}_error", np.nan)) for row in curve)
        label = ", ".join(f"{name} = {value}" for name, value in zip(by, key, strict=True))
        xs, ys, errors = np.array(points).T
        ax.errorbar(xs, ys, np.nan_to_num(errors), fmt="o-", markersize=4, capsize=2, label=label)
    ax.set(xlabel=x.replace("_", " "), ylabel=y.replace("_", " "))
    if 1 < len(curves) <= 16:
        ax.legend(fontsize="small")

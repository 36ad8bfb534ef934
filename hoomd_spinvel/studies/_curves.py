"""Draws a sweep's averages and curves on any axes."""

import difflib
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes

from .. import plot
from .._base.errors import Error
from ._outcome import Row
from ._tables import grouped, varying

if TYPE_CHECKING:
    from ._results import Results

# In the order in which they are preferred as the abscissa. The size comes last of all.
_AXES = ("kT", "energy_per_particle", "K", "h_x", "momentum_per_particle_x", "density", "eta")
_MOST_LABELS = 16


def draw(
    results: "Results",
    y: str,
    x: str | None,
    by: str | Sequence[str] | None,
    ax: Axes | None,
    where: Mapping[str, Any],
    style: Mapping[str, Any],
) -> Axes:
    """Do as `Results.plot` says."""
    rows = select(results.averages, where)
    by = [by] if isinstance(by, str) else list(by or ())
    if unknown := [name for name in by if name not in rows[0]]:
        raise no_column(unknown[0], results.axes)
    differing = [name for name in varying(rows) if name in results.axes]
    if x not in rows[0]:
        kept = grouped(rows, results.axes)
        curves = [row for row in results.series if row["name"] == y]
        curves = [row for row in curves if tuple(map(row.get, results.axes)) in kept]
        if curves and x in (None, curves[0]["variable"]):
            by = [name for name in dict.fromkeys(by + differing) if name in results.axes]
            return draw_series(ax or plot.new_axes(), curves, by, **style)
    y = column(rows, y, [row["name"] for row in results.series])
    x = x or next((name for name in numeric_axes(rows, differing) if name not in by), None)
    x = column(rows, x or next(iter(differing), "K"))
    # Against a result, such as the energy, the first axis runs along each line.
    along = (
        x
        if x in results.axes
        else next((n for n in numeric_axes(rows, differing) if n not in by), x)
    )
    by = [name for name in dict.fromkeys(by + differing) if name != along]
    known = [row for row in rows if row.get(y) is not None and row.get(x) is not None]
    return draw_curves(ax or plot.new_axes(), known, x, y, by, **style)


def draw_curves(
    ax: Axes, rows: Sequence[Row], x: str, y: str, by: Sequence[str], **style: Any
) -> Axes:
    """Draw y against x with error bars, as a line for each combination of the columns `by`."""
    lines, given = grouped(rows, by), style.pop("label", None)
    for key, line in lines.items():
        line = sorted(line, key=lambda row: row[x])
        values = [(row[y], row.get(f"{y}_error", np.nan)) for row in line]
        ys, errors = np.nan_to_num(values, nan=np.nan, posinf=np.nan, neginf=np.nan).T
        own = dict(label=_joined(given, label_of(by, key)), marker="o" if len(line) < 60 else None)
        if "fmt" in style:
            del own["marker"]
        ax.errorbar([row[x] for row in line], ys, np.nan_to_num(errors), **plot.styled(own, style))
    ax.set(xlabel=plot.symbol(x), ylabel=plot.symbol(y))
    if given or 1 < len(lines) <= _MOST_LABELS:
        ax.legend()
    return ax


def draw_series(ax: Axes, rows: Sequence[Row], by: Sequence[str], **style: Any) -> Axes:
    """Draw the rows of one name in `series`, with a line for each point and each component."""
    first, given = rows[0], style.pop("label", None)
    variable, has_x = first["variable"], first["x"] is not None
    if not variable and " " in first["index"]:
        raise Error(f"{first['name']} has several indices. Take it from to_xarray().")
    lines = grouped(rows, [*by, "index"] if variable else by)
    for key, line in lines.items():
        component = (line[0].get("curve_label") or line[0]["index"]) if variable else None
        label = _joined(given, label_of(by, key), plot.literal(component or ""))
        x = np.array([row["x"] if has_x else int(row["index"]) for row in line])
        y, errors = np.real([(row["value"], row["error"]) for row in line]).T
        plot.line_with_band(ax, x, y, errors, style | dict(label=label))
    variable = variable or first.get("curve_label", "").partition(" = ")[0] or "index"
    ax.set(xlabel=plot.symbol(variable), ylabel=plot.symbol(first["name"]))
    if given or 1 < len(lines) <= _MOST_LABELS:
        ax.legend()
    return ax


def select(rows: Sequence[Row], where: Mapping[str, Any]) -> list[Row]:
    """Return the rows that have the wanted values."""
    if not rows:
        raise Error("No point is done yet.")
    chosen = list(rows)
    for name, wanted in where.items():
        name = column(rows, name)
        chosen = [row for row in chosen if _matches(row.get(name), wanted)]
        if not chosen:
            values = list(dict.fromkeys(row.get(name) for row in rows))
            raise Error(f"`where` leaves no point. The values of {name} are {values!r:.200}.")
    return chosen


def column(rows: Sequence[Row], name: str, others: Sequence[str] = ()) -> str:
    """Return the column that a name stands for, such as h_x for h."""
    known = dict.fromkeys(key for row in rows for key in row)
    for candidate in (name, f"measured_{name}", f"{name}_x"):
        if candidate in known:
            return candidate
    raise no_column(name, [*(key for key in known if not key.endswith("_error")), *others])


def no_column(name: str, known: Sequence[str]) -> Error:
    """Return the error for a name that the results do not have."""
    near = difflib.get_close_matches(name, set(known) - {name}, n=1)
    hint = f"Did you mean {near[0]}?" if near else f"They have {', '.join(dict.fromkeys(known))}."
    return Error(f"The averages have no column {name}. {hint}")


def numeric_axes(rows: Sequence[Row], axes: Sequence[str]) -> list[str]:
    """Return the axes that are numbers, with the best abscissa first."""

    def rank(name: str) -> int:
        return _AXES.index(name) if name in _AXES else len(_AXES) + (name == "N")

    numeric = [n for n in axes if all(type(row[n]) in (int, float) for row in rows)]
    return sorted(numeric, key=rank)


def label_of(names: Sequence[str], values: Sequence[Any]) -> str:
    """Return the words for some settings, as N = 64."""
    texts = [f"{value:g}" if isinstance(value, float) else str(value) for value in values]
    pairs = zip(names, texts, strict=False)
    return ", ".join(f"{plot.symbol(name)} = {plot.literal(text)}" for name, text in pairs)


def _joined(*parts: str | None) -> str:
    return ", ".join(filter(None, parts))


def _matches(value: Any, wanted: Any) -> bool:
    if callable(wanted):
        return value is not None and bool(wanted(value))
    if np.iterable(wanted) and not isinstance(wanted, str):
        return any(_matches(value, one) for one in wanted)
    if isinstance(value, float) and isinstance(wanted, float):
        return bool(np.isclose(value, wanted, rtol=1e-9, atol=1e-15))
    return value == wanted

"""Draws a sweep's averages and curves on any axes."""

import difflib
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes

from .. import plot
from .._base.errors import Error, tell
from ._outcome import Row
from ._pooling import DISORDER_SEED
from ._tables import grouped, varying

if TYPE_CHECKING:
    from ._results import Results

# In the order in which they are preferred as the abscissa. The size comes last of all.
_AXES = (
    *("kT", "energy_per_particle", "K", "h_x", "momentum_per_particle_x"),
    *("pressure", "density", "eta"),
)
_MOST_LABELS, _MOST_NAMES = 16, 2  # in a legend, and in one label if fewer will do


def draw(
    results: "Results",
    y: str,
    x: str | None,
    by: str | Sequence[str] | None,
    ax: Axes | None,
    where: Mapping[str, Any],
    style: Mapping[str, Any],
) -> Axes:
    """Draw an average or a curve. `Results.plot` describes the arguments."""
    if not isinstance(y, str) or not isinstance(ax, Axes | None):
        raise TypeError("plot draws one y on one axes. Call it once for each.")
    by = [by] if isinstance(by, str) else by or ()
    of_samples = bool(results.disorder) and (DISORDER_SEED in (x, *by) or DISORDER_SEED in where)
    rows = select(results.disorder if of_samples else results.averages, where)
    by = [column(rows, name) for name in by]
    axes = [*results.axes, DISORDER_SEED]
    differing = [name for name in varying(rows) if name in axes]
    is_average = any(y in row or f"measured_{y}" in row for row in rows)
    if (x not in rows[0] or not is_average) and (curves := _curves_named(results, y, rows)):
        if of_samples:
            raise Error(f"{y} is averaged over the disorder. For one sample, use Results.runs.")
        if x in (None, curves[0]["variable"]):
            return draw_series(
                ax or plot.new_axes(), curves, list(dict.fromkeys(by + differing)), **style
            )
        if not is_average:
            raise Error(f"{y} is a curve, which is drawn against its own variable. Leave x out.")

    if y not in results.axes and f"measured_{y}" in rows[0] and f"{y}_error" not in rows[0]:
        y = f"measured_{y}"  # and not the setting, such as the density of the start
    y = column(rows, y, [row["name"] for row in results.series])
    first = next((name for name in numeric_axes(rows, differing) if name not in by), None)
    x = column(rows, x or first or next(iter(differing), "K"))
    along = x if x in axes else first  # against a result, an axis runs along each line
    known = [row for row in rows if row.get(y) is not None and row.get(x) is not None]
    if len(known) < len(rows):
        tell(f"{len(rows) - len(known)} of the points lack {x} or {y}, and are not drawn.")
    by = [name for name in dict.fromkeys(by + differing) if name != along]
    return draw_curves(ax or plot.new_axes(), known, x, y, by, **style)


def draw_curves(
    ax: Axes, rows: Sequence[Row], x: str, y: str, by: Sequence[str], **style: Any
) -> Axes:
    """Draw y against x with error bars, as a line for each combination of the columns `by`."""
    by = _needed(rows, by)
    lines, given = grouped(rows, by), style.pop("label", None)
    for key, line in lines.items():
        line = sorted(line, key=lambda row: row[x])
        values = [(row[y], row.get(f"{y}_error", np.nan)) for row in line]
        ys, errors = np.nan_to_num(values, nan=np.nan, posinf=np.nan, neginf=np.nan).T
        own = dict(label=_joined(given, label_of(by, key)), marker="o" if len(line) < 60 else None)
        if "fmt" in style:
            del own["marker"]
        places = [str(row[x]) if isinstance(row[x], bool) else row[x] for row in line]
        ax.errorbar(places, ys, np.nan_to_num(errors), **plot.styled(own, style))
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
    by = _needed(rows, by)
    lines = grouped(rows, [*by, "index"] if variable else by)
    for key, line in lines.items():
        component = (line[0].get("curve_label") or line[0]["index"]) if variable else None
        label = _joined(given, label_of(by, key), plot.literal(component or ""))
        x = np.array([row["x"] if has_x else int(row["index"]) for row in line])
        y, errors = np.real([(row["value"], row["error"]) for row in line]).T
        plot.line_with_band(ax, x, y, errors, style | dict(label=label))
    variable = variable or first.get("curve_label", "").partition(" = ")[0] or "index"
    plot.label_curve(ax, variable, first["name"])
    if given or 1 < len(lines) <= _MOST_LABELS:
        ax.legend()
    return ax


def select(rows: Sequence[Row], where: Mapping[str, Any]) -> list[Row]:
    """Return the rows that have the wanted values."""
    if not rows:
        raise Error("No point is done yet. Run the sweep first.")
    if not isinstance(where, Mapping):
        raise TypeError('where must be a dict, as {"N": 64} or {"kT": lambda kT: kT < 0.2}.')
    chosen = list(rows)
    for name, wanted in where.items():
        name = column(rows, name)
        chosen = [row for row in chosen if matches(row.get(name), wanted)]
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
    return Error(f"The results have no column {name}. {hint}")


def numeric_axes(rows: Sequence[Row], axes: Sequence[str]) -> list[str]:
    """Return the axes that are numbers, with the best abscissa first."""

    def rank(name: str) -> int:
        return _AXES.index(name) if name in _AXES else len(_AXES) + (name == "N")

    numeric = [n for n in axes if all(type(row[n]) in (int, float) for row in rows)]
    return sorted(numeric, key=rank)


def label_of(names: Sequence[str], values: Sequence[Any]) -> str:
    """Return the words for some settings, as N = 64."""
    words = []
    for name, value in zip(names, values, strict=False):
        if value is not None:
            text = f"{value:.10g}" if isinstance(value, float) else str(value)
            words.append(f"{plot.symbol(name)} = {plot.literal(text)}")
    return ", ".join(words)


def _curves_named(results: "Results", name: str, points: Sequence[Row]) -> list[Row]:
    kept = grouped(points, results.axes)
    curves = (row for row in results.series if row["name"] == name)
    return [row for row in curves if tuple(map(row.get, results.axes)) in kept]


def _needed(rows: Sequence[Row], names: Sequence[str]) -> list[str]:
    """Of many columns, as in joined studies, keep those that it takes to tell the lines apart."""
    kept, count = list(names), len(grouped(rows, names))
    for name in reversed(names):
        others = [other for other in kept if other != name]
        if len(kept) > _MOST_NAMES and len(grouped(rows, others)) == count:
            kept = others
    return kept


def _joined(*parts: str | None) -> str:
    return ", ".join(filter(None, parts))


def matches(value: Any, wanted: Any) -> bool:
    """Tell whether a value is the wanted one, is in a list of them, or passes a test."""
    if callable(wanted):
        return value is not None and bool(wanted(value))
    if np.iterable(wanted) and not isinstance(wanted, str):
        return any(matches(value, one) for one in wanted)
    if isinstance(value, float) and isinstance(wanted, float):
        return bool(np.isclose(value, wanted, rtol=1e-9, atol=1e-15))
    return value == wanted

"""The tables, the pictures and the page that a sweep leaves in its folder."""

import base64
import io
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from .._io import replacing, write_csv
from ..report import Page
from ._outcome import Row
from ._overview import figures, main_figures
from ._pooling import DISORDER_SEED

if TYPE_CHECKING:
    from ._results import Results

_FILES = ("results.csv", "averages.csv", "series.csv", "disorder.csv", "report.html")
_MOST_PLACES = 8  # that are listed with one warning
_WIDEST_IN_A_COLUMN = 7  # inches


class _Picture(NamedTuple):
    png: bytes
    is_wide: bool


def write_outputs(results: "Results", out: Path, notes: Sequence[str]) -> None:
    """Write all of them, and set aside what an earlier study left that none of these replaces."""
    tables: dict[str, Sequence[Row]] = {
        "results.csv": list(results),
        "averages.csv": results.averages,
    }
    if results.series:
        tables["series.csv"] = results.series
    if results.disorder:
        tables["disorder.csv"] = results.disorder
    page = Page(out.name)._add_text(f"{tally(results)}. The numbers are in averages.csv.")
    if warnings := _warnings(results, notes):
        page._add_text("", "Warnings")._add_list(warnings)
    for name, rows in tables.items():
        write_csv(out / name, rows)
    pictures = {}
    for name, figure in figures(results.averages, results.series, results.axes):
        figure.savefig(image := io.BytesIO(), format="png", dpi=110)
        with replacing(out / f"{name}.png") as partial:
            partial.write_bytes(image.getvalue())
        pictures[name] = _Picture(image.getvalue(), figure.get_figwidth() > _WIDEST_IN_A_COLUMN)
    main = main_figures(pictures)
    _add_grid(page, "Main figures", {name: pictures[name] for name in main})
    further = {name: picture for name, picture in pictures.items() if name not in main}
    _add_grid(page, "Further figures", further)
    set_aside(out, but=[*tables, "report.html", *(f"{name}.png" for name in pictures)])
    page.save(out / "report.html")


def _add_grid(page: Page, heading: str, pictures: Mapping[str, _Picture]) -> None:
    if not pictures:
        return
    has_map = any(name.endswith("_map") for name in pictures)
    page._add_text("On a map, a red cross marks a flagged point." if has_map else "", heading)
    with page._within("div", "grid"):
        for name, picture in pictures.items():
            with page._within("figure", "wide" if picture.is_wide else ""):
                page._add_figure(picture.png, name.replace("_", " "))._add_text(f"{name}.png")


def set_aside(out: Path, but: Collection[str] = ()) -> None:
    """Move our outputs into the folder earlier. A picture is ours if the page shows it."""
    page = (out / "report.html").read_bytes() if (out / "report.html").exists() else b""
    pictures = [path for path in out.glob("*.png") if path.name not in but and path.is_file()]
    ours = [path for path in pictures if b"," + base64.b64encode(path.read_bytes()) + b'"' in page]
    ours += [out / name for name in _FILES if name not in but and (out / name).exists()]
    for path in ours:
        (out / "earlier").mkdir(exist_ok=True)
        path.replace(out / "earlier" / path.name)


def tally(results: "Results") -> str:
    """Say how a sweep stands, in one line."""
    statuses = [row["status"] for row in results]
    counts = ", ".join(f"{statuses.count(s)} {s}" for s in dict.fromkeys(statuses))
    flagged = sum(bool(row["flags"]) for row in results.averages)
    over = f" over {', '.join(results.axes)}" if results.axes else ""
    return f"A sweep{over}: {counts or 'no points'}; {flagged} flagged"


def _warnings(results: "Results", notes: Sequence[str]) -> list[str]:
    """Return each warning once, with its places. Those of the whole sweep and failures lead."""

    def place(row: Row) -> str:
        names = [name for name in (*results.axes, DISORDER_SEED, "seed") if name in row] or ["K"]
        settings = row | dict(steps=row.get("schedule_steps", row.get("steps")))
        return ", ".join(f"{name} = {settings[name]}" for name in names)

    failed = [row for row in results if row["status"] == "failed"]
    others = [row for row in results if row["status"] != "failed" and row["message"]]
    places = defaultdict(list)
    for row in failed:
        places[f" (failed): {row['message']}"].append(place(row))
    for row in results.averages:
        if row["flags"]:
            places[f": {row['flags']}."].append(place(row))
    for row in others:
        places[f" ({row['status']}): {row['message']}"].append(place(row))
    lines = list(notes)
    for text, where in places.items():
        more = f" and {len(where) - _MOST_PLACES} more" if len(where) > _MOST_PLACES else ""
        lines.append("; ".join(where[:_MOST_PLACES]) + more + text)
    return lines

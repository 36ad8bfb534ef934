"""CSV files."""

import csv
import math
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, Self

from ._files import replacing


class TableWriter:
    """Writes a table row by row. Text never becomes a spreadsheet formula."""

    def __init__(self, path: Path) -> None:
        self._file = path.open("w", newline="", encoding="utf-8")
        self._table = csv.writer(self._file, lineterminator="\n")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._file.close()

    def write(self, rows: Iterable[Iterable[Any]]) -> None:
        """Append rows, or the names of the columns as the first."""
        self._table.writerows(map(_cell, row) for row in rows)


def write_csv(path: Path, rows: Sequence[Mapping[str, Any]]) -> None:
    """Write a table whose columns are the keys of all rows."""
    columns = list(dict.fromkeys(key for row in rows for key in row))
    with replacing(path) as partial, TableWriter(partial) as table:
        table.write([columns, *(map(row.get, columns) for row in rows)])


def _cell(value: Any) -> Any:
    if isinstance(value, str):
        return "'" + value if value.lstrip().startswith(("=", "+", "-", "@")) else value
    if isinstance(value, float):
        return "" if math.isnan(value) else f"{value + 0.0:.10g}"
    return value

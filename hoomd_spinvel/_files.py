"""Writes files whole or not at all."""

import csv
import json
import math
import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import gsd.fl
import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import __version__

THERMO_LOG = "hoomd_spinvel/compute/SpinThermodynamics/"  # begins its logged names


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a temporary name, and put that file in the place of `path` once it is on the disk."""
    partial = path.with_name(f".partial.{path.name}")
    partial.unlink(missing_ok=True)
    try:
        yield partial
        sync(partial)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def sync(path: Path) -> None:
    """Wait until a file is on the disk."""
    with path.open("rb") as file:
        os.fsync(file.fileno())


def write_json(path: Path, content: Mapping[str, Any]) -> None:
    """Write a small file that people read, too."""
    with replacing(path) as partial:
        partial.write_text(json.dumps(content, indent=2) + "\n", encoding="utf-8")


def write_csv(path: Path, rows: Sequence[Mapping[str, Any]]) -> None:
    """Write a table whose columns are the keys of all rows."""
    columns = list(dict.fromkeys(key for row in rows for key in row))
    with replacing(path) as partial, partial.open("w", newline="", encoding="utf-8") as file:
        table = csv.writer(file, lineterminator="\n")
        table.writerow(columns)
        table.writerows([cell(row.get(key)) for key in columns] for row in rows)


def cell(value: Any) -> Any:
    """Return what stands for a value in a CSV file. Text never becomes a spreadsheet formula."""
    if isinstance(value, str):
        return "'" + value if value.lstrip().startswith(("=", "+", "-", "@")) else value
    if isinstance(value, float):
        return "" if math.isnan(value) else f"{value + 0.0:.10g}"
    return value


def open_gsd(path: Path, mode: str) -> gsd.fl.GSDFile:
    """Open a file of the schema that HOOMD itself writes, so that it can append to it."""
    return gsd.fl.open(str(path), mode, f"hoomd_spinvel {__version__}", "hoomd", [1, 4])


def write_frame(file: gsd.fl.GSDFile, chunks: Mapping[str, ArrayLike]) -> None:
    """Append a frame with all these chunks, whether or not they differ from frame 0's."""
    for name, values in chunks.items():
        file.write_chunk(name, np.ascontiguousarray(values))
    file.end_frame()


def frame_header(
    step: int, box: NDArray, N: int, types: Sequence[str], format_version: int
) -> dict[str, NDArray]:
    """Return the chunks that every 2D frame of ours has."""
    return {
        "configuration/step": np.array([step], dtype=np.uint64),
        "configuration/dimensions": np.array([2], dtype=np.uint8),
        "configuration/box": box,
        "particles/N": np.array([N], dtype=np.uint32),
        "particles/types": text_rows(types),
        "log/hoomd_spinvel/format_version": np.array([format_version], dtype=np.uint32),
    }


def text_rows(texts: Sequence[str]) -> NDArray:
    """Return strings in the form in which the schema stores type names."""
    encoded = [text.encode() for text in texts]
    width = max(2, 1 + max(map(len, encoded)))
    return np.array(encoded, dtype=f"S{width}").view(np.int8).reshape(len(texts), width)


def texts_of(rows: NDArray) -> list[str]:
    """Invert `text_rows`."""
    return [row.tobytes().partition(b"\0")[0].decode(errors="replace") for row in rows]

"""What all GSD files that we write have in common."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import gsd.fl
import numpy as np
from numpy.typing import NDArray

from ... import __version__

Chunks = Mapping[str, NDArray]


def open_gsd(path: Path, mode: str) -> gsd.fl.GSDFile:
    """Open a file of the schema that HOOMD itself writes, so that it can append to it."""
    if mode == "r":
        return gsd.fl.open(str(path), mode)
    return gsd.fl.open(str(path), mode, f"hoomd_spinvel {__version__}", "hoomd", [1, 4])


def write_frame(file: gsd.fl.GSDFile, chunks: Chunks) -> None:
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

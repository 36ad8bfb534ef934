"""A table that grows row by row, as a NumPy file that is whole at every moment.

Rows are written first, and count once the header says so. NumPy leaves room in a header for that.
"""

import io
import os
from pathlib import Path

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from ._files import replacing


def append_rows(path: Path, rows: NDArray, count: int) -> None:
    """Add rows to a file that has `count` of them."""
    if count == 0:
        with replacing(path) as partial:
            partial.write_bytes(_header(rows.dtype, 0))
    header = _header(rows.dtype, count + len(rows))
    with path.open("r+b") as file:
        for place, data in ((len(header) + count * rows.itemsize, rows.tobytes()), (0, header)):
            file.seek(place)
            file.write(data)
            file.flush()
            os.fsync(file.fileno())


def read_rows(path: Path, count: int | None = None) -> NDArray:
    """Return the first rows. They stay on the disk until they are used."""
    try:
        rows = np.load(path, mmap_mode="r")
    except (FileNotFoundError, ValueError, EOFError):
        rows = np.empty(0)
    if len(rows) < (count or 1):
        raise RuntimeError(
            f"{path} lacks rows that were saved: it was cut or removed. "
            "Put it back, or start again in another folder."
        )
    return rows[:count]


def rewind_rows(path: Path, count: int) -> None:
    """Cut from a file whatever was written after its first rows."""
    if count == 0:
        path.unlink(missing_ok=True)
        return
    dtype = read_rows(path, count).dtype
    with path.open("r+b", buffering=0) as file:
        file.write(header := _header(dtype, count))
        file.truncate(len(header) + count * dtype.itemsize)


def _header(dtype: np.dtype, count: int) -> bytes:
    header = io.BytesIO()
    npy.write_array_header_1_0(
        header, dict(descr=npy.dtype_to_descr(dtype), fortran_order=False, shape=(count,))
    )
    return header.getvalue()

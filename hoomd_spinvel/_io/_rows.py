"""The numbers and arrays that a run records as it goes."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base.errors import Error
from ._files import writing_to
from ._series import append_rows, read_rows

_LONGEST_TEXT = 16


class Series:
    """Rows that wait in memory until they are flushed to the file, if there is one."""

    def __init__(self, path: Path | None, stored: int) -> None:
        self._path, self._stored = path, stored
        self._dtype = read_rows(path, stored).dtype if path and stored else None
        self.waiting = bytearray()

    def __len__(self) -> int:
        return self._stored + len(self._waiting_rows())

    def append(self, step: int, values: Mapping[str, Any]) -> None:
        """Add a row. Each value must keep the shape that it had in the first."""
        arrays = {name: np.asarray(value) for name, value in values.items()}
        if self._dtype is None:
            columns = [(name, _kind(name, a), a.shape) for name, a in arrays.items()]
            self._dtype = np.dtype([("step", "<i8"), *columns])
        names = (self._dtype.names or ())[1:]  # a run that began earlier may have fewer
        for name in names:
            array, column = arrays.get(name, np.array([])), self._dtype[name]
            if array.shape != column.shape or _kind(name, array) != column.base:
                raise Error(
                    f"The observable {name} gave {array.dtype.name} of the shape {array.shape} at "
                    f"step {step}, but {column.base.name} of the shape {column.shape} before. It "
                    "must always give the same kind and shape: pad it with NaN, or use fixed bins."
                )
        row = (step, *(arrays[name] for name in names))
        self.waiting += np.array(row, self._dtype).tobytes()

    def flush(self) -> None:
        """Write the waiting rows."""
        if self._path and self.waiting:
            with writing_to(self._path.parent):
                append_rows(self._path, self._waiting_rows().copy(), self._stored)
            self._stored, self.waiting = len(self), bytearray()

    def columns(self) -> dict[str, NDArray]:
        """Return all rows, by column."""
        parts = [read_rows(self._path, self._stored)] if self._path and self._stored else []
        parts.append(self._waiting_rows())
        names = parts[0].dtype.names or ()
        return {name: np.concatenate([np.asarray(p[name]) for p in parts]) for name in names}

    def _waiting_rows(self) -> NDArray:
        return np.frombuffer(self.waiting, self._dtype)


def _kind(name: str, array: NDArray) -> str:
    if array.dtype.kind == "U" and array.itemsize <= 4 * _LONGEST_TEXT:
        return f"<U{_LONGEST_TEXT}"
    if array.dtype.kind not in "biufc":
        raise TypeError(
            f"The observable {name} must return a number, an array of numbers, or a word of at "
            f"most {_LONGEST_TEXT} letters. It returned {array.tolist()!r:.60}."
        )
    return "<c16" if array.dtype.kind == "c" else "<f8"

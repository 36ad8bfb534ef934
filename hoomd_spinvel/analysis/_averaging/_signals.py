"""An array for each frame of a run, in memory that does not grow with its length."""

import tempfile
import weakref
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import IO

import numpy as np
from numpy.typing import NDArray

from ..._io import writing_to

_BYTES_IN_MEMORY = 2**24


class Signals:
    """Arrays (items, components), which go in frame by frame and come out item by item.

    Once they outgrow a limit, they are kept in a temporary file, in stretches of frames.
    """

    def __init__(self) -> None:
        self._file: IO[bytes] | None = None
        self._stretches: list[int] = []
        self._waiting: list[NDArray] = []

    def __len__(self) -> int:
        return len(self._example)

    def append(self, values: NDArray) -> None:
        """Add the array of the next frame."""
        self._example = values
        self._waiting.append(values)
        if len(self._waiting) * (values.nbytes + 200) > _BYTES_IN_MEMORY:
            self._write()

    def blocks(self, begin: int, end: int) -> Iterator[NDArray]:
        """Yield (items, components, frames) for a range of items, a few at a time."""
        if self._waiting and self._file:
            self._write()
        elif self._waiting:
            self._stacked, self._waiting = np.stack(self._waiting, axis=-1), []
        frames = sum(self._stretches) if self._file else self._stacked.shape[-1]
        size = max(1, _BYTES_IN_MEMORY // 8 // (self._example[0].nbytes * frames))
        for first in range(begin, end, size):
            last = min(first + size, end)
            yield self._read(self._file, first, last) if self._file else self._stacked[first:last]

    def _write(self) -> None:
        advice = "Or set TMPDIR to a folder with more room, since this file is temporary."
        with writing_to(Path(tempfile.gettempdir()), advice):
            if self._file is None:
                self._file = tempfile.TemporaryFile()  # noqa: SIM115
                weakref.finalize(self, _discard, self._file)
            self._file.write(np.ascontiguousarray(np.stack(self._waiting, axis=-1)).data)
            self._file.flush()
        self._stretches.append(len(self._waiting))
        self._waiting.clear()

    def _read(self, file: IO[bytes], first: int, last: int) -> NDArray:
        item, pieces, place = self._example[0], [], 0
        for length in self._stretches:
            file.seek(place + first * item.nbytes * length)
            data = np.frombuffer(file.read((last - first) * item.nbytes * length), item.dtype)
            pieces.append(data.reshape(last - first, len(item), length))
            place += self._example.nbytes * length
        return np.concatenate(pieces, axis=-1)


def _discard(file: IO[bytes]) -> None:
    with suppress(OSError):  # on a full disk, closing tries to write again
        file.close()

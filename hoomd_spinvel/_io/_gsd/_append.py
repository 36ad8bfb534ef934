"""Adds frames to a GSD file so that no failed write can harm the earlier ones.

A GSD file has an index, which moves to the file's end when it is full. If gsd cannot move it, it
overwrites the first entries, and every frame is lost. So the index is moved here, before gsd would.
All that gsd then writes goes to unused places, and `rewind` can clear those without needing room.
"""

import os
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

from .._files import sync
from ._salvage import ENTRY, HEADER, NAME_SIZE, TruncatedFile, chunk_ends, is_gsd
from ._schema import Chunks, open_gsd, write_frame


def append_frame(path: Path, chunks: Chunks, frames: int) -> None:
    """Add a frame to a file that has `frames` of them. A failure leaves the file as it was."""
    try:
        if frames == 0:
            open_gsd(path, "w").close()
        _reserve_entries(path, len(chunks))
        with open_gsd(path, "a") as file:
            write_frame(file, chunks)
        sync(path)
    except OSError:
        with suppress(OSError, RuntimeError):
            rewind(path, frames)
        raise


def rewind(path: Path, frames: int) -> None:
    """Cut from a file whatever was written after its first frames."""
    if frames == 0:
        path.unlink(missing_ok=True)
        return
    kept = _entries_of(path, frames)
    with path.open("r+b", buffering=0) as file:
        header = _read_header(file)
        start, size = int(header["index"][0]), int(header["entries"][0]) * ENTRY.itemsize
        file.seek(start)
        index = file.read(size)
        if len(index) < size:  # it was in a part of the file that is gone
            _move_index(file, header, kept, int(header["entries"][0]))
        else:
            # From the last entry back, so that a kill leaves no gap among them.
            used = -(-len(index.rstrip(b"\0")) // ENTRY.itemsize)
            for entry in reversed(range(len(kept), used)):
                _write(file, start + entry * ENTRY.itemsize, bytes(ENTRY.itemsize))
            os.fsync(file.fileno())
        end = max(
            chunk_ends(kept).max(),
            header["index"][0] + header["entries"][0] * ENTRY.itemsize,
            header["names"][0] + header["name_slots"][0] * NAME_SIZE,
        )
        if end < os.fstat(file.fileno()).st_size:
            file.truncate(int(end))


def _entries_of(path: Path, frames: int) -> NDArray:
    """Return the index entries of the first frames."""
    if path.exists() and is_gsd(path):
        file = TruncatedFile(path)
        file.close()
        if file.nframes >= frames:
            return file.entries[file.entries["frame"] < frames]
    raise RuntimeError(
        f"{path} should hold {frames} frames, but was cut or removed. "
        "Put it back, or start again in another folder."
    )


def _reserve_entries(path: Path, count: int) -> None:
    with path.open("r+b", buffering=0) as file:
        header = _read_header(file)
        start, allocated = int(header["index"][0]), int(header["entries"][0])

        def read(first: int, n: int) -> NDArray:
            file.seek(start + first * ENTRY.itemsize)
            return np.fromfile(file, ENTRY, n)

        if count >= allocated or read(allocated - count - 1, 1)["at"][0]:
            _move_index(file, header, read(0, allocated), 2 * (allocated + count))


def _move_index(file: BinaryIO, header: NDArray, entries: NDArray, allocated: int) -> None:
    """Write an index at the end of the file, and point to it once it is on the disk."""
    end = os.fstat(file.fileno()).st_size
    _write(file, end, entries.tobytes().ljust(allocated * ENTRY.itemsize, b"\0"))
    os.fsync(file.fileno())
    header["index"], header["entries"] = end, allocated
    _write(file, 0, header.tobytes())
    os.fsync(file.fileno())


def _read_header(file: BinaryIO) -> NDArray:
    return np.frombuffer(file.read(HEADER.itemsize), HEADER).copy()


def _write(file: BinaryIO, place: int, data: bytes) -> None:
    file.seek(place)
    rest = memoryview(data)
    while rest:
        rest = rest[file.write(rest) :]

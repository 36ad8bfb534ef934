"""Reads the whole frames of a truncated GSD file, which gsd itself refuses or misreads."""

import mmap
from functools import cached_property
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

_MAGIC = 0x65DF65DF65DF65DF
HEADER = np.dtype(
    [(name, "<u8") for name in ("magic", "index", "entries", "names", "name_slots")]
    + [("versions", "<u4", 2), ("application", "S64"), ("schema", "S64"), ("reserved", "V80")]
)
ENTRY = np.dtype(
    [
        ("frame", "<u8"),
        ("N", "<u8"),
        ("at", "<u8"),
        ("M", "<u4"),
        ("id", "<u2"),
        ("type", "u1"),
        ("flags", "u1"),
    ]
)
NAME_SIZE = 64  # of a slot in the list of names
_TYPES = ["u1", "u1", "<u2", "<u4", "<u8", "i1", "<i2", "<i4", "<i8", "<f4", "<f8", "S1"]


def is_gsd(path: Path) -> bool:
    """Tell whether the file begins as GSD files do."""
    with path.open("rb") as file:
        return int.from_bytes(file.read(8), "little") == _MAGIC


def chunk_ends(entries: NDArray) -> NDArray:
    """Return where in the file the data of each index entry ends."""
    sizes = np.array([np.dtype(code).itemsize for code in _TYPES], dtype=float)  # cannot wrap round
    return entries["at"] + sizes.take(entries["type"], mode="clip") * entries["N"] * entries["M"]


class TruncatedFile:
    """The part of `gsd.fl.GSDFile` that the reader needs."""

    def __init__(self, path: Path) -> None:
        with path.open("rb") as file:
            self._data = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
        header = np.frombuffer(self._data[: HEADER.itemsize].ljust(256, b"\0"), HEADER)[0]
        self.application = header["application"].decode(errors="replace")
        self.schema = header["schema"].decode(errors="replace")
        major, minor = divmod(int(header["versions"][0]), 1 << 16)
        self.schema_version = (major, minor)
        first_name = int(header["names"])
        names = self._data[first_name : first_name + NAME_SIZE * int(header["name_slots"])]
        self._names = [name.decode(errors="replace") for name in names.split(b"\0") if name]

        entries, complete = self._index(int(header["index"]), int(header["entries"]))
        lost = (chunk_ends(entries) > len(self._data)) | (entries["id"] >= len(self._names))
        lost |= entries["type"] >= len(_TYPES)
        self.nframes = int(entries["frame"].max()) + complete if len(entries) else 0
        if lost.any():
            self.nframes = min(self.nframes, int(entries["frame"][lost].min()))
        self.entries, self.is_whole = entries[~lost], complete and not lost.any()

    @cached_property
    def _chunks(self) -> dict[tuple[int, str], NDArray]:
        return {(int(e["frame"]), self._names[e["id"]]): e for e in self.entries}

    def _index(self, start: int, allocated: int) -> tuple[NDArray, bool]:
        """Return the entries that are left, and whether those of the last frame are all there."""
        start = min(start, len(self._data))
        entries, complete = self._entries(start, allocated)
        # An index that grows is copied to the end of the file. If that end is gone, earlier copies
        # remain. All begin with the same entry as the first, which follows the header.
        first = self._data[HEADER.itemsize : HEADER.itemsize + ENTRY.itemsize]
        if not complete and any(first):
            older, _ = self._entries(self._data.rfind(first, 0, start), allocated)
            if len(older) > len(entries):
                return older, False
        return entries, complete

    def _entries(self, start: int, allocated: int) -> tuple[NDArray, bool]:
        raw = self._data[start : start + allocated * ENTRY.itemsize]
        entries = np.frombuffer(raw, ENTRY, len(raw) // ENTRY.itemsize)
        valid = (entries["at"] > 0) & (entries["M"] > 0) & (entries["flags"] == 0)
        # A frame may have no chunks, so the numbers rise by any amount. gsd has the same bound.
        frames = entries["frame"]
        valid &= (frames == np.maximum.accumulate(frames)) & (frames < allocated)
        n = int(np.append(valid, False).argmin())
        return entries[:n], n < len(entries) or n == allocated

    def chunk_exists(self, frame: int, name: str) -> bool:
        """Tell whether the frame stores the chunk."""
        return (frame, name) in self._chunks

    def find_matching_chunk_names(self, prefix: str) -> list[str]:
        """Return the names of the chunks, in any frame, that begin with a prefix."""
        return [name for name in self._names if name.startswith(prefix)]

    def read_chunk(self, frame: int, name: str) -> NDArray:
        """Return a chunk that exists."""
        entry = self._chunks[frame, name]
        N, M = int(entry["N"]), int(entry["M"])
        values = np.frombuffer(self._data, _TYPES[entry["type"]], N * M, int(entry["at"])).copy()
        return values if M == 1 else values.reshape(N, M)

    def close(self) -> None:
        """Release the file."""
        self._data.close()

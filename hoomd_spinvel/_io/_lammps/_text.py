"""The text of one frame. Each error is the end of a sentence that names the frame."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._base.errors import Error

ATOMS = b"ITEM: ATOMS"


class Header:
    """The items above the atoms.

    Attributes:
        step: The time step.
        count: The number of atoms.
        time: The time, if it is stated.
    """

    def __init__(self, text: bytes) -> None:
        self._items: dict[str, tuple[list[str], list[str]]] = {}
        for item in text.decode(errors="replace").split("ITEM: ")[1:]:
            title, _, lines = item.partition("\n")
            name = " ".join(word for word in title.split() if word.isupper())
            self._items[name] = title.split(), lines.split()
        if "NUMBER OF ENTRIES" in self._items:
            raise Error("is from dump local, and holds no atoms. Use dump custom.")
        (self.step,) = self._numbers("TIMESTEP", 1, int)
        (self.count,) = self._numbers("NUMBER OF ATOMS", 1, int)
        self.time = self._numbers("TIME", 1, float)[0] if "TIME" in self._items else None

    def box(self) -> tuple[NDArray, NDArray, list[bool]]:
        """Return the edges as rows, the corner from which they start, and which are periodic."""
        words = self._item("BOX BOUNDS")[0]
        flags = [word == "pp" for word in words if re.fullmatch("[pfsm]{2}", word)]
        periodic = flags if len(flags) == 3 else [True] * 3
        if "abc" in words:  # three components of an edge, and one of the origin
            columns = 4
        elif "xy" in words:  # two bounds and a tilt
            columns = 3
        else:
            columns = 2
        rows = np.reshape(self._numbers("BOX BOUNDS", 3 * columns, float), (3, columns))
        if columns == 4:
            if np.abs(np.triu(rows[:, :3], 1)).max() > 1e-12 * np.abs(rows[:, :3]).max():
                raise Error("has a rotated box. Dump with dump_modify triclinic/general no.")
            return rows[:, :3], rows[:, 3], periodic
        # The bounds are those of the rectangle round a tilted box.
        xy, xz, yz = rows[:, 2] if columns == 3 else (0, 0, 0)
        low = rows[:, 0] - (min(0, xy, xz, xy + xz), min(0, yz), 0)
        Lx, Ly, Lz = rows[:, 1] - (max(0, xy, xz, xy + xz), max(0, yz), 0) - low
        return np.array([(Lx, 0, 0), (xy, Ly, 0), (xz, yz, Lz)]), low, periodic

    def _item(self, name: str) -> tuple[list[str], list[str]]:
        """Return the words of an item's first line, and those of the lines below it."""
        if name not in self._items:
            raise Error(f"has no line ITEM: {name}.")
        return self._items[name]

    def _numbers(self, name: str, count: int, kind: type) -> list[Any]:
        words = self._item(name)[1]
        try:
            if len(words) == count and all(0 <= abs(kind(word)) < 2**63 for word in words):
                return list(map(kind, words))
        except ValueError:
            pass
        expected = "a number" if count == 1 else f"{count} numbers"
        raise Error(f"should have {expected} below ITEM: {name}, not {' '.join(words)!r:.60}.")


class Atoms:
    """The rows of a frame, from the text of each processor, in the order of their ids.

    Attributes:
        header: The header of the first text.
        names: The names of the columns.
    """

    def __init__(self, texts: Sequence[bytes]) -> None:
        headers, names, tables = zip(*map(_parsed, texts), strict=True)
        self.header, self.names = headers[0], names[0]
        if any(own != self.names for own in names):
            raise Error("is in several files, whose columns differ.")
        self._words = np.concatenate(tables)
        if "id" in self.names:
            ids = self.column("id")
            self._words = self._words[np.argsort(ids, kind="stable")]
            if len(texts) > 1 and len(np.unique(ids)) < len(ids):
                raise Error("is in several files, which share atoms. Read one run at a time.")

    def __len__(self) -> int:
        return len(self._words)

    def column(self, name: str) -> NDArray:
        """Return a column of numbers."""
        try:
            return self.words(name).astype(float)
        except ValueError:
            raise Error(f"has something other than numbers in its column {name}.") from None

    def columns(self, names: Sequence[str]) -> NDArray:
        """Return several columns side by side, with zeros for those that are not there."""
        zeros = np.zeros(len(self))
        return np.column_stack([self.column(n) if n in self.names else zeros for n in names])

    def words(self, name: str) -> NDArray:
        """Return a column as it is written."""
        return self._words[:, self.names.index(name)]


def _parsed(text: bytes) -> tuple[Header, list[str], NDArray]:
    head, _, body = text.partition(ATOMS)
    title, _, body = body.partition(b"\n")
    header, names, words = Header(head), title.decode(errors="replace").split(), body.split()
    if not names or len(words) != header.count * len(names):
        raise Error(
            f"should have {header.count} rows of {len(names)} columns, but has {len(words)} values."
        )
    return header, names, np.array(words, dtype=object).reshape(header.count, len(names))

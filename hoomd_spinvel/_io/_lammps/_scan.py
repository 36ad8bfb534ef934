"""Finds the whole frames of a file, without reading their atoms."""

import bz2
import gzip
import lzma
import re
import sys
from collections.abc import Generator, Iterator
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..._base.errors import Error, tell
from ..._base.optional import require
from ._text import ATOMS, Header

_BEGINNING = re.compile(rb"ITEM: (UNITS|TIMESTEP|TIME)[ \t\r]*\n")
_BLOCK = 1 << 22
_ZSTD = "compression.zstd" if sys.version_info >= (3, 14) else "backports.zstd"
_OPENERS: dict[bytes, Any] = {
    b"\x1f\x8b": gzip.open,
    b"\xfd7": lzma.open,
    b"BZ": bz2.open,
    b"\x28\xb5": lambda path: require(_ZSTD).open(path),
}


@dataclass(frozen=True)
class Piece:
    """Where the text of a frame lies, or that of one processor's part of it."""

    path: Path
    begin: int
    size: int
    step: int
    count: int
    time: float | None


def open_dump(path: Path) -> Any:
    """Open a file for its bytes, unpacked if need be."""
    with path.open("rb") as file:
        opener = _OPENERS.get(file.read(2))
    return opener(path) if opener else path.open("rb")


def is_dump(path: Path) -> bool:
    """Tell whether the file begins as a dump does."""
    with open_dump(path) as file:
        first = next(_blocks(file, 64), None) or b""
    return first.lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"ITEM: ")


def pieces_of(path: Path) -> list[Piece]:
    """Return the whole frames. One that is cut is left out, also if a restart has gone on after."""
    pieces = []
    for number, (begin, text, is_intact) in enumerate(_texts(path)):
        head, has_atoms, body = text.partition(ATOMS)
        try:
            header = Header(head) if has_atoms or b"ITEM: ENTRIES" in head else None
        except ValueError as error:
            raise Error(f"Frame {number}, in {path}, {error}") from None
        if header and _has_all_rows(path, body, header.count, is_intact):
            pieces.append(Piece(path, begin, len(text), header.step, header.count, header.time))
        else:
            tell(f"{path} is truncated within a frame, which is left out.")
        if not is_intact:
            tell(
                f"{path} is truncated or damaged, and cannot be unpacked beyond {len(pieces)} "
                "frames. Whatever was appended to it after that is not read."
            )
    return pieces


def first_text(path: Path) -> bytes:
    """Return the text of the first frame."""
    with closing(_texts(path)) as texts:
        return next(texts, (0, b"", True))[1]


def _has_all_rows(path: Path, body: bytes, count: int, is_intact: bool) -> bool:
    """Tell whether the text after ITEM: ATOMS is whole. A last row may lack its newline."""
    lines = body.count(b"\n")
    if lines != count:
        return lines > count
    names, last_row = body[: body.find(b"\n")].split(), body[body.rfind(b"\n") + 1 :].split()
    if not (count and is_intact and len(last_row) == len(names) and last_row[-1][-1:].isalnum()):
        return False
    tell(f"A frame of {path} has no final newline. If it was cut, its last number lacks digits.")
    return True


def _texts(path: Path) -> Generator[tuple[int, bytes, bool], None, None]:
    """Yield the place and the text of each frame, and whether it was unpacked without a fault."""
    waiting, place, searched = bytearray(), 0, 0
    has_begun, has_step, is_intact = False, True, True
    with open_dump(path) as file:
        for block in _blocks(file, _BLOCK):
            is_intact = block is not None
            waiting += block or b""
            begin = 0
            while found := _BEGINNING.search(waiting, searched):
                if has_step:  # the units and the time come before it
                    if has_begun:
                        yield place + begin, bytes(waiting[begin : found.start()]), True
                    begin, has_begun = found.start(), True
                has_step, searched = found[1] == b"TIMESTEP", found.end()
            searched = max(searched, len(waiting) - 64) - begin
            del waiting[:begin]
            place += begin
    if has_begun:
        yield place, bytes(waiting), is_intact


def _blocks(file: Any, size: int) -> Iterator[bytes | None]:
    """Yield the bytes of a file, and then None if the rest is cut off or damaged."""
    try:
        while block := file.read1(size):
            yield block
    except Exception as error:  # each kind of compression has errors of its own
        if isinstance(error, MemoryError) or getattr(error, "errno", None):
            raise
        yield None

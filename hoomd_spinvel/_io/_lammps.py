"""Reads the text dumps of LAMMPS: one file or many, gzipped or not.

Other readers either drop the columns that hold directions, or take the whole file into memory.
"""

import gzip
import re
import warnings
import zlib
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._raw import RawFrame

_BEGINNING = re.compile(rb"ITEM: (UNITS|TIMESTEP|TIME)[ \t\r]*\n")
_COMPONENT = re.compile(r"(.+)\[([1-9][0-9]{0,5})\]")
_BLOCK = 1 << 22
_VECTORS = dict(
    velocity=("vx", "vy", "vz"),
    image=("ix", "iy", "iz"),
    dipole=("mux", "muy", "muz"),
    spin=("spx", "spy", "spz"),
    force=("fx", "fy", "fz"),
)
_QUATERNION = ("quatw", "quati", "quatj", "quatk")


class _Incomplete(ValueError):
    """A frame ends too soon."""


def is_dump(path: Path) -> bool:
    """Tell whether the file begins as a dump does."""
    try:
        with _open(path) as file:
            return file.read(64).lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"ITEM: ")
    except (EOFError, zlib.error, gzip.BadGzipFile):
        return False


class DumpReader:
    """The frames of some files. One that is cut yields its whole frames and a warning."""

    def __init__(self, paths: Sequence[Path], assume_aligned: bool) -> None:
        self._aligned, self._path = assume_aligned, paths[0]
        self._file = _open(self._path)
        self._spans = [(path, *span) for path in paths for span in _spans(path)]
        try:
            self._drop_cut_frame()
            self._first = self.frame(0)
        except ValueError:
            self.close()
            raise
        self.logged_names = self._parsed(0).names()
        if "id" not in self.logged_names and len(self) > 1:
            warnings.warn(
                f"{paths[0]} has no column id. LAMMPS reorders its atoms, so whatever follows them "
                "from frame to frame may be wrong. Add id to the dump.",
                stacklevel=5,
            )

    def __len__(self) -> int:
        return len(self._spans)

    def frame(self, index: int) -> RawFrame:
        """Read a frame, with its particles in the order of their ids."""
        with self._naming(index):
            return self._parsed(index).raw_frame(self._aligned)

    def knows(self, array: str) -> bool:
        """Tell whether the first frame has the columns of an array."""
        names = (array, "direction") if array == "orientation" else (array,)
        return any(self._first.particles.get(name) is not None for name in names)

    def shapes(self) -> list[Any]:
        """Return a rod if the particles are ellipsoids."""
        return [dict(type="Ellipsoid", a=2, b=1, c=1)] * ("shapex" in self.logged_names)

    def close(self) -> None:
        """Close the file."""
        self._file.close()

    def _drop_cut_frame(self) -> None:
        try:
            if self._spans:
                self.frame(len(self) - 1)
        except _Incomplete:
            path = self._spans.pop()[0]
            if self._spans:
                message = f"{path} is truncated. Reading the {len(self)} whole frames."
                warnings.warn(message, stacklevel=6)
        if not self._spans:
            raise ValueError(f"{self._path} is truncated, and has no whole frame.")

    def _parsed(self, index: int) -> "_Dumped":
        path, begin, end = self._spans[index]
        if path != self._path:
            self._file.close()
            self._path, self._file = path, _open(path)
        self._file.seek(begin)
        return _Dumped(self._file.read(end - begin))

    @contextmanager
    def _naming(self, index: int) -> Iterator[None]:
        try:
            yield
        except ValueError as error:
            raise type(error)(f"Frame {index}, in {self._path}, {error}") from None


def _open(path: Path) -> Any:
    with path.open("rb") as file:
        is_gzipped = file.read(2) == b"\x1f\x8b"
    return gzip.open(path) if is_gzipped else path.open("rb")


def _spans(path: Path) -> list[tuple[int, int]]:
    """Return where each frame begins and ends. Its step may come after the units and the time."""
    starts, size, tail, has_step = list[int](), 0, b"", True
    with _open(path) as file:
        while True:
            try:
                block = file.read1(_BLOCK)
            except (EOFError, zlib.error, gzip.BadGzipFile):  # the rest is cut off or damaged
                block = b""
            if not block:
                return list(zip(starts, [*starts[1:], size], strict=False))
            for found in _BEGINNING.finditer(tail + block):
                if found.end() > len(tail):
                    starts += [size - len(tail) + found.start()] * has_step
                    has_step = found[1] == b"TIMESTEP"
            size, tail = size + len(block), (tail + block)[-64:]


class _Dumped:
    """The text of one frame. Its errors are the end of a sentence that names the frame."""

    def __init__(self, text: bytes) -> None:
        head, has_atoms, body = text.partition(b"ITEM: ATOMS")
        names, _, body = body.partition(b"\n")
        if b"ITEM: NUMBER OF ENTRIES" in head:
            raise ValueError("is from dump local, and holds no atoms.")
        if not has_atoms:
            raise _Incomplete("has no atoms.")
        self._items = head.decode(errors="replace").split("ITEM: ")[1:]
        self._names = names.decode(errors="replace").split()
        N = self._numbers("NUMBER OF ATOMS", 1, int)[0]
        words = body[: body.rfind(b"\n") + 1].split()
        if len(words) != N * len(self._names) or not self._names:
            raise (_Incomplete if len(words) <= N * len(self._names) else ValueError)(
                f"should have {N} rows of {len(self._names)} columns, but has {len(words)} values."
            )
        self._table = np.array(words, dtype=object).reshape(N, len(self._names))
        if "id" in self._names:
            self._table = self._table[np.argsort(self._column("id"), kind="stable")]

    def names(self) -> list[str]:
        """Return what can be asked of `logged`."""
        vectors = (name for name, parts in _VECTORS.items() if parts[0] in self._names)
        return [*vectors, *self._groups(), *self._names]

    def logged(self, name: str) -> NDArray | None:
        """Return a column, or all those of a vector or a compute."""
        if name in self._names:
            return self._column(name)
        if name in _VECTORS:
            return self._vector(_VECTORS[name])
        parts = self._groups().get(name)
        return np.column_stack([self._column(part) for part in parts]) if parts else None

    def raw_frame(self, assume_aligned: bool) -> RawFrame:
        """Return the frame in HOOMD's terms."""
        edges, origin, periodic = self._box()
        position, image = self._positions(edges, origin)
        types, typeid = self._types()
        groups: Any = [self.logged(name) for name, c in self._groups().items() if len(c) == 4]
        quaternions = [q for q in groups if np.allclose(np.hypot.reduce(q, axis=1), 1, 1e-3)]
        if set(_QUATERNION) <= set(self._names):
            quaternions = [np.column_stack([self._column(name) for name in _QUATERNION])]
        directions = [d for d in map(self.logged, ("dipole", "spin")) if d is not None]
        if assume_aligned and not (quaternions or directions):
            quaternions = [np.broadcast_to((1.0, 0, 0, 0), (len(position), 4))]
        particles = dict(
            position=position,
            image=image,
            velocity=self.logged("velocity"),
            direction=directions[0] if directions else None,
            orientation=quaternions[0] if len(quaternions) == 1 else None,
            mass=self.logged("mass"),
            typeid=typeid,
            ids=self.logged("id"),
        )
        (Lx, _, _), (xy, Ly, _), (xz, yz, Lz) = edges
        with np.errstate(all="ignore"):  # a box without area is refused later
            box = (Lx, Ly, Lz, xy / Ly, xz / (Lz or 1), yz / (Lz or 1))
        has_time = any(item.split()[:1] == ["TIME"] for item in self._items)
        return RawFrame(
            particles,
            box,
            step=self._numbers("TIMESTEP", 1, int)[0],
            types=types,
            logged=self.logged,
            center=origin + edges.sum(axis=0) / 2,
            periodic=periodic,
            time=self._numbers("TIME\n", 1, float)[0] if has_time else None,
        )

    def _item(self, name: str) -> tuple[list[str], list[str]]:
        """Return the words after an item's name, and those on the lines below it."""
        for item in self._items:
            if re.sub(r"[ \t\r]+\n", "\n", item).startswith(name):
                title, _, lines = item.partition("\n")
                return title[len(name) :].split(), lines.split()
        raise ValueError(f"has no line ITEM: {name.strip()}.")

    def _numbers(self, name: str, count: int, kind: type) -> list[Any]:
        words = self._item(name)[1]
        try:
            if len(words) == count and all(0 <= abs(kind(word)) < 2**63 for word in words):
                return list(map(kind, words))
        except ValueError:
            pass
        raise ValueError(f"does not have {count} numbers below ITEM: {name.strip()}.")

    def _box(self) -> tuple[NDArray, NDArray, list[bool]]:
        """Return the edges as rows, the corner from which they start, and which are periodic."""
        words = self._item("BOX BOUNDS")[0]
        flags = [word == "pp" for word in words if re.fullmatch("[pfsm]{2}", word)]
        periodic = flags if len(flags) == 3 else [True] * 3
        columns = 4 if "abc" in words else 3 if "xy" in words else 2
        rows = np.reshape(self._numbers("BOX BOUNDS", 3 * columns, float), (3, columns))
        if columns == 4:
            if np.abs(np.triu(rows[:, :3], 1)).max() > 1e-12 * np.abs(rows[:, :3]).max():
                raise ValueError("has a rotated box. Dump with dump_modify triclinic/general no.")
            return rows[:, :3], rows[:, 3], periodic
        # The bounds are those of the rectangle round a tilted box.
        xy, xz, yz = rows[:, 2] if columns == 3 else (0, 0, 0)
        low = rows[:, 0] - (min(0, xy, xz, xy + xz), min(0, yz), 0)
        Lx, Ly, Lz = rows[:, 1] - (max(0, xy, xz, xy + xz), max(0, yz), 0) - low
        return np.array([(Lx, 0, 0), (xy, Ly, 0), (xz, yz, Lz)]), low, periodic

    def _positions(self, edges: NDArray, origin: NDArray) -> tuple[NDArray, NDArray | None]:
        for kind in ("u", "su", "", "s"):
            if (values := self._vector([axis + kind for axis in "xyz"])) is not None:
                image = np.zeros_like(values) if "u" in kind else self.logged("image")
                with np.errstate(all="ignore"):  # what is not finite is refused later
                    return (origin + values @ edges if "s" in kind else values), image
        raise ValueError("has no positions. Dump x and y, or xs, xu or xsu and their like.")

    def _types(self) -> tuple[list[str], NDArray | None]:
        known = [name for name in ("type", "typelabel", "element") if name in self._names]
        if not known:
            return ["1"], None
        words = self._table[:, self._names.index(known[0])].tolist()
        labels = sorted(set(words))
        if all(label.isdigit() and len(label) < 4 and int(label) > 0 for label in labels):
            labels = [b"%d" % k for k in range(1, max(map(int, labels), default=1) + 1)]
            words = [b"%d" % int(word) for word in words] if set(words) - set(labels) else words
        place = {label: k for k, label in enumerate(labels)}
        names = [label.decode(errors="replace") for label in labels]
        return names, np.array([place[word] for word in words], int)

    def _groups(self) -> dict[str, list[str]]:
        groups = defaultdict(list)
        found = (_COMPONENT.fullmatch(name) for name in self._names)
        for name, k in sorted((match[1], int(match[2])) for match in found if match):
            groups[name].append(f"{name}[{k}]")
        return groups

    def _vector(self, names: Sequence[str]) -> NDArray | None:
        if sum(name in self._names for name in names) < 2:
            return None
        zero = np.zeros(len(self._table))
        return np.column_stack([self._column(n) if n in self._names else zero for n in names])

    def _column(self, name: str) -> NDArray:
        try:
            return self._table[:, self._names.index(name)].astype(float)
        except ValueError:
            raise ValueError(f"has something other than numbers in its column {name}.") from None

"""The frames of some dumps, in HOOMD's terms."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._base.errors import Error, tell
from .._raw import RawFrame
from ._columns import QUATERNION, Columns
from ._join import frames_of, times_of
from ._positions import positions_of
from ._scan import Piece, open_dump, pieces_of
from ._text import Atoms

_MOST_OPEN = (32, 200)  # as many files stay open as a frame has, within these bounds


class DumpReader:
    """The frames of some files. One that is cut yields its whole frames and a warning."""

    def __init__(self, paths: Sequence[Path], assume_aligned: bool) -> None:
        self._aligned = assume_aligned
        self._files: dict[Path, Any] = {}
        try:
            self._frames = frames_of([pieces_of(path) for path in paths], self._ids_of)
            if not self._frames:
                raise Error(f"{paths[0]} is truncated, and has no whole frame.")
            self._read_first_and_last()
        except ValueError:
            self.close()
            raise
        self._times = times_of(self._frames)
        self.logged_names = self._columns.names
        if "id" not in self.logged_names and len(self) > 1:
            tell(
                f"{paths[0]} has no column id. LAMMPS reorders its atoms, so whatever follows them "
                "from frame to frame may be wrong. Add id to the dump."
            )

    def __len__(self) -> int:
        return len(self._frames)

    def frame(self, index: int) -> RawFrame:
        """Read a frame, with its particles in the order of their ids."""
        with self._naming(index), np.errstate(all="ignore"):  # what is not finite is refused later
            return self._raw_frame(self._atoms(self._frames[index]), self._times[index])

    def step(self, index: int) -> int:
        """Return the time step of a frame."""
        return self._frames[index][0].step

    def knows(self, array: str) -> bool:
        """Tell whether the first frame has the columns of an array."""
        names = (array, "direction", "quaternion") if array == "orientation" else (array,)
        return not self._arrays.isdisjoint(names)

    def shapes(self) -> list[Any]:
        """Return a rod if the particles are ellipsoids."""
        return [dict(type="Ellipsoid", a=2, b=1, c=1)] if "shapex" in self.logged_names else []

    def close(self) -> None:
        """Close the files."""
        while self._files:
            self._files.popitem()[1].close()

    def _read_first_and_last(self) -> None:
        filled = [k for k, frame in enumerate(self._frames) if any(p.count for p in frame)] or [0]
        ends = []
        for index in sorted({filled[0], filled[-1]}):
            with self._naming(index):
                ends.append(self._atoms(self._frames[index]))
        with self._naming(filled[0]), np.errstate(all="ignore"):
            self._columns = Columns(ends)
            arrays = self._raw_frame(ends[0], None).particles
        self._arrays = {name for name, values in arrays.items() if values is not None}

    def _raw_frame(self, atoms: Atoms, time: float | None) -> RawFrame:
        logged = partial(self._columns.logged, atoms)
        edges, corner, periodic = atoms.header.box()
        position, image, lacks_images = positions_of(atoms)
        types, labels, typeid = self._columns.types(atoms)
        particles = dict(
            position=position,
            image=image,
            velocity=logged("velocity"),
            omega=_about_z(atoms, "omegaz"),
            angular_momentum=_about_z(atoms, "angmomz"),
            mass=logged("mass"),
            typeid=typeid,
            ids=logged("id"),
            **self._directions(atoms),
        )
        (Lx, _, _), (xy, Ly, _), (xz, yz, Lz) = edges
        return RawFrame(
            particles,
            box=(Lx, Ly, Lz, xy / Ly, xz / (Lz or 1), yz / (Lz or 1)),
            step=atoms.header.step,
            types=types,
            logged=logged,
            center=corner + edges.sum(axis=0) / 2,
            periodic=periodic,
            time=time,
            lacks_images=lacks_images,
            type_labels=labels,
            lists_all_types=False,
        )

    def _directions(self, atoms: Atoms) -> dict[str, NDArray]:
        sources = [
            ("direction", "spin"),
            ("direction", "dipole"),  # which is preferred
            ("orientation", ",".join(QUATERNION)),
            ("quaternion", ",".join(self._columns.quaternion or ())),
        ]
        found = [(array, self._columns.logged(atoms, name)) for array, name in sources]
        arrays = {array: values for array, values in found if values is not None}
        if self._aligned and not arrays:
            return dict(orientation=np.broadcast_to((1.0, 0, 0, 0), (len(atoms), 4)))
        return arrays

    def _ids_of(self, piece: Piece) -> NDArray | None:
        try:
            atoms = self._atoms([piece])
            return atoms.column("id") if "id" in atoms.names else None
        except ValueError as error:
            raise Error(f"Step {piece.step}, in {piece.path}, {error}") from None

    def _atoms(self, pieces: list[Piece]) -> Atoms:
        """Read a frame. Its files stay open, since a compressed one is slow to find a place in."""
        texts = []
        for piece in pieces:
            file = self._files.pop(piece.path, None) or open_dump(piece.path)
            self._files[piece.path] = file  # as the latest
            file.seek(piece.begin)
            texts.append(file.read(piece.size))
            if len(self._files) > np.clip(len(pieces), *_MOST_OPEN):
                self._files.pop(next(iter(self._files))).close()
        return Atoms(texts)

    @contextmanager
    def _naming(self, index: int) -> Iterator[None]:
        try:
            yield
        except ValueError as error:
            raise Error(f"Frame {index}, in {self._frames[index][0].path}, {error}") from None


def _about_z(atoms: Atoms, name: str) -> NDArray | None:
    return np.outer(atoms.column(name), (0, 0, 1)) if name in atoms.names else None

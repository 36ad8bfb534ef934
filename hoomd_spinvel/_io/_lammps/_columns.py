"""What the columns mean: vectors, computes, quaternions and types."""

import re
from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ..._base.errors import tell
from ._text import Atoms

QUATERNION = ("quatw", "quati", "quatj", "quatk")
_COMPONENT = re.compile(r"(.+)\[([1-9][0-9]{0,5})\]")
_VECTORS = dict(
    velocity=("vx", "vy", "vz"),
    image=("ix", "iy", "iz"),
    dipole=("mux", "muy", "muz"),
    spin=("spx", "spy", "spz"),
    force=("fx", "fy", "fz"),
)


class Columns:
    """What a dump holds, as far as its first and its last frame tell.

    Attributes:
        names: What can be asked of `logged`.
        quaternion: The columns of the one compute that holds quaternions, if there is one.
    """

    def __init__(self, ends: Sequence[Atoms]) -> None:
        names = ends[0].names
        self._computes = _computes(names)
        rotations = {
            name: four
            for name, parts in self._computes.items()
            if (four := _rotation_among(ends, parts))
        }
        self._computes |= rotations
        self.quaternion = next(iter(rotations.values())) if len(rotations) == 1 else None
        vectors = [name for name, parts in _VECTORS.items() if set(parts) & set(names)]
        self.names = [*vectors, *self._computes, *names]
        self._types = sorted({word for atoms in ends for word in _types(atoms)})
        self._labels = {word: label for atoms in ends for word, label in _labels(atoms).items()}

    def logged(self, atoms: Atoms, name: str) -> NDArray | None:
        """Return a column by its name, or the columns of a vector, a compute or a list a,b,c."""
        if name in _VECTORS and name not in atoms.names:
            is_there = len(set(_VECTORS[name]) & set(atoms.names)) >= 2
            return atoms.columns(_VECTORS[name]) if is_there else None
        parts = self._computes.get(name, name.split(","))
        if not set(parts) <= set(atoms.names):
            return None
        if len(parts) > 1:
            return atoms.columns(parts)
        values = atoms.column(parts[0])
        if name.startswith(("c_", "f_")) and _is_zero_for_a_group(values):
            tell(
                f"{name} is exactly zero for many atoms, as it is for those outside its group. "
                "They count all the same. To leave them out, select the others (--types, --ids)."
            )
        return values

    def types(self, atoms: Atoms) -> tuple[list[str], list[str], NDArray]:
        """Return the names of the types, their labels if there are any, and each atom's index."""
        own = _types(atoms)
        words = [*self._types, *sorted(set(own).difference(self._types))]
        if all(word.isdigit() and len(word) < 4 and int(word) > 0 for word in words):
            place = {word: int(word) - 1 for word in words}
            words = [b"%d" % k for k in range(1, max(place.values(), default=0) + 2)]
        else:
            place = {word: k for k, word in enumerate(words)}
        labels = _labels(atoms) | self._labels
        return (
            [word.decode(errors="replace") for word in words],
            [labels.get(word, word).decode(errors="replace") for word in words if labels],
            np.array([place[word] for word in own], dtype=int),
        )


def _computes(names: Sequence[str]) -> dict[str, list[str]]:
    computes = defaultdict(list)
    found = (_COMPONENT.fullmatch(name) for name in names)
    for name, k in sorted((match[1], int(match[2])) for match in found if match):
        computes[name].append(f"{name}[{k}]")
    return dict(computes)


def _rotation_among(ends: Sequence[Atoms], parts: list[str]) -> list[str] | None:
    """Return four successive columns of unit length. Atoms outside the group have zeros.

    Columns of zeros beside a rotation about z may give several candidates. The right one has its
    zeros where a rotation about z has them.
    """
    if len(parts) < 4:
        return None
    values, candidates = np.vstack([atoms.columns(parts) for atoms in ends]), []
    for first in range(len(parts) - 3):
        four = values[:, first : first + 4]
        norms = np.hypot.reduce(four, axis=1)
        if norms.any() and np.allclose(norms[norms != 0], 1, 1e-3):
            is_about_z = not (four[:, 1:3].any() and four[:, :2].any())
            candidates.append((not is_about_z, first))
    if not candidates:
        return None
    first = min(candidates)[1]
    return parts[first : first + 4]


def _is_zero_for_a_group(values: NDArray) -> bool:
    others = values[values != 0]
    return 0 < len(others) < 0.95 * len(values) and len(np.unique(others)) > len(others) / 2


def _types(atoms: Atoms) -> list[bytes]:
    for name in ("type", "typelabel", "element"):
        if name in atoms.names:
            return atoms.words(name).tolist()
    return [b"1"] * len(atoms)


def _labels(atoms: Atoms) -> dict[bytes, bytes]:
    """Return the label of each type, if they are in another column than the types."""
    for name in ("typelabel", "element"):
        if name in atoms.names and "type" in atoms.names:
            return dict(zip(atoms.words("type"), atoms.words(name), strict=True))
    return {}

"""Frames that are made when they are asked for."""

import copy
from collections.abc import Callable, Iterator, Sequence
from typing import Any, Self, overload

from ._frame import Frame


class Frames(Sequence[Frame]):
    """The frames of a run from `from_arrays`, `from_table` or `from_grid`, as a sequence.

    Each frame is made when it is used. An index gives a `Frame`, and a slice gives another
    `Frames`. Every function of a trajectory takes such a run.
    """

    _name: Any

    def __init__(self, make: Callable[[int], Frame], steps: Sequence[int], name: str) -> None:
        self._make, self._steps, self._name = make, steps, name
        self._indices = range(len(steps))

    def __repr__(self) -> str:
        return f"{len(self)} frames of {self._name}"

    def __len__(self) -> int:
        return len(self._indices)

    @overload
    def __getitem__(self, key: int) -> Frame: ...
    @overload
    def __getitem__(self, key: slice) -> Self: ...
    def __getitem__(self, key: int | slice) -> Frame | Self:
        if isinstance(key, slice):
            part = copy.copy(self)
            part._indices = self._indices[key]
            return part
        if not -len(self) <= key < len(self):
            raise IndexError(f"{self._name} has no frame {key}: there are {len(self)}.")
        return self._frame(self._indices[key])

    def __iter__(self) -> Iterator[Frame]:
        return map(self._frame, self._indices)

    @property
    def steps(self) -> list[int]:
        """list[int]: The time step of each frame, found without reading the particles."""
        return [self._steps[index] for index in self._indices]

    def _frame(self, index: int) -> Frame:
        return self._make(index)

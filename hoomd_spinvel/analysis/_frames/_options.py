"""How a frame is to be read."""

import difflib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Self, TypedDict, Unpack

import numpy as np
from numpy.typing import NDArray

from ..._base.checks import Choice, Number, Switch, check_periodic
from ..._base.errors import Error

PLANES = dict(xy=[0, 1, 2], xz=[0, 2, 1], yz=[1, 2, 0])


class ReadOptions(TypedDict, total=False):
    """The keywords of `as_frame`, as editors complete them for any function of a trajectory."""

    angle: Any
    types: Iterable[str] | None
    periodic: bool | Sequence[bool] | str
    assume_aligned: bool
    axis: str | Sequence[float] | None
    plane: str | None
    dt: float | None
    select: Any
    constituents: bool
    degrees: bool | None
    w_last: bool | None


def check_keywords(given: Iterable[str], own: Iterable[str] = ()) -> None:
    """Refuse a keyword that is neither an option of reading nor one of a function's own."""
    known = {*ReadOptions.__annotations__, *own}
    if unknown := set(given) - known:
        near = difflib.get_close_matches(min(unknown), known, n=1)
        hint = f" Did you mean {near[0]!r}?" if near else ""
        raise TypeError(f"There is no argument {min(unknown)!r}.{hint}")


@dataclass(frozen=True, eq=False)
class Options:
    """The keywords of `as_frame`, checked. `periodic` is None if the file decides."""

    angle: Any
    types: list[str] | None
    periodic: tuple[bool, bool] | None
    assume_aligned: bool
    axis: NDArray | None
    plane: str | None
    dt: float | None
    select: Any
    constituents: bool
    degrees: bool | None = None
    w_last: bool | None = None

    @classmethod
    def of(cls, **given: Unpack[ReadOptions]) -> Self:
        """Check the keywords that were given, and take the defaults of the others."""
        check_keywords(given)
        return cls(
            angle=given.get("angle", "orientation"),
            types=_types(given.get("types")),
            periodic=check_periodic(given.get("periodic", True)),
            assume_aligned=bool(given.get("assume_aligned")),
            axis=_axis(given.get("axis")),
            plane=_unless_none(Choice("plane", tuple(PLANES)), given.get("plane")),
            dt=_unless_none(Number("dt", above=0), given.get("dt")),
            select=_selection(given.get("select")),
            constituents=bool(given.get("constituents")),
            degrees=_unless_none(Switch("degrees"), given.get("degrees")),
            w_last=_unless_none(Switch("w_last"), given.get("w_last")),
        )

    @property
    def order(self) -> list[int]:
        """The two axes of the plane, and then its normal."""
        return PLANES[self.plane or "xy"]

    @property
    def is_complex(self) -> bool:
        """Whether two stored columns are to be taken for an order parameter."""
        return isinstance(self.angle, str) and self.angle.startswith("complex:")

    @property
    def source(self) -> str | None:
        """The name that the directions are taken from, unless they are an array or not wanted."""
        if not isinstance(self.angle, str):
            return None
        return self.angle.removeprefix("complex:").removesuffix("[*]")  # all columns, in LAMMPS


def _unless_none(check: Any, value: Any) -> Any:
    return None if value is None else check(value)


def _types(value: Any) -> list[str] | None:
    if value is None:
        return None
    return [str(name) for name in ([value] if isinstance(value, str | int) else value)]


def _selection(value: Any) -> Any:
    if isinstance(value, Iterable) and not isinstance(value, np.ndarray | range):
        return np.array(list(value))
    return value


def _axis(value: Any) -> NDArray | None:
    if value is None:
        return None
    if isinstance(value, str):
        name = Choice("axis", ("x", "y", "z", "-x", "-y", "-z"))(value)
        return np.eye(3)["xyz".index(name[-1])] * (-1 if name[0] == "-" else 1)
    vector = np.array([Number("axis")(x) for x in np.ravel(value)])
    if vector.shape != (3,) or not vector.any():
        raise Error(f"axis must be x, y, z, or three numbers that are not all zero, not {value!r}.")
    return vector / np.linalg.norm(vector)

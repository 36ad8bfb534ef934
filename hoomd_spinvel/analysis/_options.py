"""How a frame is to be read."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._checks import Choice, Number, check_periodic

PLANES = dict(xy=[0, 1, 2], xz=[0, 2, 1], yz=[1, 2, 0])


@dataclass(frozen=True)
class Options:
    """The arguments of `as_frame`, checked. `periodic` is None to leave it to the file."""

    angle: Any
    types: list[str] | None
    periodic: tuple[bool, bool] | None
    assume_aligned: bool
    axis: NDArray | None
    plane: str | None
    dt: float | None
    select: Any
    constituents: bool

    @classmethod
    def of(cls, given: dict[str, Any]) -> "Options":
        """Take those of a function's arguments that are options."""
        own = {name: given[name] for name in cls.__annotations__}
        types, plane, dt, select = own["types"], own["plane"], own["dt"], own["select"]
        if isinstance(select, Iterable) and not isinstance(select, np.ndarray | range):
            own["select"] = np.array(list(select))
        own["types"] = (
            None if types is None else [types] if isinstance(types, str) else list(map(str, types))
        )
        own["plane"] = None if plane is None else Choice("plane", tuple(PLANES))(plane)
        own["dt"] = None if dt is None else Number("dt", above=0)(dt)
        own["periodic"], own["axis"] = check_periodic(own["periodic"]), _axis(own["axis"])
        return cls(**own)


def _axis(value: Any) -> NDArray | None:
    if value is None:
        return None
    if isinstance(value, str):
        name = Choice("axis", ("x", "y", "z", "-x", "-y", "-z"))(value)
        return np.eye(3)["xyz".index(name[-1])] * (-1 if name[0] == "-" else 1)
    vector = np.array([Number("axis")(x) for x in np.ravel(value)])
    if vector.shape != (3,) or not vector.any():
        raise ValueError(
            f"axis must be x, y, z, or three numbers that are not all zero, not {value!r}."
        )
    return vector / np.linalg.norm(vector)

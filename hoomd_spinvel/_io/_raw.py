"""A frame as it was found, whatever the format."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

ARRAYS = (
    *("position", "orientation", "velocity", "angmom", "image"),
    *("mass", "moment_inertia", "typeid", "body"),
)
_LONGEST_LOG = 16


@dataclass(frozen=True)
class RawFrame:
    """A frame that is unchecked and in three dimensions. What it lacks is None.

    Attributes:
        particles: The arrays, by their names in `hoomd.Snapshot`. There may also be "ids", the
            vectors "omega" and "angular_momentum", and in the place of the orientation a
            "direction" or a "quaternion" whose order is not known.
        box: Lx, Ly, Lz, xy, xz and yz.
        dimensions: 2 or 3.
        step: The time step.
        types: The names of the types.
        logged: Returns anything that was logged with it, by its name.
        log: The logged quantities that are numbers or short lists.
        bonds: Returns the indices of the two particles of each bond.
        center: The centre of the box, if the file states it.
        periodic: Whether each edge of the box is periodic.
        time: The time, if the file states it.
        lacks_images: For each edge, whether its column of the images means nothing.
        type_labels: A second name for each type.
        lists_all_types: Whether no other frame can have a type that is not among these.
    """

    particles: Mapping[str, Any]
    box: Any = None
    dimensions: int | None = None
    step: int | None = None
    types: Sequence[str] | None = None
    logged: Callable[[str], Any] = lambda name: None
    log: Mapping[str, NDArray] = field(default_factory=dict)
    bonds: Callable[[], Any] = lambda: None
    center: Any = None
    periodic: Sequence[bool] = (True, True, True)
    time: float | None = None
    lacks_images: Sequence[bool] = (False, False, False)
    type_labels: Sequence[str] = ()
    lists_all_types: bool = True


class Reader(Protocol):
    """The frames of a trajectory."""

    logged_names: list[str]

    def __len__(self) -> int: ...

    def frame(self, index: int) -> RawFrame:
        """Read a frame. An array that is only a stale copy of an earlier one is left out."""

    def step(self, index: int) -> int:
        """Return the time step of a frame."""

    def knows(self, array: str) -> bool:
        """Tell whether the file holds an array in any frame, or means its default."""

    def shapes(self) -> list[Any]:
        """Return the shapes of the types, as HOOMD describes them."""

    def close(self) -> None:
        """Close the file."""


def raw_frame_of(frame: Any) -> RawFrame:
    """Return the raw frame of a `gsd.hoomd.Frame` or a `hoomd.Snapshot`."""
    particles, configuration, log = frame.particles, frame.configuration, getattr(frame, "log", {})
    arrays = {name: getattr(particles, name, None) for name in ARRAYS}
    if isinstance(arrays["image"], np.ndarray) and not arrays["image"].flags.writeable:
        arrays["image"] = None  # gsd makes the arrays that it has filled in read-only
    return RawFrame(
        arrays,
        getattr(configuration, "box", None),
        first_number(getattr(configuration, "dimensions", None)),
        first_number(getattr(configuration, "step", None)),
        getattr(particles, "types", None),
        lambda name: log.get(name.removeprefix("log/")),
        short_log(log, lambda name: np.atleast_1d(log[name])),
        lambda: frame.bonds.group,
    )


def short_log(names: Any, value_of: Callable[[str], Any]) -> dict[str, NDArray]:
    """Return the logged numbers and short lists."""
    values = {name: value_of(name) for name in names if "/particles/" not in f"/{name}"}
    return {n: v for n, v in values.items() if isinstance(v, np.ndarray) and v.size <= _LONGEST_LOG}


def first_number(value: Any) -> int | None:
    """Return a count, however it is stored."""
    return None if value is None else int(np.ravel(value)[0])

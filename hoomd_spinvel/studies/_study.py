"""A study's state points, and the code that they name."""

import json
import pickle
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import cloudpickle

from .._base.errors import Error
from .._base.fingerprint import fingerprint

FORMAT_VERSION = 3  # of study files, and of the projects that they make

Point = dict[str, Any]


@dataclass(frozen=True)
class Study:
    """The state points of a sweep, which `grid` or `load` makes.

    Two studies can be joined with ``+``. A point that both have is kept once.

    Attributes:
        points: A dict for each point, with all that defines its run. It is the signac state point.
        named: The systems, observables and files that the points refer to by name.

    Example:
        >>> study = sv.studies.grid(N=64, K=0.1, kT=[0.1, 0.2])
        >>> study += sv.studies.grid(N=[64, 256], K=0.1, kT=0.2)
        >>> [(point["N"], point["kT"]) for point in study.points]
        [(64, 0.1), (64, 0.2), (256, 0.2)]
    """

    points: tuple[dict[str, Any], ...]
    named: Mapping[tuple[str, str], Any] = field(default_factory=dict, compare=False, repr=False)

    def __add__(self, other: "Study") -> "Study":
        for role, name in self.named.keys() & other.named.keys():
            mine, theirs = self.named[role, name], other.named[role, name]
            if role != "start" and mine != theirs and fingerprint(mine) != fingerprint(theirs):
                raise Error(f"The studies mean different things by {name}. Rename one.")
        unique = {json.dumps(point, sort_keys=True): point for point in self.points + other.points}
        return Study(tuple(unique.values()), {**self.named, **other.named})

    def __reduce__(self) -> tuple[Any, ...]:
        # The user's code may be in a notebook, a lambda, or a file that cannot be imported.
        return _unpickled, (self.points, cloudpickle.dumps(dict(self.named)))


def _unpickled(points: tuple[dict[str, Any], ...], named: bytes) -> Study:
    return Study(points, pickle.loads(named))

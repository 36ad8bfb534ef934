"""Sweeps over many state points, their results, and the paper's figures.

`open` needs no HOOMD, and nor does any method of `Results` but `runs`.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ._results import Results, open
from ._scaling import Collapse, Crossings
from ._study import Study
from ._target import checked_target  # noqa: F401 (it serves the command, and is not public)

if TYPE_CHECKING:
    from ._file import load
    from ._grid import grid
    from ._paper import Claim, Reproduction, reproduce
    from ._sweep import sweep

__all__ = [
    "Claim",
    "Collapse",
    "Crossings",
    "Reproduction",
    "Results",
    "Study",
    "grid",
    "load",
    "open",
    "reproduce",
    "sweep",
]

_WITH_HOOMD = dict(load="_file", grid="_grid", sweep="_sweep")
_WITH_HOOMD |= dict.fromkeys(("Claim", "Reproduction", "reproduce"), "_paper")


if not TYPE_CHECKING:  # a type checker that saw this would accept any name

    def __getattr__(name: str) -> Any:
        if name in _WITH_HOOMD:
            return getattr(import_module(f"{__name__}.{_WITH_HOOMD[name]}"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__

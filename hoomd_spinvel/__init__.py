"""Two-dimensional particles whose XY spin is coupled to their velocity, for HOOMD-blue.

Submodules load on first use, so `analysis`, `plot`, `spin` and `theory` work without HOOMD.
"""

from importlib import import_module, metadata
from types import ModuleType
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from . import analysis as analysis
    from . import compute as compute
    from . import force as force
    from . import methods as methods
    from . import nlist as nlist
    from . import pair as pair
    from . import plot as plot
    from . import protocols as protocols
    from . import spin as spin
    from . import state as state
    from . import studies as studies
    from . import theory as theory
    from . import update as update

__version__ = metadata.version(__name__)

_SUBMODULES = (
    *("analysis", "plot", "spin", "theory"),
    *("compute", "force", "methods", "nlist", "pair", "update"),
    *("protocols", "state", "studies"),
)


def __getattr__(name: str) -> ModuleType:
    if name in _SUBMODULES:
        return import_module(f"{__name__}.{name}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted([*_SUBMODULES, "__version__"])

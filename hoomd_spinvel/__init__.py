"""Two-dimensional particles whose XY spin is coupled to their velocity, for HOOMD-blue.

Submodules load on first use, so `analysis`, `plot`, `report`, `spin` and `theory` need no HOOMD.
"""

from importlib import import_module, metadata
from typing import TYPE_CHECKING, Any

from ._base.errors import Error as Error

if TYPE_CHECKING:
    from . import analysis as analysis
    from . import compute as compute
    from . import force as force
    from . import integrate as integrate
    from . import methods as methods
    from . import nlist as nlist
    from . import pair as pair
    from . import plot as plot
    from . import protocols as protocols
    from . import report as report
    from . import spin as spin
    from . import state as state
    from . import studies as studies
    from . import theory as theory
    from . import update as update
    from .integrate import Integrator as Integrator

__version__ = metadata.version(__name__)

_SUBMODULES = (
    *("analysis", "plot", "report", "spin", "theory"),
    *("compute", "force", "integrate", "methods", "nlist", "pair", "update"),
    *("protocols", "state", "studies"),
)


if not TYPE_CHECKING:  # or mypy would accept any name

    def __getattr__(name: str) -> Any:
        if name == "Integrator":
            return import_module(f"{__name__}.integrate").Integrator
        if name in _SUBMODULES:
            return import_module(f"{__name__}.{name}")
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted([*_SUBMODULES, "Error", "Integrator", "__version__"])

"""What defines a run, for its checkpoint and for its place in a study alike."""

import json
import os
from collections.abc import Collection, Mapping
from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np

from .errors import Error
from .records import is_result, names_of

TEXTURES = ("polar", "twist", "vortices")  # of the spins, with which any system can start
PATTERNS = ("random", *TEXTURES, "droplet", "slab", "crystal")  # functions of `state`
NARROWEST_BOX = 2.1  # twice the cutoff, and room for a buffer
_TARGETS = ("energy_per_particle", "kT", "bath_velocity", "pressure")

# A job's folder is named after its parameters. So those of format version 1 are always listed, and
# a field that is added later only where it differs from its default. Never change this set, or the
# default of such a field.
_VERSION_1 = {
    "Fluid": "N K density momentum_per_particle h eta seed "
    "J epsilon exchange_power repulsion_power",
    "Cooling": "zeta period dt final_kT steps frame_period",
    "Sampling": "zeta period dt damping relax_steps tolerance max_relaxations sample_steps",
    "Quenching": "dt damping prepare_steps steps period",
    "Tempering": "dt damping period relax_steps sample_steps moves",
}


def targets_of(system: Any) -> list[str]:
    """Return the settings of a point beside its system's fields, which may take their names."""
    return [name for name in _TARGETS if name not in names_of(system)]


def is_of_version_1(kind: type) -> bool:
    """Tell whether a class is one of ours that a stored run does not name."""
    return kind.__name__ in _VERSION_1 and kind.__module__.startswith("hoomd_spinvel.")


def parameters_of(settings: Any, always: tuple[str, ...] = ()) -> dict[str, Any]:
    """Return the fields of a system or a schedule that a stored run lists, as JSON has them."""
    first = " ".join(_VERSION_1.get(kind.__name__, "") for kind in type(settings).__mro__).split()
    return {
        field.name: plain(field.name, getattr(settings, field.name))
        for field in fields(settings)
        if field.name in (*first, *always) or getattr(settings, field.name) != field.default
    }


def plain(name: str, value: Any) -> Any:
    """Return a parameter as it reads once it has been stored."""
    try:
        return json.loads(json.dumps(value, allow_nan=False, default=_from_numpy))
    except (TypeError, ValueError):
        raise Error(
            f"{name} is {value!r}, which cannot be stored. A parameter must be a finite number, a "
            "string, or a tuple of those."
        ) from None


def _from_numpy(value: Any) -> Any:
    if not isinstance(value, np.generic | np.ndarray):
        raise TypeError
    return value.tolist()


def checked_observables(observe: Any, parameters: Collection[str]) -> dict[str, Any]:
    """Return the functions by their names, which become columns beside the parameters."""
    if not isinstance(observe := observe or {}, Mapping):
        raise TypeError('observe must be a dict of names and functions, as {"order": function}.')
    for name, function in observe.items():
        if not (isinstance(name, str) and name.isascii() and name.isidentifier()):
            raise Error(
                f"An observable's name must be like a variable's, as my_order, not {name!r}."
            )
        if is_result(name) or name in parameters:
            raise Error(f"The name {name} has another use. Rename that observable.")
        if not callable(function):
            raise TypeError(f"The observable {name} must be a function that takes a frame.")
    return dict(sorted(observe.items()))


def last_step_of_cooling(steps: int | None, period: int, zeta: float) -> int:
    """Return the step at which annealing ends at the latest."""
    return 1000 * period * round(1 / (1 - zeta)) if steps is None else steps


def is_gsd_start(start: Any, names: Collection[str], folder: Path = Path()) -> bool:
    """Tell whether a start is a file, or the folder of a run, and not one of some names."""
    if isinstance(start, str) and start not in names:
        return start.endswith(".gsd") or (folder / start).exists()
    return isinstance(start, os.PathLike)


def start_file(path: Path) -> Path:
    """Return the file that a start names. The folder of a run stands for its last state."""
    file = path / "checkpoint.gsd" if path.is_dir() else path
    if not file.is_file():
        raise Error(f"There is no file {file} to start from.")
    return file

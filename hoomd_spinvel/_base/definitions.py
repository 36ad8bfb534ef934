"""What defines a run, for its checkpoint and for its place in a study alike."""

import json
from dataclasses import fields
from typing import Any

import numpy as np

from .errors import Error

TEXTURES = ("polar", "twist", "vortices")  # any system can start with its spins so
PATTERNS = ("random", *TEXTURES, "droplet", "slab")  # functions of `state`
NARROWEST_BOX = 2.1  # twice the cutoff, and room for a buffer
TARGETS = ("energy_per_particle", "kT", "bath_velocity")  # of a point, beside its system's fields

_RESULTS = (
    *("step", "time", "steps", "status", "message", "job", "converged", "flags", "code", "extra"),
    *("particles", "total_mass", "replica", "replicas", "independent_samples", "state", "phase"),
    *("energy_per_particle", "measured_energy_per_particle", "fluctuating_energy", "speed"),
    *("magnetization", "magnetization_x", "polar_order", "center_of_mass_velocity"),
    *("spin_temperature", "translational_temperature", "susceptibility", "binder_cumulant"),
    *("specific_heat", "helicity_modulus", "twist_current", "twist_curvature"),
    *("defects_sigma", "density_contrast"),
    *(
        f"fraction_{name}"
        for name in ("converged", "polar", "bent", "twist", "vortex", "disordered")
    ),
)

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


def is_result(name: str) -> bool:
    """Tell whether a name is that of a result of ours, which no field or observable may take."""
    return name in _RESULTS or name.endswith("_error")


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

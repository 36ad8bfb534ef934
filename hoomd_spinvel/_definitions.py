"""What defines a run, for its checkpoint and for its place in a study alike."""

from dataclasses import fields
from typing import Any

from ._checks import Choice

PATTERNS = ("random", "polar", "twist", "vortices")  # functions of `state`
NARROWEST_BOX = 2.1  # twice the cutoff, and room for a buffer

# A job's folder is named after its parameters. So those of format version 1 are always listed, and
# a field that is added later only where it differs from its default. Never change this set, or the
# default of such a field.
_VERSION_1 = {
    "Fluid": "N K density momentum_per_particle h eta seed "
    "J epsilon exchange_power repulsion_power",
    "Cooling": "zeta period dt final_kT steps frame_period",
    "Sampling": "zeta period dt damping relax_steps tolerance max_relaxations sample_steps",
}


def parameters_of(settings: Any) -> dict[str, Any]:
    """Return the fields of a `Fluid`, `Cooling` or `Sampling` that a stored run lists."""
    always = " ".join(_VERSION_1.get(kind.__name__, "") for kind in type(settings).__mro__).split()
    return {
        field.name: getattr(settings, field.name)
        for field in fields(settings)
        if field.name in always or getattr(settings, field.name) != field.default
    }


def check_start(fluid: Any, name: Any) -> str:
    """Return the name of a starting pattern, if there is one for this `Fluid`."""
    name = Choice("start", PATTERNS)(name)
    if fluid.N / fluid.density < NARROWEST_BOX**2:
        raise ValueError(
            f"N = {fluid.N} at density {fluid.density:g} gives a box that is not wider than "
            "twice the cutoff. Raise N or lower the density."
        )
    return name

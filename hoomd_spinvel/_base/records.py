"""What we measure in a run. The fields are the columns of series and tables."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any, NamedTuple

STATES = ("polar", "bent", "twist", "vortex", "disordered")
STOP_NAMES = ("stopped", "fraction_stopped", "stop_time", "stop_time_median", "stop_time_at_least")
FRACTION_NAMES = tuple(f"fraction_{state}" for state in ("converged", *STATES))
TENSOR_NAMES = ("pressure_xx", "pressure_xy", "pressure_yy")

# A user's field or observable may have one of these names, and then takes the place of ours.
_FREE_FOR_USERS = (
    *("defects", "pressure", "pressure_tensor", "density", "box_lengths"),
    *("measured_pressure", "measured_density", *TENSOR_NAMES),
)


class Value(NamedTuple):
    """A number and its standard error, if that is known."""

    value: float
    error: float = math.nan


@dataclass(frozen=True)
class Sample:
    """A row of a run's series. The twist needs `helicity`, and `box_lengths` a barostat."""

    energy_per_particle: float
    magnetization: Any
    center_of_mass_velocity: Any
    spin_temperature: float
    translational_temperature: float
    polar_order: float
    twist_current: Any = None
    twist_curvature: Any = None
    pressure: float | None = None
    pressure_tensor: Any = None
    density: float | None = None
    box_lengths: Any = None


@dataclass(frozen=True)
class Quantities:
    """The numbers of a run that are averaged over seeds: its means, or else its last values."""

    magnetization: Value
    polar_order: Value
    speed: Value
    measured_energy_per_particle: Value
    spin_temperature: Value
    translational_temperature: Value
    magnetization_x: Value | None = None
    susceptibility: Value | None = None
    binder_cumulant: Value | None = None
    specific_heat: Value | None = None
    helicity_modulus: Value | None = None
    density_contrast: Value | None = None
    measured_pressure: Value | None = None
    pressure_xx: Value | None = None
    pressure_xy: Value | None = None
    pressure_yy: Value | None = None
    measured_density: Value | None = None


@dataclass(frozen=True)
class Ending:
    """How a run ended, and its last state. The user may count `defects` in our place."""

    state: str
    steps: int
    converged: bool
    defects: int | None = None
    defects_sigma: float | None = None
    phase: str | None = None
    independent_samples: float | None = None


def names_of(*records: Any) -> list[str]:
    """Return the names of the fields of some dataclasses."""
    return [field.name for record in records for field in fields(record)]


def present(record: Any) -> dict[str, Any]:
    """Return the fields of a record that have a value."""
    return {name: value for name, value in vars(record).items() if value is not None}


def ours_in(series: Mapping[str, Any], parameters: Mapping[str, Any]) -> dict[str, Any]:
    """Return the columns of a run's series that are not the user's observables."""
    return {name: x for name, x in series.items() if name not in parameters.get("observe", ())}


def had_barostat(series: Mapping[str, Any], parameters: Mapping[str, Any]) -> bool:
    """Tell whether a barostat was at work while a run's series was recorded."""
    return "box_lengths" in ours_in(series, parameters)


def is_result(name: str) -> bool:
    """Tell whether a name is that of a result of ours, which no field or observable may take."""
    of_a_run = ("step", "time", "replica", "particles", "total_mass", "fluctuating_energy")
    of_a_sweep = ("job", "status", "message", "code", "extra", "replicas", "flags")
    taken = {*names_of(Sample, Quantities, Ending), *of_a_run, *of_a_sweep, *FRACTION_NAMES}
    return name in taken.difference(_FREE_FOR_USERS) or name.endswith("_error")

"""What acts on a system in one stage of a protocol."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._base.checks import Vector, check_pressure, periodic_edges
from .._base.errors import Error, tell
from .._base.records import names_of
from .._hoomd.extension import hoomd
from ..methods import SpinVelocity, SpinVelocityBrownian, SpinVelocityLangevin
from ._system_base import System, coupling_of, pinned_types


@dataclass(frozen=True)
class Model:
    """A system, and how it moves. kT, K, the velocity's components and p may be variants.

    Attributes:
        system: What is simulated.
        kT: The temperature of the bath, or None for plain dynamics.
        bath_velocity: The velocity of a reservoir, or None for the co-moving bath.
        pressure: The pressure that a barostat holds, or None for a fixed box.
        moves: Whether there are Monte Carlo moves of the spins.
        K: The coupling, if it is not the system's.
        updaters: The updaters that the protocol adds, beside the Monte Carlo moves.
    """

    system: System
    kT: Any = None
    bath_velocity: Any = None
    pressure: Any = None
    moves: bool = False
    K: Any = None
    updaters: tuple[Any, ...] = ()

    def method(self, schedule: Any) -> Any:
        """Return a new integration method."""
        K, eta = coupling_of(self.system)
        K = K if self.K is None else self.K
        moving = hoomd.filter.All()
        if pinned := pinned_types(self.system):
            moving = hoomd.filter.SetDifference(moving, hoomd.filter.Type(pinned))
        if self.kT is None:
            return SpinVelocity(moving, K, eta)

        rate = getattr(schedule, "damping", 1.0)
        if schedule.overdamped:
            return SpinVelocityBrownian(
                moving, K, self.kT, rate, rate, self.bath_velocity or (0, 0)
            )
        return SpinVelocityLangevin(moving, K, self.kT, rate, rate, self.bath_velocity, eta)


def surroundings(schedule: Any, bath_velocity: Any, pressure: Any) -> dict[str, Any]:
    """Check any reservoir and any pressure, and return them as they are stored."""
    found: dict[str, Any] = {}
    if bath_velocity is not None:
        found["bath_velocity"] = list(Vector("bath_velocity")(bath_velocity))
    elif schedule.overdamped:
        found["bath_velocity"] = [0.0, 0.0]
    if pressure is not None:
        found["pressure"] = check_pressure(pressure)
    return found


def check_model(system: System, schedule: Any, target: Mapping[str, Any]) -> None:
    """Refuse a schedule or a state point that does not fit the system."""
    name = type(system).__name__
    if schedule.overdamped and coupling_of(system)[1] != 0:
        raise Error("Overdamped dynamics has eta = 0. Leave eta out, or keep the inertia.")
    if schedule.overdamped and np.any(getattr(system, "momentum_per_particle", 0)):
        raise Error("Overdamped dynamics keeps no momentum. For a drift, give a bath_velocity.")
    if getattr(schedule, "helicity", False) and periodic_edges(system.periodic) == (False, False):
        tell(f"{name} has no periodic edge, and so no helicity modulus.")
    if "pressure" in target and "pressure" in names_of(system):
        raise Error(f"A barostat uses the name pressure. Rename that field of {name}.")
    has_pressure = "pressure" in target or "to_pressure" in target
    if getattr(schedule, "sides", "together") != "together" and not has_pressure:
        raise Error(
            f'sides="{schedule.sides}" says how a barostat changes the box, but this run has a '
            "fixed box. Give a pressure, or leave sides out."
        )

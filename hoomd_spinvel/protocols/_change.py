"""What a quench changes, and how fast."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._base.checks import (
    Number,
    Vector,
    check_density,
    check_pressure,
    periodic_edges,
)
from .._base.definitions import plain
from .._base.errors import Error
from .._base.records import names_of
from .._hoomd.exactness import wall_in_the_way
from .._hoomd.extension import hoomd
from .._run import single_rank
from ..analysis import takes_trajectory
from ._compression import gradual_change
from ._model import Model, surroundings
from ._settings import Quenching
from ._system import Fluid
from ._system_base import coupling_of, definition_of, pinned_types

_BATH: dict[str, Any] = dict(
    kT=Number("kT", 0), bath_velocity=Vector("bath_velocity"), pressure=check_pressure
)


@dataclass(frozen=True)
class Change:
    """The two state points of a quench.

    Attributes:
        parameters: The parameters that the run stores.
        before: The model in which the system is prepared.
        after: The model at which it arrives.
        density: The density to which the box is scaled, if it is scaled.
    """

    parameters: dict[str, Any]
    before: Model
    after: Model
    density: float | None

    def under_way(self, origin: int, steps: int) -> Model:
        """Return the model from the step of the quench on, if it takes so many steps."""

        def ramp(first: Any, last: Any, length: int = steps) -> Any:
            if length == 0 or first is None or last is None or first == last:
                return last
            if isinstance(last, tuple):
                return tuple(map(ramp, first, last))
            return hoomd.variant.Ramp(first, last, origin, length)

        ramps = {
            name: ramp(getattr(self.before, name), getattr(self.after, name)) for name in _BATH
        }
        first_K, last_K = coupling_of(self.before.system)[0], coupling_of(self.after.system)[0]
        ramps["K"] = ramp(first_K, last_K, max(steps, 1))  # as a variant, it keeps every p
        if self.density is not None and steps > 0:
            ramps["updaters"] = (gradual_change(self.density, origin, origin + steps),)
        return replace(self.after, **ramps)


def quench_of(
    system: Any, quenching: Quenching, kT: Any, to: Any, alpha: Any, pressure: Any, until: Any
) -> Change:
    """Check a quench, and return what it changes."""
    definition_of(system, quenching)
    own = names_of(system)
    of_bath = [name for name in _BATH if name not in own]
    fixed = ("eta", "seed", "disorder_seed", *system.fixed_fields)
    known = [name for name in dict.fromkeys([*of_bath, *own, "density"]) if name not in fixed]
    if not isinstance(to, Mapping) or set(to) - set(known):
        offered = ", ".join(name for name in known if _is_worth_offering(name, system))
        raise Error(f"`to` must be a dict with some of {offered}. It is {to!r}.")
    if quenching.constant_energy and set(to) & set(of_bath):
        raise Error("With constant_energy no bath follows the quench. Change K or a force.")

    given = dict(kT=kT) | surroundings(quenching, alpha, pressure)
    first = {name: _BATH[name](value) for name, value in given.items()}
    changed = {name: _BATH[name](value) for name, value in to.items() if name in of_bath}
    if quenching.ramp_steps and (missing := changed.keys() - first.keys()):
        raise Error(
            f"A ramp of {min(missing)} needs a value to begin from. Give {min(missing)} too."
        )
    bath = {} if quenching.constant_energy else first | changed
    after = replace(system, **{name: value for name, value in to.items() if name in own})
    later = {name: getattr(after, name) for name in to if name in own} | changed
    density = None
    if "density" in to and ("density" not in own or _is_true_density(system)):
        density = later["density"] = check_density(to["density"])
        _check_compression(after, bath)

    target = {name: plain(name, value) for name, value in first.items()}
    target |= {f"to_{name}": plain(f"to_{name}", later[name]) for name in to}
    if until is not None:
        if not callable(until) or takes_trajectory(until):
            raise TypeError("until must be a function of one frame that returns true or false.")
        target["until"] = getattr(getattr(until, "func", until), "__name__", type(until).__name__)
    parameters = dict(protocol="quench") | target
    return Change(parameters, Model(system, **first), Model(after, **bath), density)


def _is_worth_offering(name: str, system: Any) -> bool:
    """Tell whether a message should name a key of `to`, which a later check might refuse."""
    periodic = periodic_edges(system.periodic)
    if name == "density":
        return all(periodic) and not pinned_types(system)
    if name == "pressure":
        return any(periodic) or name in names_of(system)
    return name != "N"


def _is_true_density(system: Any) -> bool:
    """Tell whether a system's field `density` is N over the area, or a parameter like any other."""
    if type(system).snapshot is Fluid.snapshot:
        return True
    snapshot = system.snapshot(single_rank())
    Lx, Ly, *_ = snapshot.configuration.box
    return bool(np.isclose(snapshot.particles.N / (Lx * Ly), system.density, rtol=1e-6))


def _check_compression(system: Any, bath: Mapping[str, Any]) -> None:
    if "pressure" in bath:
        raise Error("A barostat would undo a change of the density. Change the pressure instead.")
    has_walls = not all(periodic_edges(system.periodic))
    if has_walls or pinned_types(system) or wall_in_the_way(system.forces()):
        raise Error(
            "A change of the density scales the box, and cannot leave walls or pinned particles as "
            'they are. In a channel, change the pressure, with sides="x" or "y".'
        )

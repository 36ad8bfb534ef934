"""What is simulated."""

from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, fields, is_dataclass
from typing import Any

from .. import force, nlist, pair, state
from .._base.checks import (
    Choice,
    Count,
    Number,
    Vector,
    check_density,
    check_eta,
    check_K,
    check_momentum,
)
from .._base.definitions import NARROWEST_BOX, PATTERNS, TEXTURES, is_result, parameters_of
from .._base.errors import Error
from .._hoomd.extension import hoomd
from ._settings import convert

# The names in the tables of a sweep's series, and in state points.
_TAKEN = (
    *("name", "variable", "x", "index", "value", "error", "defects"),
    *("protocol", "system", "start", "observe", "kT", "bath_velocity", "to", "ladder", "ends"),
)


class System:
    """What a protocol simulates. Subclass it as a frozen dataclass.

    The fields are the system's parameters, and the keys of a sweep. They must include `K`, and may
    include `eta` and `seed`, which the protocols then use. Each is a number, a string or a tuple.

    Attributes:
        periodic: As in `analysis.read`, for the frames that observables get. Set it in the class,
            without an annotation, if the system has walls.

    Example:
        >>> from dataclasses import dataclass
        >>> @dataclass(frozen=True)
        ... class FullyConnected(sv.protocols.System):
        ...     N: int
        ...     K: float
        ...
        ...     def snapshot(self, communicator):
        ...         return sv.state.polar(self.N, self.K, communicator=communicator)
        ...
        ...     def forces(self):
        ...         return [sv.force.MeanField()]
        >>> sv.protocols.sample(FullyConnected(N=64, K=0.3), kT=0.1).polar_order.value > 0.9
        True
    """

    periodic: Any = True

    def snapshot(self, communicator: hoomd.communicator.Communicator) -> hoomd.Snapshot:
        """Return the starting state. It is called on all ranks, and not when a run is continued."""
        raise NotImplementedError(f"{type(self).__name__} needs a method snapshot(communicator).")

    def forces(self) -> Iterable[hoomd.md.force.Force]:
        """Return new forces: this plugin's, HOOMD's, or both."""
        raise NotImplementedError(f"{type(self).__name__} needs a method forces().")

    def operations(self, simulation: hoomd.Simulation) -> Iterable[hoomd.operation.Operation]:
        """Return further updaters, writers or computes. By default there are none.

        It is called whenever the simulation is set up, so also when a run is continued or changes
        its bath. A checkpoint does not hold what these operations remember.
        """
        return ()


@dataclass(frozen=True)
class Fluid(System):
    """The paper's fluid: `SpinExchange` with a cutoff of 1, moved by `SpinVelocity`.

    Attributes:
        N: The number of particles.
        K: The coupling.
        density: N over the area of the box.
        momentum_per_particle: P/N.
        h: The external field.
        eta: From 0 to 1.
        seed: Seed of the starting state and the bath: from 0 to 65535, since HOOMD keeps 16 bits.
        J: The strength of the exchange.
        epsilon: The strength of the repulsion.
        exchange_power: The power of 1 - r in the exchange.
        repulsion_power: The power of 1 - r in the repulsion.
        aspect: Lx over Ly.
    """

    N: int
    K: float
    _: KW_ONLY
    density: float = 3.55
    momentum_per_particle: tuple[float, float] = (0.0, 0.0)
    h: tuple[float, float] = (0.0, 0.0)
    eta: float = 0.0
    seed: int = 0
    J: float = 1.0
    epsilon: float = 4.0
    exchange_power: float = 2.0
    repulsion_power: float = 4.0
    aspect: float = 1.0

    def __post_init__(self) -> None:
        convert(self, Count("N", 1, 2**31), check_K, check_density, check_momentum, Vector("h"))
        convert(self, check_eta, Count("seed", 0, 65535), Number("J"), Number("epsilon"))
        convert(self, Number("exchange_power", 1), Number("repulsion_power", 1))
        convert(self, Number("aspect", above=0))

    def snapshot(self, communicator: hoomd.communicator.Communicator) -> hoomd.Snapshot:
        """Return random positions and spins, at rest."""
        return _pattern(self, "random", 0.0, communicator)

    def forces(self) -> list[hoomd.md.force.Force]:
        """Return the exchange, and the field unless it is zero."""
        exchange = pair.SpinExchange(nlist.Cell2D())
        names = ("J", "epsilon", "exchange_power", "repulsion_power")
        exchange.params.default = {name: getattr(self, name) for name in names}
        return [exchange, force.ExternalField(self.h)] if any(self.h) else [exchange]


def has_own(system: Any, method: str) -> bool:
    """Tell whether a system does in its own way what `Fluid` does in a method."""
    return getattr(type(system), method) is not getattr(Fluid, method)


def coupling_of(system: Any) -> tuple[float, float]:
    """Return K and eta."""
    return check_K(system.K), check_eta(getattr(system, "eta", 0.0))


def definition_of(system: Any, schedule: Any, start: Any = "random") -> dict[str, Any]:
    """Check a system and the name of its start, and return the parameters that a run stores."""
    name = type(system).__name__
    if not (isinstance(system, System) and is_dataclass(system) and hasattr(system, "K")):
        raise TypeError(
            "The system must be a Fluid, or an instance of a dataclass that is derived from "
            f"protocols.System and has a field K. It is {system!r:.60}."
        )
    coupling_of(system)
    Count("seed", 0, 65535)(getattr(system, "seed", 0))
    inherited = fields(Fluid) if isinstance(system, Fluid) else ()
    own = tuple(field.name for field in fields(system) if field not in inherited)
    taken = {*_TAKEN, *(field.name for field in fields(schedule))}
    if schedule.precision == "double":  # which is not stored, so a system may have the name
        taken.remove("precision")
    if clash := [key for key in own if key in taken or key.startswith("to_") or is_result(key)]:
        raise Error(f"The protocols use the name {clash[0]}. Rename that field of {name}.")

    parameters = parameters_of(system, always=own) | parameters_of(schedule)
    if isinstance(start, str):
        parameters["start"] = _checked_start(system, start)
    return parameters if type(system) is Fluid else dict(system=name) | parameters


def first_state(system: Any, start: Any, kT: float, communicator: Any) -> hoomd.Snapshot:
    """Return the state that a start names. The kT is that of a `Fluid`'s velocities."""
    if not isinstance(start, str):
        return start
    if not has_own(system, "snapshot"):
        return _pattern(system, start, kT, communicator)
    snapshot = system.snapshot(communicator)
    if not isinstance(snapshot, hoomd.Snapshot):
        raise TypeError(
            f"{type(system).__name__}.snapshot must return a hoomd.Snapshot, not "
            f"{type(snapshot).__name__}."
        )
    if start != "random":
        K, eta = coupling_of(system)
        state.set_texture(snapshot, start, K, eta=eta)
    return snapshot


def _checked_start(system: Any, name: str) -> str:
    if has_own(system, "snapshot"):
        return Choice("start", ("random", *TEXTURES))(name)
    if system.N / system.density / max(system.aspect, 1 / system.aspect) < NARROWEST_BOX**2:
        raise Error(
            f"N = {system.N} at density {system.density:g} gives a box that is not wider than "
            "twice the cutoff. Raise N or lower the density."
        )
    return Choice("start", PATTERNS)(name)


def _pattern(fluid: Fluid, name: str, kT: float, communicator: Any) -> hoomd.Snapshot:
    shared = ("density", "momentum_per_particle", "eta", "seed", "aspect")
    options: Mapping[str, Any] = {key: getattr(fluid, key) for key in shared}
    return getattr(state, name)(fluid.N, fluid.K, kT=kT, communicator=communicator, **options)

"""What is simulated: the base of all systems, and the checks that any must pass."""

import warnings
from collections.abc import Collection, Iterable, Sequence
from dataclasses import fields, is_dataclass
from typing import Any

from .. import state
from .._base.checks import Count, check_eta, check_K
from .._base.definitions import TEXTURES, is_of_version_1, parameters_of
from .._base.errors import Error, tell
from .._base.records import is_result, names_of
from .._hoomd.extension import hoomd

# The names in the tables of a sweep's series, and in state points.
_TAKEN = (
    *("name", "variable", "x", "index", "value", "error", "defects"),
    *("protocol", "system", "start", "observe", "kT", "bath_velocity", "to", "ladder", "ends"),
)
# A system may have these names of a schedule while they keep their defaults, which are not stored.
_LATER_SETTINGS = {"precision", "overdamped", "sides", "ramp_steps"}


class System:
    """The base class for a system of your own, which any protocol or sweep can then simulate.

    Subclass it as a frozen dataclass. The fields are the system's parameters, and the keys of a
    sweep. Each is a number, a string or a tuple. They must include `K`, and may include `eta` and
    `seed`, which the protocols then use. Draw any quenched disorder from a field `disorder_seed`,
    whose samples a sweep keeps apart.

    A system needs the methods `snapshot` and `forces`. Everything else has a default. Set the
    attributes below in the class, without an annotation, which would make them fields.

    Attributes:
        periodic: Which edges of the box are periodic: True for both, False for walls all round, or
            a pair such as (True, False) for a channel along x. It tells frames, pictures and
            summaries about the walls, whose forces the system must give itself.
        pinned: The names of the types that neither move nor turn. Their forces act, but they count
            in no average, and the frames that observables get leave them out.
        cool_from: A temperature from which `sample` cools a "random" start gradually towards its
            kT. By default the system is put straight into the bath.
        start_names: The names of the starts that `start_named` can make.
        vector_fields: The fields that are vectors. In a grid, a number stands for one along x.
        fixed_fields: The fields that a quench cannot change.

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
        >>> averages = sv.protocols.sample(FullyConnected(N=64, K=0.3), kT=0.15)
        >>> print(f"m = {averages.polar_order.value:.1f}")
        m = 0.9
    """

    periodic: bool | Sequence[bool] | str = True
    pinned: Sequence[str] = ()
    cool_from: float | None = None
    start_names: tuple[str, ...] = ("random", *TEXTURES)
    vector_fields: tuple[str, ...] = ()
    fixed_fields: tuple[str, ...] = ()

    def snapshot(self, communicator: hoomd.communicator.Communicator) -> hoomd.Snapshot:
        """Return the starting state. It is called on all ranks, and not when a run is continued."""
        raise NotImplementedError(f"{type(self).__name__} needs a method snapshot(communicator).")

    def forces(self) -> Iterable[hoomd.md.force.Force]:
        """Return a list of newly made forces: this plugin's, HOOMD's, or both."""
        raise NotImplementedError(f"{type(self).__name__} needs a method forces().")

    def operations(self, simulation: hoomd.Simulation) -> Iterable[hoomd.operation.Operation]:
        """Return further updaters, writers or computes. By default there are none.

        It is called whenever the simulation is set up, so also when a run is continued or changes
        its bath. A checkpoint does not hold what these operations remember.
        """
        return ()

    def start_named(
        self, name: str, kT: float, communicator: hoomd.communicator.Communicator
    ) -> hoomd.Snapshot:
        """Return one of the `start_names`, for a run that begins at about this kT.

        By default it is `snapshot`, whose spins get that texture unless the name is "random".
        Pinned spins keep their directions.
        """
        snapshot = self.snapshot(communicator)
        if not isinstance(snapshot, hoomd.Snapshot):
            raise TypeError(
                f"{type(self).__name__}.snapshot must return a hoomd.Snapshot, not "
                f"{type(snapshot).__name__}."
            )
        if name != "random":
            K, eta = coupling_of(self)
            state.set_texture(snapshot, name, K, eta=eta, pinned=pinned_types(self))
        return snapshot

    def examine_start(self, start: hoomd.Snapshot | str) -> dict[str, Any]:
        """Refuse a start that does not fit, and return any parameters that the start decides.

        By default it only warns of a snapshot with another number of particles than the field N.
        """
        N = getattr(self, "N", 0)
        if not isinstance(start, str) and N not in (0, start.particles.N):
            warnings.warn(
                f"The start has {start.particles.N} particles, but the system's N is {N}.",
                stacklevel=2,
            )
        return {}

    @classmethod
    def fields_of_start(cls, start: hoomd.Snapshot) -> dict[str, Any]:
        """Return the fields that a grid takes from a starting file. By default there are none.

        A field whose value here is None keeps its default, and the grid may not set it.
        """
        return {}


def either(fluid: System | None, system: System | None) -> System:
    """Return the system of a protocol that takes it by two names."""
    given = [item for item in (fluid, system) if item is not None]
    if len(given) != 1:
        raise TypeError("Give the system once: as the first argument, or as system=.")
    return given[0]


def coupling_of(system: Any) -> tuple[float, float]:
    """Return K and eta."""
    return check_K(system.K), check_eta(getattr(system, "eta", 0.0))


def pinned_types(system: Any) -> tuple[str, ...]:
    """Return the pinned types. A dataclass field `pinned` is only a parameter, and pins none."""
    pinned = (system.pinned,) if isinstance(system.pinned, str) else system.pinned
    are_names = isinstance(pinned, Collection) and all(isinstance(name, str) for name in pinned)
    is_field = "pinned" in names_of(system)
    if are_names and not is_field:
        return tuple(pinned)
    if are_names or not is_field:
        tell(
            f"pinned = {system.pinned!r:.40} pins nothing. To pin types, name them in the class "
            'without an annotation, as pinned = ("B",).'
        )
    return ()


def definition_of(system: Any, schedule: Any) -> dict[str, Any]:
    """Check a system, and return the parameters that a run stores of it and of its schedule."""
    name = type(system).__name__
    if not (isinstance(system, System) and is_dataclass(system) and hasattr(system, "K")):
        raise TypeError(
            "The system must be a Fluid, or an instance of a dataclass that is derived from "
            f"protocols.System and has a field K. It is {system!r:.60}."
        )
    coupling_of(system)
    Count("seed", 0, 65535)(getattr(system, "seed", 0))
    ours = [kind for kind in type(system).__mro__ if is_of_version_1(kind)]
    inherited = [field for kind in ours for field in fields(kind)]
    own = tuple(field.name for field in fields(system) if field not in inherited)
    taken = {*_TAKEN, *names_of(schedule)}
    taken -= _LATER_SETTINGS.difference(parameters_of(schedule))
    if clash := [key for key in own if key in taken or key.startswith("to_") or is_result(key)]:
        raise Error(f"The protocols use the name {clash[0]}. Rename that field of {name}.")
    parameters = parameters_of(system, always=own) | parameters_of(schedule)
    return parameters if type(system) in ours else dict(system=name) | parameters

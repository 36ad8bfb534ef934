"""The paper's fluid. Stored pickles name this module, so it must keep its name."""

import math
import warnings
from dataclasses import KW_ONLY, dataclass
from typing import Any

from .. import force, nlist, pair, spin, state
from .._base.checks import Count, Number, Vector, check_density, check_eta, check_K, check_momentum
from .._base.definitions import NARROWEST_BOX, PATTERNS
from .._base.errors import Error
from .._hoomd.extension import hoomd
from ..analysis import as_frame, phases
from ._settings import convert
from ._system_base import System

_OF_THE_START = ("cool_from", "start_names", "fixed_fields", "start_named", "examine_start")


@dataclass(frozen=True)
class Fluid(System):
    """The paper's fluid of soft particles with a ferromagnetic exchange, for the protocols.

    Its force is `pair.SpinExchange` with a cutoff of 1. The defaults are the paper's values.

    Attributes:
        N: The number of particles.
        K: The coupling of spin and velocity.
        density: The number of particles over the area of the box.
        momentum_per_particle: The momentum P/N.
        h: The two components of a uniform field on the spins.
        eta: The eta of `methods.SpinVelocity`. It runs from 0, the paper's model, to 1, which is
            Galilean invariant.
        seed: The seed of the starting state and the bath, from 0 to 65535. HOOMD keeps 16 bits.
        J: The strength of the exchange.
        epsilon: The strength of the repulsion.
        exchange_power: The power of 1 - r in the exchange.
        repulsion_power: The power of 1 - r in the repulsion.
        aspect: The ratio Lx/Ly of the box.

    Example:
        >>> fluid = sv.protocols.Fluid(N=256, K=0.5, aspect=1.5, seed=3)
        >>> ax = sv.plot.spins(sv.protocols.anneal(fluid).frame)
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

    cool_from = 0.5
    start_names = PATTERNS
    vector_fields = ("momentum_per_particle", "h")
    fixed_fields = ("N", "aspect", "momentum_per_particle")

    def __init_subclass__(cls) -> None:
        """A subclass with a snapshot of its own starts as any other system does."""
        if cls.snapshot is not Fluid.snapshot:
            for hook in _OF_THE_START:
                if getattr(cls, hook) is getattr(Fluid, hook):
                    setattr(cls, hook, getattr(System, hook))

    def __post_init__(self) -> None:
        convert(self, Count("N", 1, 2**31), check_K, check_density, check_momentum, Vector("h"))
        convert(self, check_eta, Count("seed", 0, 65535), Number("J"), Number("epsilon"))
        convert(self, Number("exchange_power", 1), Number("repulsion_power", 1))
        convert(self, Number("aspect", above=0))

    def snapshot(self, communicator: hoomd.communicator.Communicator) -> hoomd.Snapshot:
        """Return random positions and spins, without thermal motion."""
        return Fluid.start_named(self, "random", 0.0, communicator)

    def forces(self) -> list[hoomd.md.force.Force]:
        """Return the exchange, and the field unless it is zero."""
        exchange = pair.SpinExchange(nlist.Cell2D())
        names = ("J", "epsilon", "exchange_power", "repulsion_power")
        exchange.params.default = {name: getattr(self, name) for name in names}
        return [exchange, force.ExternalField(self.h)] if any(self.h) else [exchange]

    def start_named(
        self, name: str, kT: float, communicator: hoomd.communicator.Communicator
    ) -> hoomd.Snapshot:
        """Return the pattern of `state` that has this name, with velocities at this kT."""
        shared = ("density", "momentum_per_particle", "eta", "seed", "aspect")
        options = {key: getattr(self, key) for key in shared}
        return getattr(state, name)(self.N, self.K, kT=kT, communicator=communicator, **options)

    def examine_start(self, start: hoomd.Snapshot | str) -> dict[str, Any]:
        """Refuse a start whose box is too narrow, or that does not fit N.

        Return the density and the momentum of a snapshot, which take the place of the fluid's.
        """
        if isinstance(start, str):
            aspect = self.aspect
            if start == "crystal":
                _, aspect = state.rows_of_crystal(self.N, aspect)
            if self.N / self.density / max(aspect, 1 / aspect) < NARROWEST_BOX**2:
                raise Error(
                    f"N = {self.N} at density {self.density:g} gives a box that is not wider than "
                    "twice the cutoff. Raise N or lower the density."
                )
            return {}
        if start.particles.N != self.N:
            raise Error(
                f"The start has {start.particles.N} particles, but N is {self.N}. Make them equal."
            )
        frame = as_frame(start, constituents=True)
        if frame.box.width < NARROWEST_BOX:
            raise Error(
                f"The start's box is {frame.box.width:.3g} wide, which is not wider than twice the "
                f"cutoff. It must be at least {NARROWEST_BOX}."
            )
        p = spin.momentum(start.particles.velocity, phases(frame, 1), self.K, frame.mass, self.eta)
        momentum, own = (p.mean(axis=0).round(10) + 0.0).tolist(), self.momentum_per_particle
        if any(own) and math.dist(momentum, own) > 1e-9:
            raise Error(
                f"The start has P/N = {momentum}, not the fluid's {own}. Set it with "
                "state.thermalize."
            )
        density = frame.N / frame.box.area
        if self.density != Fluid.density and not math.isclose(self.density, density, rel_tol=1e-6):
            warnings.warn(
                f"The start keeps its box, so the density is {density:g} and not {self.density:g}.",
                stacklevel=2,
            )
        if len(set(frame.typeid)) > 1 and type(self).forces is Fluid.forces:
            warnings.warn(
                "The start has several types. All interact alike in this run.", stacklevel=2
            )
        return dict(density=density, momentum_per_particle=momentum)

    @classmethod
    def fields_of_start(cls, start: hoomd.Snapshot) -> dict[str, Any]:
        """Return the N and the density of a starting file, which decides the aspect too."""
        N, (Lx, Ly, *_) = start.particles.N, start.configuration.box
        return dict(N=N, density=N / (Lx * Ly), aspect=None)

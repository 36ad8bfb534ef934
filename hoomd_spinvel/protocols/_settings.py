"""What is simulated, and how. Each class checks its values when it is made."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from typing import Any

from .._checks import (
    Count,
    Number,
    Vector,
    check_density,
    check_eta,
    check_K,
    check_momentum,
)

_check_dt = Number("dt", above=0)
_check_zeta = Number("zeta", 0, below=1)


def _convert(
    settings: Any, *validators: Callable[[Any], Any], optional: tuple[str, ...] = ()
) -> None:
    for validator in validators:
        name = validator.name  # type: ignore[attr-defined]
        value = getattr(settings, name)
        if not (value is None and name in optional):
            object.__setattr__(settings, name, validator(value))


@dataclass(frozen=True)
class Fluid:
    """The paper's fluid: `SpinExchange` with a cutoff of 1, moved by `SpinVelocity`.

    Attributes:
        N: The number of particles.
        K: The coupling.
        density: N over the area of the square box.
        momentum_per_particle: P/N.
        h: The external field.
        eta: From 0 to 1.
        seed: Seed of the starting state and the bath: from 0 to 65535, since HOOMD keeps 16 bits.
        J: The strength of the exchange.
        epsilon: That of the repulsion.
        exchange_power: The power of 1 - r in the exchange.
        repulsion_power: That in the repulsion.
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

    def __post_init__(self) -> None:
        _convert(self, Count("N", 1, 2**31), check_K, check_density, check_momentum, Vector("h"))
        _convert(self, check_eta, Count("seed", 0, 65535), Number("J"), Number("epsilon"))
        _convert(self, Number("exchange_power", 1), Number("repulsion_power", 1))


@dataclass(frozen=True, kw_only=True)
class Cooling:
    """The schedule of `anneal`. The cooling rate is set by `zeta`, `period` and `dt` together.

    Attributes:
        zeta: The factor on all angular velocities.
        period: The steps between scalings.
        dt: The time step. Use 0.01 for a zeta above 0.999, or heating by the step wins.
        final_kT: Stop at the first frame in which both temperatures are below this.
        steps: Stop here at the latest. By default it is 1000 `period` / (1 - `zeta`), or sooner
            if the spins come to rest while the particles still move, as at K = 0.
        frame_period: The steps between frames. By default it is `period` / (1 - `zeta`).
    """

    zeta: float = 0.98
    period: int = 100
    dt: float = 0.02
    final_kT: float = 0.002
    steps: int | None = None
    frame_period: int | None = None

    def __post_init__(self) -> None:
        _convert(self, _check_zeta, Count("period"), _check_dt, Number("final_kT", 0))
        _convert(self, Count("steps", 0), Count("frame_period"), optional=("steps", "frame_period"))


@dataclass(frozen=True, kw_only=True)
class Sampling:
    """The schedule of `sample`.

    Attributes:
        zeta: The factor on all angular velocities while annealing to an energy. Towards a kT, the
            bath instead cools from 0.5 in 4 `period` / (1 - `zeta`) steps.
        period: The steps between scalings, and between samples.
        dt: The time step.
        damping: Both rates of the co-moving bath, when a kT is given.
        relax_steps: The length of each block of steps in which the two temperatures are compared.
        tolerance: The relative difference at which they agree.
        max_relaxations: After so many blocks, sample anyway and warn.
        sample_steps: The length of the sampling.
    """

    zeta: float = 0.99
    period: int = 100
    dt: float = 0.01
    damping: float = 0.1
    relax_steps: int = 20_000
    tolerance: float = 0.03
    max_relaxations: int = 100
    sample_steps: int = 100_000

    def __post_init__(self) -> None:
        _convert(self, _check_zeta, Count("period"), _check_dt, Number("damping", above=0))
        _convert(self, Number("tolerance", above=0), Count("max_relaxations"))
        _convert(self, Count("relax_steps", self.period), Count("sample_steps", 2 * self.period))

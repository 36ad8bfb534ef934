"""The schedules of the protocols. Each checks its values when it is made."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from .._base.checks import Count, Number, Switch, check_precision, check_sides
from .._base.errors import Error

_check_dt = Number("dt", above=0)
_check_damping = Number("damping", above=0)
_check_zeta = Number("zeta", 0, below=1)


def convert(
    settings: Any, *validators: Callable[[Any], Any], optional: tuple[str, ...] = ()
) -> None:
    """Check and convert fields of a frozen dataclass, in place."""
    for validator in validators:
        name = validator.name  # type: ignore[attr-defined]
        value = getattr(settings, name)
        if not (value is None and name in optional):
            object.__setattr__(settings, name, validator(value))


def _convert_frames(settings: Any) -> None:
    names = ("frame_period", "per_decade")
    convert(settings, *map(Count, names), optional=names)


@dataclass(frozen=True, kw_only=True)
class Cooling:
    """The schedule of `anneal`. The cooling rate is set by `zeta`, `period` and `dt` together.

    Attributes:
        zeta: The factor on all angular velocities.
        period: The steps between scalings.
        dt: The time step. Use 0.01 for a zeta above 0.999, or the integration error heats faster
            than the scaling cools.
        final_kT: Stop at the first frame in which both temperatures are below this.
        steps: Stop here at the latest. By default it is 1000 `period` / (1 - `zeta`), or sooner
            if the spins come to rest while the particles still move, as at K = 0.
        frame_period: The steps between frames. By default it is `period` / (1 - `zeta`).
        per_decade: Keep only so many of those frames in each decade of time. By default, keep all.
        precision: "double", or "mixed" for faster pair terms in single precision, as in
            `Integrator`.
        overdamped: Whether to cool by `methods.SpinVelocityBrownian` instead, with both dampings 1
            and a reservoir at rest. Its kT begins at the system's `cool_from`, or else at 0.5, and
            each `period` multiplies it by `zeta`. The paper's fluid then needs a dt below 0.002.
    """

    zeta: float = 0.98
    period: int = 100
    dt: float = 0.02
    final_kT: float = 0.002
    steps: int | None = None
    frame_period: int | None = None
    per_decade: int | None = None
    precision: str = "double"
    overdamped: bool = False

    def __post_init__(self) -> None:
        convert(self, check_precision, Switch("overdamped"))
        convert(self, _check_zeta, Count("period"), _check_dt, Number("final_kT", 0))
        convert(self, Count("steps", 0), optional=("steps",))
        _convert_frames(self)


@dataclass(frozen=True, kw_only=True)
class Sampling:
    """The schedule of `sample`.

    Attributes:
        zeta: The factor on all angular velocities while annealing to an energy. Towards a kT, the
            bath instead cools from the system's `cool_from` in 4 `period` / (1 - `zeta`) steps.
        period: The steps between scalings, and between samples.
        dt: The time step.
        damping: Both rates of the bath, when a kT is given.
        relax_steps: The length of each block of steps in which the two temperatures are compared.
        tolerance: The relative difference at which they agree.
        max_relaxations: After so many blocks, sample anyway and warn.
        sample_steps: The length of the sampling.
        moves: Whether to add the Monte Carlo moves `update.Wolff` and `update.Wind` to the bath.
            They reach equilibrium far sooner, but the series then no longer follow the physical
            dynamics.
        constant_energy: Whether to take the bath and the moves away before the sampling.
        helicity: Whether to measure the helicity modulus too.
        frame_period: The steps between the frames of a trajectory, which is written during the
            sampling. By default there is none.
        per_decade: Keep only so many of those frames in each decade of time.
        precision: "double", or "mixed" for faster pair terms in single precision, as in
            `Integrator`.
        overdamped: Whether the bath is `methods.SpinVelocityBrownian`, in a reservoir that is at
            rest by default. The paper's fluid then needs a dt below 0.002 times the damping.
        sides: How the box changes at a constant pressure, as in `update.Barostat`.
    """

    zeta: float = 0.99
    period: int = 100
    dt: float = 0.01
    damping: float = 0.1
    relax_steps: int = 20_000
    tolerance: float = 0.03
    max_relaxations: int = 100
    sample_steps: int = 100_000
    moves: bool = False
    constant_energy: bool = False
    helicity: bool = False
    frame_period: int | None = None
    per_decade: int | None = None
    precision: str = "double"
    overdamped: bool = False
    sides: str = "together"

    def __post_init__(self) -> None:
        convert(self, check_precision, Switch("overdamped"), check_sides)
        convert(self, _check_zeta, Count("period"), _check_dt, _check_damping)
        convert(self, Number("tolerance", above=0), Count("max_relaxations"))
        convert(self, Count("relax_steps", self.period), Count("sample_steps", 2 * self.period))
        convert(self, Switch("moves"), Switch("constant_energy"), Switch("helicity"))
        _convert_frames(self)
        if self.per_decade and not self.frame_period:
            raise Error("per_decade thins the frames of a trajectory. Give a frame_period too.")


@dataclass(frozen=True, kw_only=True)
class Quenching:
    """The schedule of `quench`.

    Attributes:
        dt: The time step.
        damping: Both rates of the bath.
        prepare_steps: The steps at the first state point.
        steps: The steps after the quench.
        period: The steps between records.
        per_decade: Keep only so many of those records in each decade of time.
        constant_energy: Whether to take the bath away at the quench.
        trajectory: Whether to write a frame with each record.
        precision: "double", or "mixed" for faster pair terms in single precision, as in
            `Integrator`.
        overdamped: As in `Sampling`.
        sides: As in `Sampling`.
        ramp_steps: The steps over which kT, K, the reservoir's velocity, the pressure and the
            density go linearly to their new values. By default they jump. Any other field always
            does.
    """

    dt: float = 0.01
    damping: float = 1.0
    prepare_steps: int = 5000
    steps: int = 100_000
    period: int = 100
    per_decade: int | None = None
    constant_energy: bool = False
    trajectory: bool = False
    precision: str = "double"
    overdamped: bool = False
    sides: str = "together"
    ramp_steps: int = 0

    def __post_init__(self) -> None:
        convert(self, check_precision, Switch("overdamped"), check_sides, Count("ramp_steps", 0))
        convert(self, _check_dt, _check_damping, Count("prepare_steps", 0), Count("period"))
        convert(self, Count("steps", self.period), Count("per_decade"), optional=("per_decade",))
        convert(self, Switch("constant_energy"), Switch("trajectory"))


@dataclass(frozen=True, kw_only=True)
class Tempering:
    """The schedule of `temper`.

    Attributes:
        dt: The time step.
        damping: Both rates of the bath.
        period: The steps between exchanges, and between samples.
        relax_steps: The steps before the first sample.
        sample_steps: The length of the sampling.
        moves: Whether each replica also has the moves `update.Wolff` and `update.Wind`.
        helicity: Whether to measure the helicity modulus too.
        acceptance: The acceptance of exchanges for which a ladder is proposed.
        precision: "double", or "mixed" for faster pair terms in single precision, as in
            `Integrator`.
        overdamped: As in `Sampling`.
        sides: As in `Sampling`.
    """

    dt: float = 0.02
    damping: float = 0.3
    period: int = 100
    relax_steps: int = 20_000
    sample_steps: int = 100_000
    moves: bool = True
    helicity: bool = False
    acceptance: float = 0.35
    precision: str = "double"
    overdamped: bool = False
    sides: str = "together"

    def __post_init__(self) -> None:
        convert(self, check_precision, Switch("overdamped"), check_sides)
        convert(self, _check_dt, _check_damping, Count("period"), Count("relax_steps", 0))
        convert(self, Count("sample_steps", 2 * self.period), Switch("moves"), Switch("helicity"))
        convert(self, Number("acceptance", above=0, below=1))

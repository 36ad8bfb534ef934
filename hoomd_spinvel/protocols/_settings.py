"""The schedules of the protocols. Each checks its values when it is made."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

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
    """The schedule of `anneal`: the time step, the cooling rate, and when to stop.

    The cooling rate is set by `zeta`, `period` and `dt` together.

    Attributes:
        zeta: The factor by which all angular velocities are scaled.
        period: The number of steps between scalings.
        dt: The time step. Use 0.01 for a zeta above 0.999, or the integration error heats faster
            than the scaling cools.
        final_kT: The run stops at the first frame in which both temperatures are below this.
        steps: The most steps to take. By default it is 1000 `period` / (1 - `zeta`), and the run
            also stops if the spins come to rest while the particles still move, as at K = 0.
        frame_period: The number of steps between frames. By default it is `period` / (1 - `zeta`).
        per_decade: The number of those frames to keep in each decade of time. By default all are.
        precision: "double", or "mixed" to compute the pair terms faster, in single precision.
        overdamped: Whether to cool by `methods.SpinVelocityBrownian` instead, with both dampings 1
            and a reservoir at rest. Its kT begins at the system's `cool_from`, or else at 0.5, and
            each `period` multiplies it by `zeta`. The paper's fluid then needs a dt below 0.002.

    Example:
        >>> cooling = sv.protocols.Cooling(zeta=0.95, final_kT=0.01)
        >>> result = sv.protocols.anneal(sv.protocols.Fluid(N=128, K=0.3), cooling)
        >>> ax = result.to_pandas()[1:].plot("time", "spin_temperature", logy=True)
    """

    zeta: float = 0.98
    period: int = 100
    dt: float = 0.02
    final_kT: float = 0.002
    steps: int | None = None
    frame_period: int | None = None
    per_decade: int | None = None
    precision: Literal["double", "mixed"] = "double"
    overdamped: bool = False

    def __post_init__(self) -> None:
        convert(self, check_precision, Switch("overdamped"))
        convert(self, _check_zeta, Count("period"), _check_dt, Number("final_kT", 0))
        convert(self, Count("steps", 0), optional=("steps",))
        _convert_frames(self)


@dataclass(frozen=True, kw_only=True)
class Sampling:
    """The schedule of `sample`: the time step, the bath, and the lengths of the stages.

    Attributes:
        zeta: The factor on all angular velocities while annealing to an energy. Towards a kT, the
            bath instead cools from the system's `cool_from` in 4 `period` / (1 - `zeta`) steps.
        period: The number of steps between scalings, and between samples.
        dt: The time step.
        damping: The rate at which the bath relaxes velocities and angular velocities alike.
        relax_steps: The length of each block of steps in which the two temperatures are compared.
        tolerance: The relative difference within which the two temperatures count as equal.
        max_relaxations: The number of blocks after which it samples anyway, with a warning.
        sample_steps: The number of steps over which averages are taken.
        moves: Whether to add the Monte Carlo moves `update.Wolff` and `update.Wind` to the bath.
            They reach equilibrium far sooner, but the series then no longer follow the physical
            dynamics.
        constant_energy: Whether to take the bath and the moves away before the sampling.
        helicity: Whether to measure the helicity modulus too.
        frame_period: The number of steps between the frames of a trajectory, which is written
            during the sampling. By default no trajectory is written.
        per_decade: The number of those frames to keep in each decade of time. By default all are.
        precision: "double", or "mixed" to compute the pair terms faster, in single precision.
        overdamped: Whether the bath is `methods.SpinVelocityBrownian`, in a reservoir that is at
            rest by default. The paper's fluid then needs a dt below 0.002 times the damping.
        sides: How a barostat changes the box: "together", "apart", "x" or "y", which
            `update.Barostat` explains. Any but the first needs a pressure.

    Example:
        >>> sampling = sv.protocols.Sampling(moves=True, sample_steps=20_000, helicity=True)
        >>> averages = sv.protocols.sample(sv.protocols.Fluid(N=64, K=0.0), sampling, kT=0.15)
        >>> stiffness = averages.helicity_modulus.value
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
    precision: Literal["double", "mixed"] = "double"
    overdamped: bool = False
    sides: Literal["together", "apart", "x", "y"] = "together"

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
    """The schedule of `quench`: the time step, the bath, and the steps before and after.

    Attributes:
        dt: The time step.
        damping: The rate at which the bath relaxes velocities and angular velocities alike.
        prepare_steps: The number of steps at the first state point.
        steps: The number of steps after the quench.
        period: The number of steps between records, which are the rows of the series.
        per_decade: The number of those records to keep in each decade of time. By default all are.
        constant_energy: Whether to take the bath away at the quench.
        trajectory: Whether to write a frame with each record. A frame's time includes the
            preparation, so the time since the quench is ``frame.time - prepare_steps * dt``.
        precision: "double", or "mixed" to compute the pair terms faster, in single precision.
        overdamped: Whether the bath is `methods.SpinVelocityBrownian`. It needs a short time step,
            which `Sampling` gives.
        sides: How a barostat changes the box: "together", "apart", "x" or "y", which
            `update.Barostat` explains. Any but the first needs a pressure.
        ramp_steps: The number of steps over which kT, K, the reservoir's velocity, the pressure and
            the density go linearly to their new values. By default they jump. Any other field of
            the system always jumps.

    Example:
        >>> ramp = sv.protocols.Quenching(steps=3000, ramp_steps=2000, period=1000)
        >>> fluid = sv.protocols.Fluid(N=128, K=0.1, density=3.0)
        >>> sv.protocols.quench(fluid, ramp, kT=0.2, to=dict(density=4.0)).series["density"]
        array([3. , 3.5, 4. , 4. ])
    """

    dt: float = 0.01
    damping: float = 1.0
    prepare_steps: int = 5000
    steps: int = 100_000
    period: int = 100
    per_decade: int | None = None
    constant_energy: bool = False
    trajectory: bool = False
    precision: Literal["double", "mixed"] = "double"
    overdamped: bool = False
    sides: Literal["together", "apart", "x", "y"] = "together"
    ramp_steps: int = 0

    def __post_init__(self) -> None:
        convert(self, check_precision, Switch("overdamped"), check_sides, Count("ramp_steps", 0))
        convert(self, _check_dt, _check_damping, Count("prepare_steps", 0), Count("period"))
        convert(self, Count("steps", self.period), Count("per_decade"), optional=("per_decade",))
        convert(self, Switch("constant_energy"), Switch("trajectory"))


@dataclass(frozen=True, kw_only=True)
class Tempering:
    """The schedule of `temper`: the time step, the bath, and how often to exchange.

    Attributes:
        dt: The time step.
        damping: The rate at which the bath relaxes velocities and angular velocities alike.
        period: The number of steps between exchanges, and between samples.
        relax_steps: The number of steps before the first sample.
        sample_steps: The number of steps over which averages are taken.
        moves: Whether each replica also has the moves `update.Wolff` and `update.Wind`.
        helicity: Whether to measure the helicity modulus too.
        acceptance: The fraction of accepted exchanges at which a proposed ladder aims.
        precision: "double", or "mixed" to compute the pair terms faster, in single precision.
        overdamped: Whether the bath is `methods.SpinVelocityBrownian`. It needs a short time step,
            which `Sampling` gives.
        sides: How a barostat changes the box: "together", "apart", "x" or "y", which
            `update.Barostat` explains. Any but the first needs a pressure.

    Example:
        >>> tempering = sv.protocols.Tempering(period=20, relax_steps=1000, sample_steps=6000)
        >>> ladder = [(0.2, 0.0), (0.2, 0.1), (0.2, 0.2)]  # three couplings at one kT
        >>> fluid = sv.protocols.Fluid(N=32, K=0.0)
        >>> result = sv.protocols.temper(fluid, tempering, ladder=ladder, jobs=1)
    """

    dt: float = 0.02
    damping: float = 0.3
    period: int = 100
    relax_steps: int = 20_000
    sample_steps: int = 100_000
    moves: bool = True
    helicity: bool = False
    acceptance: float = 0.35
    precision: Literal["double", "mixed"] = "double"
    overdamped: bool = False
    sides: Literal["together", "apart", "x", "y"] = "together"

    def __post_init__(self) -> None:
        convert(self, check_precision, Switch("overdamped"), check_sides)
        convert(self, _check_dt, _check_damping, Count("period"), Count("relax_steps", 0))
        convert(self, Count("sample_steps", 2 * self.period), Switch("moves"), Switch("helicity"))
        convert(self, Number("acceptance", above=0, below=1))

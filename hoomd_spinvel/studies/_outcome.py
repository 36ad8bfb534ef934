"""What came of one run, and the document in which its job keeps that."""

import math
from collections.abc import Collection, Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

from .._base.fingerprint import Fingerprints
from .._base.records import Ending, Quantities, Value, names_of, present
from ..analysis import bath_kT, specific_heat_from, susceptibility_from

Row = dict[str, Any]


@dataclass(frozen=True)
class Moments:
    """The moments of a run's samples, from which the responses of several runs together follow.

    Attributes:
        N: The number of particles.
        kT: The mean spin temperature.
        m: The mean of the polar order.
        m_variance: The variance of the polar order.
        m4: The mean of its fourth power.
        energy: The mean of the energy per particle that fluctuates in the run's ensemble.
        energy_variance: The variance of that energy.
    """

    N: int
    kT: float
    m: float
    m_variance: float
    m4: float
    energy: float
    energy_variance: float


@dataclass(frozen=True)
class Stop:
    """Whether a quench met its condition, and the time at which it did or was given up."""

    stopped: bool
    time: float


@dataclass(frozen=True)
class Outcome:
    """The status of a run, and its results once it is done.

    Attributes:
        status: "done", "failed" or "unfinished". A worker may also find its job "busy".
        message: The error, or the warnings.
        observed: The numbers of the user's observables.
        pinned: A digest of the places and spins of the pinned particles, if there are any.
        code: The fingerprints of the user's code.
        signal: The signal that stopped the run. It is not stored.
    """

    status: str = "unfinished"
    message: str = ""
    ending: Ending | None = None
    quantities: Quantities | None = None
    observed: Mapping[str, Value] = field(default_factory=dict)
    moments: Moments | None = None
    stop: Stop | None = None
    code: Fingerprints = field(default_factory=dict)
    signal: int | None = None
    pinned: str | None = None

    @property
    def numbers(self) -> dict[str, Value]:
        """All that is averaged over seeds."""
        return {**(present(self.quantities) if self.quantities else {}), **self.observed}

    def columns(self) -> Row:
        """Return its part of a row of results.csv."""
        row: Row = dict(status=self.status, message=self.message)
        row |= present(self.ending) if self.ending else {}
        for name, (value, error) in self.numbers.items():
            row[name] = value
            if not math.isnan(error) or (self.moments and name != "density_contrast"):
                row[f"{name}_error"] = error
        if self.stop:
            row["stopped"] = self.stop.stopped
            row["stop_time"] = self.stop.time if self.stop.stopped else math.nan
        return row

    def document(self) -> Row:
        """Return the job's document: the `columns`, the `code`, and all else under `extra`."""
        extra = dict(moments=self.moments, stop=self.stop)
        stored = {name: asdict(record) for name, record in extra.items() if record}
        pinned = dict(pinned=self.pinned) if self.pinned else {}
        return self.columns() | dict(code=self.code, extra=stored | pinned)


def outcome_from(document: Mapping[str, Any], point: Mapping[str, Any]) -> Outcome:
    """Read the document of any release."""
    status, message = document.get("status", "unfinished"), document.get("message", "")
    code = document.get("code")
    code = code if isinstance(code, dict) else {}  # version 2 had a digest of the bytecode
    if status != "done":
        return Outcome(status, message, code=code)

    def values(names: Collection[str]) -> dict[str, Any]:
        return {
            name: Value(document[name], document.get(f"{name}_error", math.nan))
            for name in names
            if name in document
        }

    theirs = [name for name in document if is_of(name, point.get("observe", ()))]
    ours = values([name for name in names_of(Quantities) if name not in point])
    quantities = Quantities(**dict(polar_order=ours["magnetization"]) | ours)
    ending: Any = {name: document.get(name) for name in names_of(Ending) if name not in theirs}
    extra = document.get("extra", {})
    moments = Moments(**extra["moments"]) if "moments" in extra else None
    if moments is None and quantities.susceptibility is not None:
        moments = _moments_of_version_2(document | extra, point)
    return Outcome(
        status,
        message,
        Ending(**ending),
        quantities,
        values(theirs),
        moments,
        Stop(**extra["stop"]) if "stop" in extra else None,
        code,
        pinned=extra.get("pinned"),
    )


def is_of(column: str, observables: Collection[str]) -> bool:
    """Tell whether a column is one of some observables, or a value that is read off one."""
    return column.partition(".")[0] in observables and not column.endswith("_error")


def _moments_of_version_2(stored: Mapping[str, Any], point: Mapping[str, Any]) -> Moments:
    """Recover the moments from the responses, which are all that version 2 stored."""
    N, kT, m = (
        stored.get("particles") or point["N"],
        stored["spin_temperature"],
        stored["magnetization"],
    )
    m_variance = stored["susceptibility"] / susceptibility_from(1, N, kT)
    m4 = 3 * (1 - stored["binder_cumulant"]) * (m**2 + m_variance) ** 2
    energy, heat = (stored.get(name, math.nan) for name in ("fluctuating_energy", "specific_heat"))
    if bath_kT(point) is None:
        variance = (1 / specific_heat_from(energy, 0, N, None) - 1 / heat) * energy**2 / N
    else:
        variance = heat / specific_heat_from(energy, 1, N, bath_kT(point))
    return Moments(N, kT, m, m_variance, m4, energy, variance)

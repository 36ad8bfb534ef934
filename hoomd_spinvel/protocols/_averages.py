"""Time averages of a series."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base.records import ours_in
from .._hoomd.extension import hoomd
from ..analysis import (
    Estimate,
    bath_kT,
    binder_cumulant,
    fluctuating_energy,
    has_bath,
    mean,
    of_means,
    specific_heat_from,
    stiffness_samples,
    susceptibility,
    time_average,
)
from ._result import ResultWithState


@dataclass(frozen=True, eq=False, repr=False)
class Averages(ResultWithState):
    """The result of `sample`: time averages, with errors that account for autocorrelation.

    Each average is an `analysis.Estimate`.

    Attributes:
        magnetization: The length m of the mean spin.
        magnetization_x: The component of the mean spin along x.
        speed: The length of the centre-of-mass velocity.
        energy_per_particle: The total energy over the number of particles that move.
        spin_temperature: The kT of rotation.
        translational_temperature: The kT of translation.
        susceptibility: N var(m) / kT, where kT is the spin temperature.
        binder_cumulant: The cumulant 1 - <m^4> / (3 <m^2>^2), from `analysis.binder_cumulant`.
        equilibrated: Whether the two temperatures agreed before sampling. The spins' texture can
            take far longer: look at `Estimate.independent_samples`, and compare seeds. On a rung
            of `temper`, it tells whether any replica made a round trip.
        series: The samples, as arrays by name: `step`, `time`, the quantities of
            `compute.SpinThermodynamics` that are averaged here, and the observables.
        snapshot: The final state. Under MPI its particles are on rank 0.
        steps: The total number of steps, including the preparation.
        specific_heat: The heat capacity per particle, including that of the velocities. It comes
            from the fluctuations of the energy in a bath, and from those of the kinetic energy
            without one. With a barostat it is the heat capacity at constant pressure.
        helicity_modulus: The spin stiffness along the periodic edges, which
            `compute.HelicityModulus` defines. It is None if no edge is periodic, or if the schedule
            did not ask for it.
        observed: The averages of the observables that are numbers or arrays, by name.
        acceptance: The acceptance of each Monte Carlo move, since the run last started.
        parameters: Everything that defines the run, by name, with the number of `particles` that
            move and their `total_mass`.
        curves: The results of the observables that take a whole trajectory, by name.
        periodic: Which edges of the box are periodic, as the system says.
        pinned: The names of the system's pinned types.
        pressure: The pressure without the drift, which `compute.SpinThermodynamics` defines. Like
            the next two, it is None if an observable has its name, or if the run was begun by a
            release that did not record it.
        pressure_tensor: The components xx, xy and yy of the pressure.
        density: The number of particles that move, over the area of the box.
    """

    magnetization: Estimate
    magnetization_x: Estimate
    speed: Estimate
    energy_per_particle: Estimate
    spin_temperature: Estimate
    translational_temperature: Estimate
    susceptibility: Estimate
    binder_cumulant: Estimate
    equilibrated: bool
    series: dict[str, NDArray]
    snapshot: hoomd.Snapshot
    steps: int
    specific_heat: Estimate | None = None
    helicity_modulus: Estimate | None = None
    observed: dict[str, Estimate] = field(default_factory=dict)
    acceptance: dict[str, float] = field(default_factory=dict)
    parameters: dict[str, Any] = field(default_factory=dict)
    curves: dict[str, Any] = field(default_factory=dict)
    periodic: bool | Sequence[bool] | str = True
    pinned: tuple[str, ...] = ()
    pressure: Estimate | None = None
    pressure_tensor: Estimate | None = None
    density: Estimate | None = None

    @property
    def polar_order(self) -> Estimate:
        """Estimate: The length of the mean spin. It is another name for `magnetization`."""
        return self.magnetization

    @property
    def converged(self) -> bool:
        """bool: Whether the run came to equilibrium. It is another name for `equilibrated`."""
        return self.equilibrated


def averages_of(series: dict[str, NDArray], parameters: dict[str, Any], **rest: Any) -> Averages:
    """Return the averages of a run. `rest` has the fields that do not follow from its series."""
    m, kT = series["magnetization"], mean(series["spin_temperature"])
    helicity = None
    if "twist_current" in series:
        temperature = parameters["kT"] if has_bath(parameters) else kT.value
        stiffness = stiffness_samples(series, temperature, rest["periodic"])
        helicity = None if stiffness is None else mean(stiffness)
    ours = ours_in(series, parameters)
    for name in ours.keys() & {"pressure", "pressure_tensor", "density"}:
        rest[name] = time_average(ours[name])
    observed = [name for name in parameters.get("observe", ()) if name in series]
    numeric = (name for name in observed if series[name].dtype.kind != "U")
    return Averages(
        magnetization=mean(np.hypot(*m.T)),
        magnetization_x=mean(m[:, 0]),
        speed=mean(np.hypot(*series["center_of_mass_velocity"].T)),
        energy_per_particle=mean(series["energy_per_particle"]),
        spin_temperature=kT,
        translational_temperature=mean(series["translational_temperature"]),
        susceptibility=susceptibility(m, parameters["particles"], kT.value),
        binder_cumulant=binder_cumulant(m),
        series=series,
        specific_heat=_specific_heat(series, parameters),
        helicity_modulus=helicity,
        observed={name: time_average(series[name]) for name in numeric},
        parameters=parameters,
        **rest,
    )


def _specific_heat(series: dict[str, NDArray], parameters: Mapping[str, Any]) -> Estimate:
    x = fluctuating_energy(series, parameters)
    formula = partial(specific_heat_from, N=parameters["particles"], kT=bath_kT(parameters))
    return of_means(formula, x, (x - x.mean()) ** 2)

"""Time averages of a series."""

from collections.abc import Mapping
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
    """Time averages, each an `Estimate` whose error accounts for autocorrelation.

    Attributes:
        magnetization: The length of the mean spin.
        magnetization_x: Its component along x.
        speed: The length of the centre-of-mass velocity.
        energy_per_particle: E/N.
        spin_temperature: kT of rotation.
        translational_temperature: kT of translation.
        susceptibility: N var(m) / kT, with the spin temperature.
        binder_cumulant: As in `analysis.binder_cumulant`.
        equilibrated: Whether the two temperatures agreed before sampling. The spins' texture can
            take far longer: look at `Estimate.independent_samples`, and compare seeds.
        series: The samples, with `step` and `time`, by their names in `SpinThermodynamics` or in
            `observe`.
        snapshot: The final state. Under MPI its particles are on rank 0.
        steps: The total number of steps, including the preparation.
        specific_heat: The heat capacity per particle, with that of the velocities. It comes from
            the fluctuations of the energy in a bath, and from those of the kinetic energy without.
            With a barostat it is that at constant pressure.
        helicity_modulus: As in `compute.HelicityModulus`, along the periodic edges. It is None if
            there are none, or if it was not asked for.
        observed: The averages of the observables that are numbers or arrays.
        acceptance: The acceptance of each Monte Carlo move, since the run last started.
        parameters: Everything that defines the run, by name, with the number of `particles` that
            move and their `total_mass`.
        curves: The results of the observables that take a whole trajectory.
        periodic: The system's, to pass to `analysis.as_frame` with the snapshot.
        pinned: The names of the system's pinned types.
        pressure: As in `SpinThermodynamics`. It is None, like the next two, if the run was begun
            without recording it or an observable has its name.
        pressure_tensor: (3,) its components xx, xy and yy.
        density: The particles that move, over the area of the box.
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
    periodic: Any = True
    pinned: tuple[str, ...] = ()
    pressure: Estimate | None = None
    pressure_tensor: Estimate | None = None
    density: Estimate | None = None

    @property
    def polar_order(self) -> Estimate:
        """Estimate: The same as `magnetization`."""
        return self.magnetization

    @property
    def converged(self) -> bool:
        """bool: The same as `equilibrated`."""
        return self.equilibrated


def averages_of(series: dict[str, NDArray], parameters: dict[str, Any], **rest: Any) -> Averages:
    """Return the averages of a run. The rest are the fields that do not follow from its series."""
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

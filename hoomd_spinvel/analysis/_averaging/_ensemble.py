"""The statistical mechanics that sampling, tempering, sweeps and reweighting share."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._base.checks import periodic_edges
from ..._base.records import had_barostat

FEWEST_SAMPLES = 20  # independent ones, below which an error bar is underestimated


@dataclass(frozen=True)
class Configurations:
    """Samples of positions and spins, whose weight is known at any kT and K."""

    potential: NDArray  # with p A, at a constant pressure
    spin: NDArray  # (1 - eta) times the sum of the spins
    momentum: NDArray
    mass: float

    @classmethod
    def of(cls, series: Mapping[str, Any], parameters: Mapping[str, Any]) -> "Configurations":
        """Return the configurations of a run's series, or of one sample from it."""
        N, mass, K, eta = (
            parameters.get(name, 0) for name in ("particles", "total_mass", "K", "eta")
        )
        V = np.asarray(series["center_of_mass_velocity"])
        spin = N * (1 - eta) * np.asarray(series["magnetization"])
        kinetic = thermal_energy(series, N) + mass / 2 * np.sum(V**2, axis=-1)
        potential = N * series["energy_per_particle"] - kinetic + pressure_work(series, parameters)
        return cls(potential, spin, mass * V + K * spin, mass)

    def velocity(self, K: float) -> NDArray:
        """Return the velocity of the centre of mass that this K gives at the same P."""
        return (self.momentum - K * self.spin) / self.mass

    def energy(self, K: float, bath_velocity: Any = None) -> NDArray:
        """Return the energy whose Boltzmann factor is the weight, at fixed P or in a reservoir."""
        if bath_velocity is None:
            return self.potential + self.mass / 2 * np.sum(self.velocity(K) ** 2, axis=-1)
        return self.potential - K * self.spin @ bath_velocity


def thermal_energy(series: Mapping[str, Any], N: int) -> NDArray:
    """Return the kinetic energy without the drift, which has 3 N - 2 degrees of freedom."""
    return (N - 1) * series["translational_temperature"] + N / 2 * series["spin_temperature"]


def pressure_work(series: Mapping[str, Any], parameters: Mapping[str, Any]) -> Any:
    """Return p A if a barostat holds the pressure, and else 0."""
    if not had_barostat(series, parameters):
        return 0.0
    return parameters["pressure"] * np.prod(series["box_lengths"], axis=-1)


def stiffness_samples(series: Mapping[str, Any], kT: float, periodic: Any) -> NDArray | None:
    """Return what the helicity modulus is the mean of, or None if the system has no periodic edge.

    A twist between two walls can be undone at no cost, so only the periodic directions count.
    """
    along = np.flatnonzero(periodic_edges(periodic))
    stiffness = series["twist_curvature"] - series["twist_current"] ** 2 / kT
    return stiffness[:, along].mean(axis=1) if len(along) else None


def has_bath(parameters: Mapping[str, Any]) -> bool:
    """Tell whether a run was sampled in a bath."""
    return parameters.get("kT") is not None and not parameters.get("constant_energy")


def bath_kT(parameters: Mapping[str, Any]) -> float | None:
    """Return the temperature of a run's bath, or None if it had none."""
    return parameters["kT"] if has_bath(parameters) else None


def fluctuating_energy(series: Mapping[str, Any], parameters: Mapping[str, Any]) -> NDArray:
    """Return the energy per particle whose variance gives the heat capacity in a run's ensemble."""
    N, alpha = parameters["particles"], parameters.get("bath_velocity")
    if not has_bath(parameters):
        return thermal_energy(series, N) / N
    enthalpy = series["energy_per_particle"] + pressure_work(series, parameters) / N
    if alpha is None:
        return enthalpy
    return enthalpy - Configurations.of(series, parameters).momentum @ alpha / N


def jackknife_error(values: NDArray) -> NDArray:
    """Return the standard error, from the results (n, ...) with each of n parts left out."""
    return np.sqrt((len(values) - 1) * np.var(values, axis=0))

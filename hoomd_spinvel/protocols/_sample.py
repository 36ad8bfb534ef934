"""Averages at a given energy or temperature."""

import os
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._checks import Number
from .._definitions import parameters_of
from .._extension import hoomd
from .._run import Run
from ..analysis import Estimate, binder_cumulant, mean, susceptibility
from ..methods import SpinVelocity, SpinVelocityLangevin
from ..update import Anneal
from ._settings import Fluid, Sampling
from ._simulation import begin

_MOST_DRIFT = 0.03  # of E/N, in units of kT: it shifts kT by 1 or 2%
_SAMPLED = (
    "energy_per_particle",
    "magnetization",
    "center_of_mass_velocity",
    "spin_temperature",
    "translational_temperature",
)


@dataclass(frozen=True, eq=False)
class Averages:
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
        series: The samples, by their names in `SpinThermodynamics`.
        snapshot: The final state. Under MPI its particles are on rank 0.
        steps: The steps that it all took.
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


def sample(
    fluid: Fluid,
    sampling: Sampling | None = None,
    *,
    energy_per_particle: float | None = None,
    kT: float | None = None,
    start: hoomd.Snapshot | str = "random",
    folder: str | os.PathLike | None = None,
    wall_time: float | None = None,
    progress: bool = False,
    device: hoomd.device.Device | str | None = None,
    threads: int | None = 1,
) -> Averages:
    """Cool a fluid, let it relax until its two temperatures agree, and take averages.

    With an energy this is the paper's recipe: anneal to it, then conserve it. With a kT the fluid
    is in the co-moving bath throughout. P is constant in both.

    Args:
        fluid: What to simulate.
        sampling: The schedule. By default it is ``Sampling()``.
        energy_per_particle: The energy to anneal to.
        kT: The bath's temperature. Give either this or the energy.
        start: As in `anneal`. Only a random start is cooled gradually towards a kT; the others
            meet the bath at that temperature.
        folder: Where to keep checkpoint.gsd, or None to write nothing.
        wall_time: As in `anneal`.
        progress: As in `anneal`.
        device: As in `anneal`.
        threads: As in `anneal`.

    Example:
        >>> fluid = sv.protocols.Fluid(N=128, K=0.1)
        >>> averages = sv.protocols.sample(fluid, energy_per_particle=0.0)
        >>> averages.magnetization.value > 0.7
        True
    """
    sampling = sampling or Sampling()
    if (energy_per_particle is None) == (kT is None):
        raise ValueError("Give either energy_per_particle or kT.")
    everyone, ramp_steps = hoomd.filter.All(), 0
    if kT is None:
        energy_per_particle = Number("energy_per_particle")(energy_per_particle)
        method = SpinVelocity(everyone, fluid.K, fluid.eta)
        start_kT = max(0.0, energy_per_particle + (0.0 if start == "random" else 0.5))
    else:
        kT = start_kT = Number("kT", above=0)(kT)
        if start == "random":
            ramp_steps = 4 * sampling.period * round(1 / (1 - sampling.zeta))
        ramp = hoomd.variant.Ramp(max(kT, 0.5), kT, 0, ramp_steps) if ramp_steps else kT
        rate = sampling.damping
        method = SpinVelocityLangevin(everyone, fluid.K, ramp, rate, rate, eta=fluid.eta)

    target = dict(protocol="sample", energy_per_particle=energy_per_particle, kT=kT)
    with Run(folder, wall_time, progress, device, fluid.N) as run:
        parameters = target | parameters_of(fluid) | parameters_of(sampling)
        begin(run, fluid, method, start, parameters, threads, start_kT)
        if run.record.setdefault("stage", "cool") == "cool":
            if energy_per_particle is not None:
                _anneal_to(run, energy_per_particle, sampling)
            while run.step < ramp_steps:
                run.advance(10 * sampling.period, ramp_steps)
                run.show("cooling", run.step / ramp_steps)
            run.record.update(stage="relax", relaxations=0, samples=[])
        while run.record["stage"] == "relax":
            _relax(run, sampling)
        series = _collect(run, sampling.sample_steps, sampling.period, "sampling")
        if not run.finished:
            run.record["finished"] = True
            run.save()
        if not run.record["equilibrated"]:
            warnings.warn(
                "The spin and translational temperatures did not come to agree. Raise "
                "max_relaxations or relax_steps." + " A kT cools both at once." * (kT is None),
                stacklevel=2,
            )
        averages = _averages(run, series)
        if energy_per_particle is not None:
            _warn_of_drift(averages, energy_per_particle, sampling)
        return averages


def _warn_of_drift(averages: Averages, target: float, sampling: Sampling) -> None:
    energy = averages.energy_per_particle.value
    if abs(energy - target) > _MOST_DRIFT * averages.spin_temperature.value:
        warnings.warn(
            f"The energy per particle has drifted from {target:g} to {energy:.4g}. Use a dt below "
            f"{sampling.dt:g}.",
            stacklevel=3,
        )


def _anneal_to(run: Run, target: float, sampling: Sampling) -> None:
    if run.step == 0 and (energy := run.measure()["energy_per_particle"]) < target:
        raise ValueError(
            f"The start has an energy per particle of {energy:g}, below the target {target:g}, and "
            "annealing cannot heat. Start from a hotter state, made with state.thermalize."
        )
    updater = Anneal(hoomd.trigger.Periodic(sampling.period), sampling.zeta, target)
    run.simulation.operations += updater
    while not updater.landed:
        excess = run.measure()["energy_per_particle"] - target
        run.show("annealing", 1 - excess / max(run.record.setdefault("excess", excess), 1e-300))
        run.advance(10 * sampling.period)
    run.simulation.operations -= updater


def _relax(run: Run, sampling: Sampling) -> None:
    """Run one block of steps, and go on to sampling if the temperatures agreed in it."""
    series = _collect(run, sampling.relax_steps, sampling.period, "relaxing")
    spins, particles = series["spin_temperature"].mean(), series["translational_temperature"].mean()
    agree = bool(abs(spins - particles) <= sampling.tolerance * (spins + particles) / 2)
    run.record.update(samples=[], relaxations=run.record["relaxations"] + 1)
    if agree or run.record["relaxations"] == sampling.max_relaxations:
        run.record.update(stage="sample", equilibrated=agree)


def _collect(run: Run, steps: int, period: int, text: str) -> dict[str, NDArray]:
    samples: list[list[Any]] = run.record["samples"]
    while len(samples) < steps // period:
        run.advance(period)
        values = run.measure()
        samples.append([values[name] for name in _SAMPLED])
        run.show(text, len(samples) * period / steps)
    return dict(zip(_SAMPLED, map(np.array, zip(*samples, strict=True)), strict=True))


def _averages(run: Run, series: dict[str, NDArray]) -> Averages:
    m, kT = series["magnetization"], mean(series["spin_temperature"])
    return Averages(
        magnetization=mean(np.hypot(*m.T)),
        magnetization_x=mean(m[:, 0]),
        speed=mean(np.hypot(*series["center_of_mass_velocity"].T)),
        energy_per_particle=mean(series["energy_per_particle"]),
        spin_temperature=kT,
        translational_temperature=mean(series["translational_temperature"]),
        susceptibility=susceptibility(m, run.simulation.state.N_particles, kT.value),
        binder_cumulant=binder_cumulant(m),
        equilibrated=run.record["equilibrated"],
        series=series,
        snapshot=run.simulation.state.get_snapshot(),
        steps=run.step,
    )

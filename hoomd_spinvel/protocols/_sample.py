"""Averages at a given energy or temperature."""

import math
import os
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import analysis
from .._base.checks import Number
from .._base.errors import Error
from .._base.records import Sample, had_barostat, present
from .._hoomd.extension import hoomd
from .._run import Length, Progress, Run, Timetable
from ..analysis import FEWEST_SAMPLES
from ..update import Anneal
from ._averages import Averages, averages_of
from ._begin import Definition, Start, checked_schedule
from ._model import Model, surroundings
from ._observe import Observables, record_until, row_of
from ._settings import Sampling
from ._simulation import Simulated
from ._system_base import System, either

_MOST_DRIFT = 0.03  # of E/N, in units of kT: it shifts kT by 1 or 2%


@dataclass
class _Progress(Progress):
    stage: str = "cool"  # then "relax", then "sample"
    excess: float | None = None  # of the start's energy per particle over the target
    landed: bool = False  # whether the energy has come down to the target
    relaxations: int = 0
    sums: list[float] = field(default_factory=lambda: [0, 0, 0])  # a count, and both temperatures
    equilibrated: bool = False
    origin: int = 0  # the step at which the sampling began
    samples: list[Any] | None = None  # a checkpoint of version 1 holds them itself


def sample(
    fluid: System | None = None,
    sampling: Sampling | None = None,
    *,
    energy_per_particle: float | None = None,
    kT: float | None = None,
    start: Start = "random",
    folder: str | os.PathLike | None = None,
    wall_time: float | None = None,
    progress: bool = False,
    device: hoomd.device.Device | str | None = None,
    threads: int | None = 1,
    observe: Observables | None = None,
    bath_velocity: Sequence[float] | None = None,
    system: System | None = None,
    pressure: float | None = None,
) -> Averages:
    """Bring a system to equilibrium at an energy or a temperature, and take time averages.

    The system is cooled, and then relaxes until its two temperatures agree. With an energy this is
    the paper's recipe: anneal to that energy, and then conserve it. With a kT the system is in the
    co-moving bath. In both cases P is constant, unless the bath is a reservoir.

    Args:
        fluid: What to simulate: a `Fluid`, or a `System` of your own.
        sampling: The schedule. By default it is ``Sampling()``.
        energy_per_particle: The energy to anneal to.
        kT: The bath's temperature. Give either this or the energy.
        start: The first state, as a name, a snapshot, a GSD file or the folder of a run. `anneal`
            lists the names. A random start is cooled gradually towards a kT if the system has a
            `cool_from`, as `Fluid` does. Any other start is put straight into the bath.
        folder: Where to keep the checkpoint, the series and any trajectory, or None to write
            nothing. A run that is there carries on, also to more `sample_steps`.
        wall_time: A time limit in seconds. The run saves itself and stops before it is reached.
        progress: Whether to show a progress bar.
        device: Where to run. By default it is chosen from the number of particles, as in `anneal`.
        threads: The number of threads, or None to choose it as `anneal` does.
        observe: Your own observables, as a dict of names and functions like that of `anneal`. They
            are measured with each sample, and their averages are in the result's `observed`.
        bath_velocity: The velocity of a reservoir, which then takes the place of the co-moving
            bath. `methods.SpinVelocityLangevin` describes both.
        system: Another name for `fluid`, which `quench` and `temper` use.
        pressure: A pressure for `update.Barostat` to hold, beside a kT. The system's density is
            then only that of the start. For a solid, set ``sides="apart"`` in the schedule.

    Example:
        >>> averages = sv.protocols.sample(sv.protocols.Fluid(N=64, K=0.1), kT=0.15, start="polar")
        >>> ax = averages.to_pandas().plot("time", "polar_order")
        >>> line = ax.axhline(averages.polar_order.value, color="black")
    """
    sampling, system = checked_schedule("sample", sampling), either(fluid, system)
    target = target_of(sampling, energy_per_particle, kT, bath_velocity, pressure)
    energy, kT, ramp_steps = target["energy_per_particle"], target["kT"], 0
    definition = Definition(target, system, sampling, start, observe)
    if kT is None:
        model = Model(system)
        start_kT = max(0.0, energy + (0.0 if start == "random" else 0.5))
    else:
        bath = start_kT = kT
        if start == "random" and system.cool_from is not None:
            ramp_steps = 4 * sampling.period * round(1 / (1 - sampling.zeta))
            hottest = max(kT, Number("cool_from", 0)(system.cool_from))
            bath = hoomd.variant.Ramp(hottest, kT, 0, ramp_steps)
        model = Model(system, bath, target.get("bath_velocity"), pressure, sampling.moves)

    length = Length(("sample_steps",), lambda record, _: _is_passed(record, sampling))
    with definition.run_in(_Progress, folder, wall_time, progress, device) as run:
        simulated = definition.simulate(run, length, threads, lambda _: model, start_kT)
        record, moves = run.record, simulated.moves
        _upgrade(run, sampling)
        if record.stage == "cool":
            if energy is not None:
                _anneal_to(run, simulated, energy, sampling)
            while run.step < ramp_steps:
                run.advance_to(min(Timetable(10 * sampling.period).after(run.step), ramp_steps))
                run.show("cooling", run.step / ramp_steps)
            record.stage = "relax"
        while record.stage == "relax":
            _relax(run, simulated, sampling)
        acceptance = _acceptance(moves)
        if sampling.constant_energy:
            simulated.change(Model(system))
        _collect(run, simulated, definition, sampling)

        (snapshot,) = simulated.snapshots()
        averages = averages_of(
            run.series(),
            run.parameters | simulated.sizes,
            equilibrated=record.equilibrated,
            snapshot=snapshot,
            steps=run.step,
            acceptance=_acceptance(simulated.moves) or acceptance,
            curves=definition.curves(run),
            periodic=system.periodic,
            pinned=simulated.pinned,
        )
    _warn(averages, energy, sampling)
    return averages


def target_of(
    sampling: Sampling, energy: Any, kT: Any, bath_velocity: Any, pressure: Any
) -> dict[str, Any]:
    """Check the state point, and return it as it is stored."""
    if (energy is None) == (kT is None):
        raise Error("Give either energy_per_particle or kT.")
    target: dict[str, Any] = dict(protocol="sample", energy_per_particle=None, kT=None)
    if kT is None:
        if sampling.moves or sampling.constant_energy or bath_velocity is not None:
            raise Error(
                "moves, constant_energy and bath_velocity need a bath. Give a kT, and no "
                "energy_per_particle."
            )
        if sampling.overdamped or pressure is not None:
            raise Error(
                "A pressure and overdamped dynamics need a bath. Give a kT, and no "
                "energy_per_particle."
            )
        target["energy_per_particle"] = Number("energy_per_particle")(energy)
    else:
        target["kT"] = Number("kT", above=0)(kT)
    return target | surroundings(sampling, bath_velocity, pressure)


def _anneal_to(
    run: Run[_Progress], simulated: Simulated, target: float, sampling: Sampling
) -> None:
    def excess() -> float:
        return simulated.measure()["energy_per_particle"] - target

    if run.step == 0 and excess() < 0:
        raise Error(
            f"The start has an energy per particle of {excess() + target:g}, below the target "
            f"{target:g}, and annealing cannot heat. Start from a hotter state, made with "
            "state.thermalize."
        )
    share = simulated.sizes["particles"] / simulated.N  # the updater counts pinned particles too
    of_all = share * target + simulated.pinned_energy / simulated.N
    updater = Anneal(sampling.period, sampling.zeta, of_all)
    simulated.simulation.operations += updater
    updater._cpp_obj.landed = run.record.landed
    run.before_save = lambda: setattr(run.record, "landed", updater.landed)
    first_excess = run.record.excess = run.record.excess or max(excess(), 1e-300)
    checks = Timetable(10 * sampling.period)
    while not updater.landed or run.step % checks.period:
        run.show("annealing", 1 - excess() / first_excess)
        run.advance_to(checks.after(run.step))
    run.before_save = lambda: None
    simulated.simulation.operations -= updater


def _relax(run: Run[_Progress], simulated: Simulated, sampling: Sampling) -> None:
    """Run one block of steps, and go on to sampling if the temperatures agreed in it."""
    record, needed = run.record, sampling.relax_steps // sampling.period
    while (sums := record.sums)[0] < needed:
        run.advance_to(Timetable(sampling.period).after(run.step))
        values = simulated.measure()
        sums[0] += 1
        sums[1] += values["spin_temperature"]
        sums[2] += values["translational_temperature"]
        run.show("relaxing", sums[0] / needed)
    _, spins, particles = sums
    agree = abs(spins - particles) <= sampling.tolerance * (spins + particles) / 2
    record.sums, record.relaxations = [0, 0, 0], record.relaxations + 1
    if agree or record.relaxations == sampling.max_relaxations:
        record.stage, record.equilibrated = "sample", agree
        record.origin = record.row_at = run.step


def _collect(
    run: Run[_Progress], simulated: Simulated, definition: Definition, sampling: Sampling
) -> None:
    origin, period = run.record.origin, sampling.period
    frames = None
    if sampling.frame_period or definition.needs_trajectory:
        frames = Timetable(sampling.frame_period or period, sampling.per_decade, origin)
    record_until(
        run,
        origin + sampling.sample_steps // period * period,
        Timetable(period, None, origin),
        frames,
        lambda: row_of(simulated, definition.observe, sampling.helicity),
        sampling.dt,
        "sampling",
    )
    run.finish()


def _is_passed(record: _Progress, sampling: Sampling) -> bool:
    count = sampling.sample_steps // sampling.period
    if record.stage != "sample":
        return False
    if record.samples is not None:
        return len(record.samples) > count
    return record.step > record.origin + count * sampling.period


def _acceptance(moves: Sequence[Any]) -> dict[str, float]:
    return {type(move).__name__: move.acceptance for move in moves if move._cpp_obj.tally[0]}


def _upgrade(run: Run[_Progress], sampling: Sampling) -> None:
    """Take over the samples that a checkpoint of version 1 holds."""
    samples, period = run.record.samples, sampling.period
    if samples is None:
        return
    run.record.samples = None
    run.record.sums = [len(samples), *(sum(row[k] for row in samples) for k in (3, 4))]
    if run.record.stage == "sample":
        origin = (run.step // period - len(samples)) * period
        run.record.origin = run.record.row_at = origin
        for k, (energy, m, velocity, spins, particles) in enumerate(samples, 1):
            row = present(Sample(energy, m, velocity, spins, particles, math.hypot(*m)))
            run.add_row(partial(dict, time=sampling.dt * (k * period), **row), origin + k * period)


def _warn(averages: Averages, target: float | None, sampling: Sampling) -> None:
    energy, samples = averages.energy_per_particle.value, averages.magnetization.independent_samples
    messages = []
    if not averages.equilibrated:
        hint = "" if target is None else " A kT cools both at once."
        messages.append(
            "The spin and translational temperatures did not come to agree. Raise max_relaxations "
            f"or relax_steps.{hint}"
        )
    if target is not None and abs(energy - target) > _MOST_DRIFT * averages.spin_temperature.value:
        messages.append(
            f"The energy per particle has drifted from {target:g} to {energy:.4g}. Use a dt below "
            f"{sampling.dt:g}."
        )
    in_time = (analysis.TimeCurve, analysis.Spectrum, analysis.DropletTrack)
    has_moves = sampling.moves and not sampling.constant_energy
    if has_moves and any(isinstance(curve, in_time) for curve in averages.curves.values()):
        messages.append(
            "With moves, functions of time do not follow the physical dynamics. Set "
            "constant_energy, or leave the moves out."
        )
    if samples < FEWEST_SAMPLES:
        remedy = "try protocols.temper" if sampling.moves else "use Sampling(moves=True) at a kT"
        messages.append(
            f"The polar order has only {samples:.0f} independent samples, so its error is "
            f"underestimated. Raise sample_steps, or {remedy}."
        )
    if had_barostat(averages.series, averages.parameters):
        messages += _doubts_of_box(averages.series["box_lengths"], sampling.sides)
    for message in messages:
        warnings.warn(message, stacklevel=3)


def _doubts_of_box(lengths: NDArray, sides: str) -> Iterator[str]:
    Lx, Ly = lengths.T
    if (samples := analysis.mean(Lx * Ly).independent_samples) < FEWEST_SAMPLES:
        yield (
            f"The density has only {samples:.0f} independent samples, and may still drift. Raise "
            "relax_steps and sample_steps, or start nearer to it."
        )
    if sides == "apart" and np.ptp(np.log(Lx / Ly)) > np.log(1.5):
        yield 'The shape of the box wanders, as that of a fluid does. Use sides="together".'

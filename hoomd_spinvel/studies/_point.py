"""Runs one state point. This is what a worker process does."""

import hashlib
import time
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from .. import analysis, protocols
from .._base.errors import Error
from .._base.fingerprint import Fingerprints
from .._base.launch import local_rank
from .._base.records import TENSOR_NAMES, Ending, Quantities, Value, had_barostat, names_of, ours_in
from .._run import available_cards, choose_device, single_rank
from ..state import is_pinned
from ._afterwards import Measured
from ._distribute import Resources, attempt
from ._findings import Findings
from ._grid import StartFile
from ._job import Job
from ._outcome import Moments, Outcome, Stop
from ._study import Point, Study


@dataclass(frozen=True)
class Running:
    """The task of bringing one job to its length.

    Attributes:
        job: The job, as it is to be.
        before: The job as it was found.
        study: A study that holds the code which the job's point names.
        code: The fingerprints of that code.
    """

    job: Job
    before: Job
    study: Study
    code: Fingerprints

    def __call__(self, resources: Resources) -> Outcome:
        """Run the job, or carry on with it."""
        return attempt(lambda _: self._run(resources))

    def _run(self, resources: Resources) -> Outcome:
        point, card = self.job.run, resources.card
        if "start_digest" in point and not (self.job.folder / "checkpoint.gsd").exists():
            path = _named(self.study, "start", point["start_digest"])
            digest = StartFile(path.parent, path.name).parameters["start_digest"]
            if digest != point["start_digest"]:
                raise Error(f"{path} has changed since the study was made. Make the study again.")
        if resources.device == "gpu" and card is None:  # a rank of an MPI sweep
            cards = available_cards()
            card = cards[local_rank() % len(cards)]
        result = _result_of(
            self.study,
            point,
            folder=self.job.folder,
            wall_time=None
            if resources.deadline is None
            else max(0.0, resources.deadline - time.time()),
            device=choose_device(resources.device, point.get("N", 0), single_rank(), card),
            threads=resources.threads,
        )
        return replace(_outcome(result, point, self.job.folder), code=self.code)


def stored_result(study: Study, job: Job, point: Point, measured: Mapping[str, Measured]) -> Any:
    """Return what the protocol of a finished job returned, with what was measured afterwards."""
    wanted, device = point.get("observe", ()), choose_device("cpu", 0, single_rank())
    unused = [name for name in job.recorded if name not in wanted or name in measured]
    named = {**study.named, **{("observe", name): protocols.not_at_hand for name in unused}}
    result = _result_of(Study((), named), job.run, folder=job.folder, device=device)
    for name, stored in measured.items():
        if series := stored.series():
            _add_series(result, name, series)
        elif function := study.named.get(("observe", name)):
            result.curves.update(analysis.measure(job.folder, {name: function}))
    return result


def _add_series(result: Any, name: str, series: dict[str, Any]) -> None:
    """Add an observable's average, and its columns if there was a frame for each row."""
    result.series.pop(name, None)
    if np.array_equal(series.pop("step"), result.series["step"]):
        result.series.update({key: values for key, values in series.items() if key != "time"})
    result.parameters["observe"] = sorted({*result.parameters.get("observe", ()), name})
    if isinstance(result, protocols.Averages) and series[name].dtype.kind != "U":
        result.observed[name] = analysis.time_average(series[name])


def _result_of(study: Study, point: Point, **options: Any) -> Any:
    """Run a point, or read it if it has finished, and return what its protocol returns."""
    kind, observe, until = code_of(study, point)
    start = point["start"]
    if "start_digest" in point:
        start = _named(study, "start", point["start_digest"])
    return protocols.run_described(point, kind, until, start=start, observe=observe, **options)


def code_of(study: Study, point: Point) -> tuple[Any, dict[str, Callable[..., Any]], Any]:
    """Return the class of a point's system, its observables and its condition."""
    kind = _named(study, "system", point["system"]) if "system" in point else protocols.Fluid
    has_condition = "until" in point and "until" not in names_of(kind)
    until = _named(study, "until", point["until"]) if has_condition else None
    return kind, {name: _named(study, "observe", name) for name in point.get("observe", ())}, until


def _named(study: Study, role: str, name: str) -> Any:
    if (role, name) not in study.named:
        raise Error(
            f"These results lack the code or the file that their runs name ({role}: {name}). Get "
            "them from sweep, with the study that has it. That runs nothing which is done."
        )
    return study.named[role, name]


def _outcome(result: Any, point: Point, folder: Path) -> Outcome:
    findings, observed = Findings(), point.get("observe", ())
    for name, found in result.curves.items():
        findings.add_result(name, found)
    if findings.arrays:
        findings.write(folder / "curves.npz")
    findings.add_series(result.series, observed, point["protocol"])

    frame = result.frame
    ending = _ending(result, frame, counts_defects="defects" not in observed)
    quantities, moments, stop = _last_values(result), None, None
    if isinstance(result, protocols.Averages):
        samples = round(result.magnetization.independent_samples, 1)
        ending = replace(ending, independent_samples=samples)
        quantities, moments = _means(result), _moments(result)
    quantities = replace(quantities, **_pressure_and_density(result))
    if all(frame.box.periodic) and not result.pinned:  # the fluid then has the whole box
        ending = replace(ending, phase=analysis.phase(frame))
        quantities = replace(quantities, density_contrast=Value(analysis.density_contrast(frame)))
    if isinstance(result, protocols.Quenched) and "until" in result.parameters:
        stop = Stop(result.stop_time is not None, float(result.series["time"][-1]))
    return Outcome(
        "done", "", ending, quantities, findings.numbers, moments, stop, pinned=_pins(result)
    )


def _pins(result: Any) -> str | None:
    if not result.pinned:
        return None
    particles = result.snapshot.particles
    still = is_pinned(particles, result.pinned)
    numbers = np.column_stack([particles.position, particles.orientation])[still].round(6) + 0.0
    return hashlib.sha256(numbers.tobytes()).hexdigest()[:16]


def _ending(result: Any, frame: analysis.Frame, counts_defects: bool) -> Ending:
    ending = Ending(analysis.classify(frame), result.steps, getattr(result, "converged", True))
    if not counts_defects:
        return ending
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "sigma = ")  # it is small only where the box is
        found = analysis.find_defects(frame, analysis.smoothing_length(frame))
    return replace(ending, defects=len(found), defects_sigma=found.sigma)


def _last_values(result: Any) -> Quantities:
    last = {name: values[-1] for name, values in result.series.items()} or vars(result)
    polar_order = Value(float(np.hypot(*last["magnetization"])))
    return Quantities(
        magnetization=polar_order,
        polar_order=polar_order,
        speed=Value(float(np.hypot(*last["center_of_mass_velocity"]))),
        measured_energy_per_particle=Value(float(last["energy_per_particle"])),
        spin_temperature=Value(float(last["spin_temperature"])),
        translational_temperature=Value(float(last["translational_temperature"])),
    )


def _means(result: protocols.Averages) -> Quantities:
    means = {}
    for name in names_of(Quantities):
        source = "energy_per_particle" if name == "measured_energy_per_particle" else name
        if estimate := getattr(result, source, None):
            means[name] = Value(estimate.value, estimate.error)
    return Quantities(**means)


def _pressure_and_density(result: Any) -> dict[str, Any]:
    """Return the means, or else the last values. A density that is a setting is left out."""
    ours, columns = ours_in(result.series, result.parameters), {}
    if "pressure_tensor" in ours:
        xx, xy, yy = ours["pressure_tensor"].T
        columns["measured_pressure"] = (xx + yy) / 2
        columns |= dict(zip(TENSOR_NAMES, (xx, xy, yy), strict=True))
    if had_barostat(result.series, result.parameters) and "density" in ours:
        columns["measured_density"] = ours["density"]
    columns = {name: x for name, x in columns.items() if name not in result.parameters}
    if not isinstance(result, protocols.Averages):
        return {name: Value(float(values[-1])) for name, values in columns.items()}
    means = {name: analysis.mean(values) for name, values in columns.items()}
    return {name: Value(mean.value, mean.error) for name, mean in means.items()}


def _moments(result: protocols.Averages) -> Moments:
    m = result.series["polar_order"]
    energy = analysis.fluctuating_energy(result.series, result.parameters)
    N, kT = result.parameters["particles"], result.spin_temperature.value
    return Moments(N, kT, m.mean(), m.var(), np.mean(m**4), energy.mean(), energy.var())

"""Runs one state point. This is what a worker process does."""

import time
import warnings
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np

from .. import analysis, protocols, state
from .._base import fingerprint as _code
from .._base.errors import in_words
from .._base.launch import local_rank
from .._hoomd.extension import hoomd
from .._io import ArchiveWriter, is_in_use, replacing, writing_to
from .._run import available_cards, choose_device, single_rank
from ..analysis import fluctuating_energy
from ._study import Study


def run_point(
    study: Study, folder: str, deadline: float | None, device: str, card: int | None, threads: int
) -> dict[str, Any]:
    """Return the status and results of a study of one point. It raises nothing."""
    (point,) = study.points
    wall_time = None if deadline is None else max(0.0, deadline - time.time())
    try:
        if device == "gpu" and card is None:  # a rank of an MPI sweep
            cards = available_cards()
            card = cards[local_rank() % len(cards)]
        chosen = choose_device(device, point.get("N", 0), single_rank(), card)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", UserWarning)
            result = result_of(
                study, point, folder=folder, wall_time=wall_time, device=chosen, threads=threads
            )
            results = _texture(result.snapshot, code_of(study, point)[0].periodic)
        if "defects" in point.get("observe", ()):  # the user's own count takes the place of ours
            del results["defects"], results["defects_sigma"]
        results |= _store_curves(Path(folder), result.curves)
        results |= _summary(result, point) | dict(code=fingerprint_of(study, point))
    except protocols.Interrupted as stop:
        return dict(status="unfinished", signal=stop.signal)
    except Exception as error:
        if is_in_use(error):
            return dict(status="busy")
        return dict(status="failed", message=in_words(error))
    notes = dict.fromkeys(str(w.message) for w in caught if w.category is UserWarning)
    return dict(status="done", **results, message=" ".join(notes))


def result_of(study: Study, point: dict[str, Any], **options: Any) -> Any:
    """Run a point, or read it if it has finished, and return what its protocol returns."""
    kind, observe = code_of(study, point)
    start = point["start"]
    if "start_digest" in point:
        start = state.from_gsd(
            study.named["start", point["start_digest"]],
            point["K"],
            momentum_per_particle=point.get("momentum_per_particle"),
            eta=point.get("eta", 0.0),
            communicator=options["device"].communicator,
            topology=True,
        )
    return protocols.run_described(point, kind, start=start, observe=observe, **options)


def code_of(study: Study, point: dict[str, Any]) -> tuple[Any, dict[str, Any]]:
    """Return the class of a point's system, and its observables."""
    kind = study.named["system", point["system"]] if "system" in point else protocols.Fluid
    return kind, {name: study.named["observe", name] for name in point.get("observe", ())}


def fingerprint_of(study: Study, point: dict[str, Any]) -> str:
    """Return that of the point's code."""
    kind, observe = code_of(study, point)
    return _code.fingerprint([kind, *observe.values()])


def _summary(result: Any, point: dict[str, Any]) -> dict[str, Any]:
    """Return the columns of results.csv, and under `extra` what else the job's document keeps."""
    series, observed, extra = result.series, point.get("observe", ()), {}
    row: dict[str, Any] = dict(steps=result.steps, converged=getattr(result, "converged", True))
    if isinstance(result, protocols.Averages):
        row["independent_samples"] = round(result.magnetization.independent_samples, 1)
        estimates = vars(result) | dict(polar_order=result.polar_order) | result.observed
        for name, found in estimates.items():
            if isinstance(found, analysis.Estimate) and is_one_real(found.value):
                column = f"measured_{name}" if name == "energy_per_particle" else name
                row |= {column: found.value, f"{column}_error": found.error}
        mean_energy = fluctuating_energy(series, result.parameters).mean()
        extra = dict(particles=result.parameters["particles"], fluctuating_energy=mean_energy)
    else:
        last = {name: values[-1] for name, values in series.items()} or vars(result)
        row |= dict(
            magnetization=float(np.hypot(*last["magnetization"])),
            polar_order=float(np.hypot(*last["magnetization"])),
            speed=float(np.hypot(*last["center_of_mass_velocity"])),
            measured_energy_per_particle=float(last["energy_per_particle"]),
            spin_temperature=float(last["spin_temperature"]),
            translational_temperature=float(last["translational_temperature"]),
        )
        row |= {name: float(last[name]) for name in observed if is_one_real(last.get(name))}
    return row | dict(extra=extra)


def _store_curves(folder: Path, curves: dict[str, Any]) -> dict[str, float]:
    """Write the results of whole trajectories, and return those that are single numbers."""
    numbers, arrays = dict[str, float](), dict[str, Any]()
    for name, found in curves.items():
        if isinstance(found, analysis.Estimate | Real):
            numbers[name] = float(found)
        elif isinstance(found, analysis.CurveLike):
            curve = found.as_curve()
            parts = dict(variable=curve.names[0], x=curve.x, values=curve.values)
            arrays |= {f"{name}/{key}": values for key, values in parts.items()}
        else:
            raise TypeError(f"In a sweep, the observable {name} must return a Curve or a number.")
    if arrays:
        with (
            writing_to(folder),
            replacing(folder / "curves.npz") as partial,
            ArchiveWriter(partial, 1) as archive,
        ):
            archive.write(arrays)
    return numbers


def is_one_real(value: Any) -> bool:
    """Tell whether a value fits into one cell of a table, as a number."""
    return np.ndim(value) == 0 and np.asarray(value).dtype.kind == "f"


def _texture(snapshot: hoomd.Snapshot, periodic: Any) -> dict[str, Any]:
    frame = analysis.as_frame(snapshot, periodic=periodic)
    found = analysis.find_defects(frame, analysis.smoothing_length(frame))
    texture = dict(state=analysis.classify(frame), defects=len(found), defects_sigma=found.sigma)
    if all(frame.box.periodic):  # a container need not fill its box
        texture |= dict(
            phase=analysis.phase(frame), density_contrast=analysis.density_contrast(frame)
        )
    return texture

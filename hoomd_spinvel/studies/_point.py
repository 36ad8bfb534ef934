"""Runs one state point. This is what a worker process does."""

import time
import warnings
from dataclasses import fields
from typing import Any

import numpy as np

from .. import analysis, protocols
from .._errors import in_words
from .._extension import hoomd
from .._io import InUse
from .._launch import local_rank
from .._run import available_cards, choose_device, single_rank
from ._study import TARGETS


def run_point(
    point: dict[str, Any], folder: str, deadline: float | None, device: str, card: int | None
) -> dict[str, Any]:
    """Return the point's status and results. It raises nothing, so that the other points go on."""
    wall_time = None if deadline is None else max(0.0, deadline - time.time())
    try:
        if device == "gpu" and card is None:  # a rank of an MPI sweep
            cards = available_cards()
            card = cards[local_rank() % len(cards)]
        chosen = choose_device(device, point["N"], single_rank(), card)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", UserWarning)
            results = _measure(point, folder=folder, wall_time=wall_time, device=chosen)
    except protocols.Interrupted as stop:
        return dict(status="unfinished", signal=stop.signal)
    except InUse:
        return dict(status="busy")
    except Exception as error:
        return dict(status="failed", message=in_words(error))
    notes = (str(warning.message) for warning in caught if warning.category is UserWarning)
    return dict(status="done", **results, message=" ".join(notes))


def _measure(point: dict[str, Any], **options: Any) -> dict[str, Any]:
    def settings(kind: type) -> Any:
        return kind(
            **{field.name: point[field.name] for field in fields(kind) if field.name in point}
        )

    fluid, options["start"] = settings(protocols.Fluid), point["start"]
    if point["protocol"] == "anneal":
        final = protocols.anneal(fluid, settings(protocols.Cooling), **options)
        return _texture(final.snapshot) | dict(
            steps=final.steps,
            converged=final.cooled,
            magnetization=float(np.hypot(*final.magnetization)),
            speed=float(np.hypot(*final.center_of_mass_velocity)),
            measured_energy_per_particle=final.energy_per_particle,
            spin_temperature=final.spin_temperature,
            translational_temperature=final.translational_temperature,
        )

    target = {name: point[name] for name in TARGETS if name in point}
    averages = protocols.sample(fluid, settings(protocols.Sampling), **target, **options)
    results = _texture(averages.snapshot) | dict(
        steps=averages.steps, converged=averages.equilibrated
    )
    results["independent_samples"] = round(averages.magnetization.independent_samples, 1)
    for name, estimate in vars(averages).items():
        if isinstance(estimate, analysis.Estimate):
            column = f"measured_{name}" if name in TARGETS else name
            results |= {column: estimate.value, f"{column}_error": estimate.error}
    return results


def _texture(snapshot: hoomd.Snapshot) -> dict[str, Any]:
    frame = analysis.as_frame(snapshot)
    found = analysis.find_defects(frame, analysis.smoothing_length(frame))
    return dict(state=analysis.classify(frame), defects=len(found), defects_sigma=found.sigma)

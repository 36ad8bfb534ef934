"""The functions of time and of distance that a report can add."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import asdict
from functools import partial
from typing import Any

import numpy as np

from ... import analysis
from ...analysis import Curve, Task
from ._examine import Request

# The nodes of a grid neither move nor gather.
_OF_PARTICLES = (
    *("mean squared displacement", "scattering of the density", "radial distribution"),
    *("structure factor", "distribution of the density"),
)


class Dynamics:
    """The tasks of those functions, which may each fail.

    Attributes:
        tasks: The tasks, by the names of their curves.
        stride: The functions of distance, which cost the most, take one frame in so many.
    """

    def __init__(self, request: Request, frames: int, is_grid: bool) -> None:
        averaged = int(np.clip(frames // 4, 8, 200))  # successive frames add little to them
        self.stride = -(-frames // averaged)
        self.tasks: dict[str, Task] = {}
        for functions, stride in ((_of_time(request), 1), (_of_distance(request), self.stride)):
            for name, function in functions.items():
                if is_grid and name in _OF_PARTICLES:
                    continue
                task = analysis.task_of(function)
                assert task is not None
                self.tasks[name] = Task(task.accumulator, stride=stride, optional=True)

    def results(self, has_directions: bool) -> tuple[list[Curve], list[str]]:
        """Return the curves that the file allows, and sentences that say why others are missing."""
        curves, missing = [], defaultdict(list)
        for name, task in self.tasks.items():
            curve = task.result()
            if curve is not None and np.isfinite(curve.values).any():
                curves.append(curve)
            elif task.accumulator.needs_directions and not has_directions:
                missing["There are no directions."].append(name)
            else:
                absent = (
                    "There are too few defects." if "defects" in name else "Nothing is defined."
                )
                missing[str(task.error or absent)].append(name)
        return curves, [f"{_listed(names)} left out. {why}" for why, names in missing.items()]


def _of_time(request: Request) -> dict[str, Callable[..., Any]]:
    symmetry: Any = dict(symmetry=request.search.symmetry)
    tracking: Any = asdict(request.search) | asdict(request.linking)
    correlation = partial(analysis.time_correlation, **symmetry)
    functions: dict[str, Callable[..., Any]] = {
        "mean squared displacement": analysis.mean_squared_displacement,
        "mean squared rotation": partial(analysis.mean_squared_rotation, **symmetry),
        "spin correlation": partial(correlation, a="spin"),
        "magnetization correlation": partial(correlation, a="magnetization"),
        "velocity correlation": partial(correlation, a="velocity"),
        "correlation of velocity and spin": partial(correlation, a="velocity", b="spin"),
        "scattering of the density": analysis.intermediate_scattering,
        "spectrum of the spin waves": partial(analysis.dynamic_structure_factor, **symmetry),
        "displacement of defects": partial(analysis.defect_displacement, **tracking),
        "survival of defects": partial(analysis.defect_survival, **tracking),
    }
    if request.with_dislocations:
        caged = partial(analysis.mean_squared_displacement, cage_relative=True)
        functions["cage-relative displacement"] = caged
    return functions


def _of_distance(request: Request) -> dict[str, Callable[..., Any]]:
    search = asdict(request.search)
    functions: dict[str, Callable[..., Any]] = {
        "pair correlation of defects": partial(analysis.defect_correlation, **search),
        "radial distribution": analysis.radial_distribution,
        "structure factor": analysis.structure_factor,
        "distribution of the density": analysis.density_distribution,
    }
    if request.with_dislocations:
        functions["hexatic correlation"] = analysis.hexatic_correlation
        functions["translational correlation"] = analysis.translational_correlation
        functions["variance of the number"] = analysis.number_fluctuations
    return functions


def _listed(names: list[str]) -> str:
    if len(names) == 1:
        return f"The {names[0]} is"
    return f"The {', the '.join(names[:-1])} and the {names[-1]} are"
